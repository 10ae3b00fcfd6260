"""Each study carries a network's direction and weights, or says that it cannot."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import drinknet
from tests.drinknet.test_bad_input import refused

TIES = "--network ties.csv --directed --weighted --columns 1,2,3"
BETA, MU = 0.2, 0.4


@pytest.fixture
def matrix():
    """Writes ties.csv, in which arrows out of a person weigh the same."""
    graph = nx.gnp_random_graph(200, 0.15, seed=1, directed=True)
    weights = np.random.default_rng(1).choice([0.05, 0.3], 200)
    rows = (f"{one},{other},{weights[one]}\n" for one, other in graph.edges)
    Path("ties.csv").write_text("source,target,weight\n" + "".join(rows), encoding="utf-8")
    return nx.to_numpy_array(graph) * weights[:, None]


@pytest.mark.slow
def test_compare_judges_the_closures_that_carry_the_ties_and_names_the_rest(matrix):
    ties = {"network": "ties.csv", "directed": True, "weighted": True, "columns": "1,2,3"}
    found = drinknet.compare("sis", **ties, until=2, runs=30, seed=1)
    assert {(each.mixing, each.closure) for each in found.comparisons} == {
        ("well-mixed", "homogeneous"),
        ("static", "homogeneous"),
        ("static", "quenched"),
    }
    assert found.r0 == pytest.approx(
        {
            "homogeneous": BETA / MU * matrix.sum() / 200,
            "quenched": BETA / MU * np.abs(np.linalg.eigvals(matrix)).max(),
        }
    )
    assert found.comparisons[0].agrees
    assert set(found.left_out) == {"degree", "pair"}
    assert "no annealed ensemble" in found.verdict
    assert "--directed --weighted" in found.command


@pytest.mark.parametrize(
    "line",
    [
        "run sis --mixing annealed",
        "run sis --mixing annealed --engine mesa",
        "compare sis --mixing annealed",
        "offspring sis --mixing annealed",
        "threshold sis --vary beta --mixing annealed",
        "validate sis --mixing annealed",
        "compare sis --closure degree --until 1",
        "ode sis --closure degree",
        "analyse sis --closure pair",
    ],
)
def test_what_knows_only_degrees_refuses(matrix, cli, line):
    refused(cli, f"{line} {TIES}", "cannot", "direct", "weight")


def test_the_first_drinker_s_offspring_follow_the_weights(matrix, cli):
    found = cli(
        f"offspring sir {TIES} --set beta={BETA} --set mu={MU} --runs 4000 --seed 1 --json"
    ).json
    # Each tie is crossed before the drinker gives up with this chance. Rivals take a few first.
    most = (BETA * matrix / (BETA * matrix + MU)).sum() / 200
    assert 0.8 * most < found["generations"][0]["interval"][0] < most
    assert found["closure"] == "homogeneous"
    assert any("cannot carry" in note for note in found["notes"])


@pytest.mark.slow
def test_the_threshold_of_a_dense_network_is_near_the_quenched_one(matrix, cli):
    found = cli(f"threshold sis --vary beta {TIES} --effort 0.2 --seed 1 --json").json
    quenched = MU / np.abs(np.linalg.eigvals(matrix)).max()
    assert found["predictions"] == pytest.approx(
        {"homogeneous": MU * 200 / matrix.sum(), "quenched": quenched}
    )
    # Among N people the peak lies above the threshold, by a few times 1/√N.
    assert 1 < found["estimate"] / quenched < 1.4


def test_arrows_that_never_lead_back_have_no_threshold(cli):
    Path("chain.txt").write_text("".join(f"{i} {i + 1}\n" for i in range(50)), encoding="utf-8")
    refused(cli, "threshold sis --vary beta --network chain.txt --directed", "leads back")


@pytest.mark.slow
def test_validate_checks_the_mixings_that_carry_the_ties(cli):
    rows = (f"{i},{(i + 1) % 30},{2 + i % 5}\n" for i in range(30))
    Path("ties.csv").write_text("".join(rows), encoding="utf-8")
    line = f"validate sis {TIES} --only mesa --until 20 --seed 1 --json"
    (twin,) = cli(line).json["checks"]
    assert twin["status"] == "passed"
    assert {each["case"] for each in twin["measurements"]} == {"sis, static", "sis, well-mixed"}
