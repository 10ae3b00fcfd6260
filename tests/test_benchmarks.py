"""The benchmark refuses an unfair ratio, and writes what it measured and nothing else."""

import json
from dataclasses import replace

import pytest

from benchmarks import __main__ as command
from benchmarks import _page
from benchmarks._contest import Peer, PeerTurn, contest, fastest
from benchmarks._figures import Row, Table
from benchmarks._work import Effort, Work, barabasi_albert, sis

EFFORT = Effort(turns=2)


@pytest.fixture
def work():
    return Work(sis(), barabasi_albert(1000), 20)


def stand_in(seconds=1.0, *, beta=0.2, mu=0.4):
    """A peer that is drinknet itself, with other seeds and perhaps other rates."""

    def simulate(work, runs, seed):
        model = work.model.with_values(parameters={"beta": beta, "mu": mu})
        turn = replace(work, model=model).simulate(runs, seed + 100)
        return PeerTurn(seconds, 0.0, turn.drinking.mean(axis=0)[:-1])

    return Peer("stand-in", simulate)


def test_a_peer_with_the_same_process_gets_the_ratio_of_the_times(work):
    row = contest("SIS", work, stand_in(), EFFORT, runs=10, target=1)
    assert row.value == pytest.approx(1000 / row.cells["run, ms"])


@pytest.mark.parametrize("rates", [{"beta": 0.23}, {"beta": 0.3, "mu": 0.6}], ids=["level", "pace"])
def test_a_peer_with_another_process_gets_no_ratio(work, rates):
    row = contest("SIS", work, stand_in(**rates), EFFORT, runs=10, target=1)
    assert row.value is None
    assert "the two disagree | ≥ 1× | **missed**" in _page.markdown(Table([row], ""))


def test_a_heat_picks_the_fastest_and_checks_the_losers_too(work):
    quick = stand_in(1.0)
    assert fastest([stand_in(2.0), quick], work, 10) is quick
    with pytest.raises(SystemExit, match="disagree"):
        fastest([stand_in(2.0, beta=0.3), quick], work, 10)


@pytest.mark.parametrize(
    ("value", "target", "missed"),
    [(3, "at_least", False), (1, "at_least", True), (3, "at_most", True), (1, "at_most", False)],
)
def test_a_target_is_judged_from_its_side(value, target, missed):
    assert Row("", value, "×", **{target: 2}).is_missed == missed


def test_every_group_has_a_place_on_the_page_and_is_replaced_there():
    page = (command.DOCS / "performance.md").read_text(encoding="utf-8")
    for label in ("earlier figure", "later figure"):
        for group in command.GROUPS:
            page = _page.filled(page, group, Table([Row(label, 1, "×")], ""))
    assert (page.count("earlier figure"), page.count("later figure")) == (0, len(command.GROUPS))


def test_a_trial_adds_each_group_to_its_own_folder_and_leaves_the_docs_alone(tmp_path):
    def docs():
        return {path: path.read_bytes() for path in command.DOCS.glob("performance.*")}

    before = docs()
    command.main(["--trial", "--only", "costs"])
    for group in ("cliffs", "costs"):
        command.main(["--trial", "--only", group, "--out", str(tmp_path)])
    assert docs() == before
    figures = json.loads((tmp_path / "performance.json").read_text(encoding="utf-8"))
    page = (tmp_path / "performance.md").read_text(encoding="utf-8")
    assert list(figures) == ["costs", "cliffs"]
    assert all(row["label"] in page for table in figures.values() for row in table["rows"])
    assert "](performance.png)" in page
    assert (tmp_path / "performance.png").is_file()
