import csv
import json
from pathlib import Path

import networkx as nx
import pytest

import drinknet
from tests.validation.threshold import exact

# Six links each and recovery 1: well-mixed, 6β is the β of the exact chains.
SMALL = "--network regular:n=200,k=6 --mixing well-mixed --set mu=1 --seed 1 --effort 0.1"
TABLE_3 = {"Lambda": 0.9, "beta2": 0.99, "beta3": 0.1, "sigma": 0.01, "phi": 0.1}


def is_near(found, truth):
    """Within 4 standard errors, of which a 95% interval spans about as many."""
    return abs(found.estimate - truth) < found.interval[1] - found.interval[0]


def test_the_report_holds_the_data_and_a_command_that_repeats_it(cli):
    found = cli(f"threshold sis --vary beta {SMALL} --json").json
    low, high = found["interval"]
    assert abs(found["estimate"] - exact.peak(exact.susceptibility, 200) / 6) < high - low < 0.02
    assert found["predictions"]["homogeneous"] == pytest.approx(1 / 6)
    assert not any("swings most" in note for note in found["notes"])
    folder = Path("drinknet-threshold")
    assert "data:image/svg+xml" in (folder / "report.html").read_text(encoding="utf-8")
    assert json.loads((folder / "summary.json").read_text())["estimate"] == found["estimate"]
    rows = list(csv.DictReader((folder / "readings.csv").read_text().splitlines()))
    assert {row["stage"] for row in rows} == {"search", "final"}
    again = cli(f"{found['command']} --workers 1 --out chart.svg --json").json
    assert again["interval"] == found["interval"]


def test_an_outbreak_is_freed_of_its_shift_and_a_parameter_may_lower_drinking():
    found = drinknet.threshold(
        "sir", vary="mu", set={"beta": 1 / 6}, network="regular:n=200,k=6", mixing="well-mixed",
        effort=0.2, seed=1,
    )  # fmt: skip
    assert (found.method, found.raises_drinking) == ("crossing", False)
    assert is_near(found, 1 / exact.crossing(200, 50))
    assert is_near(found.peak, 1 / exact.peak(exact.variability, 200))


@pytest.mark.slow
def test_sizes_follow_the_exact_peaks_towards_the_limit(cli):
    result = cli(f"threshold sis --vary beta {SMALL} --sizes 25,100,400 --out here")
    assert "Extrapolated" in result.out, result.err
    found = json.loads(Path("here/summary.json").read_text())
    for each in found["sizes"]:
        low, high = each["interval"]
        truth = exact.peak(exact.susceptibility, each["size"]) / 6
        assert abs(each["estimate"] - truth) < high - low
    low, high = found["limit"]["interval"]
    assert abs(found["limit"]["estimate"] - 1 / 6) < high - low
    assert high < found["sizes"][1]["estimate"]
    assert found["limit"]["drift_interval"][1] < 0


@pytest.mark.slow
def test_a_peak_far_from_where_drinking_starts_to_spread_is_flagged():
    found = drinknet.threshold("ma2015", vary="beta", seed=1)
    assert found.estimate > 2 * found.predictions["homogeneous"]
    assert any("swings most" in note for note in found.notes)


def test_a_graph_from_python_gets_the_peak_and_a_warning_of_its_shift():
    graph = nx.grid_2d_graph(10, 10, periodic=True)
    found = drinknet.threshold("sir", vary="beta", network=graph, effort=0.1, seed=1)
    assert (found.method, found.command) == ("variability", None)
    assert any("shifts the peak" in note for note in found.notes)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("sis", "name the parameter with --vary"),
        ("sis --vary bta", "did you mean 'beta'"),
        ("sis --vary beta=2:1", "the smaller first"),
        ("sis --vary beta=1", "two ends"),
        ("sis --vary beta --effort 0", "--effort must be"),
        ("sis --vary beta --effort nan", "--effort must be"),
        ("sis --vary beta --sizes 100,200", "3 or more"),
        ("sis --vary beta --sizes 100,200,x", "3 or more"),
        ("sis --vary beta --sizes 100,200,400 --size 100", "not both"),
        ("sis --vary beta --network lattice:side=9 --sizes 100,101,400", "same square"),
        ("sis --vary beta --size 5", "20 people or more"),
        ("sis --vary beta --out x.csv", "writes a folder"),
        ("sxi --vary alpha --network regular:n=50,k=4", "R0 does not depend on alpha"),
        ("mayengo2021 --vary beta", "does not settle"),
        (f"sis --vary beta=0.01:0.05 {SMALL}", "no threshold for beta from 0.01"),
    ],
)
def test_bad_input_gets_a_plain_message(cli, flags, message):
    result = cli(f"threshold {flags}")
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not Path("drinknet-threshold").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "network", "known"),
    [
        ("sir", "lattice:side=64", 1.1664),
        ("sis", "ws:n=500,k=2,p=0", 1.6489),
        ("sis", "ws:n=10000,k=2,p=0", 1.6489),
    ],
)
def test_known_thresholds_are_met_within_3_percent(model, network, known):
    found = drinknet.threshold(model, vary="beta", set={"mu": 1}, network=network, seed=1)
    assert found.estimate == pytest.approx(known, rel=0.03)


@pytest.mark.slow
def test_a_random_regular_graph_follows_the_pair_closure():
    found = drinknet.threshold(
        "sis", vary="beta", set={"mu": 1}, network="regular:n=4000,k=6", effort=0.4, seed=1
    )
    assert found.estimate == pytest.approx(1 / 5, rel=0.05)
    assert found.interval[0] > 1.15 / 6


@pytest.mark.slow
def test_a_backward_bifurcation_has_two_thresholds():
    found = drinknet.threshold("sharma2013", vary="beta1", set=TABLE_3, effort=0.5, seed=1)
    # μ + δ1 + φ, and the fold of the equations.
    assert found.estimate == pytest.approx(0.025 + 0.035 + 0.1, rel=0.03)
    assert found.persistence.estimate == pytest.approx(0.11701, rel=0.03)
