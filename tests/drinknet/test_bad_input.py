from pathlib import Path

import pytest

import drinknet
from tests.drinknet.models import SIS, snapshot, write_model

SMALL = "--network ba:n=100,m=2 --until 5"
TURNS_NEGATIVE = SIS.replace('rate = "mu"', 'rate = "mu * (2 - t)"')


def refused(cli, line, *words):
    before = snapshot()
    result = cli(line)
    assert (result.code, result.out) == (2, "")
    assert result.complaints.startswith("error: ")
    assert result.err.count("error: ") == 1
    for word in words:
        assert word in result.err
    assert snapshot() == before


@pytest.mark.parametrize("command", ["run", "ode", "compare", "analyse"])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("comunity", ["'community'"]),
        ("missing.toml", ["missing.toml"]),
        ("sis --set bta=1", ["'bta'", "'beta'"]),
        ("sis --initial i=1", ["'I'"]),
        ("sis --set beta=-1", ["negative", "beta"]),
        ("sis --set beta=nan", ["finite"]),
        ("sis --set beta", ["name=number"]),
        ("sis --set [bold]x[/bold]=1", ["[bold]x[/bold]"]),
        ("sis --network ba:n=3,m=5", ["ba:n=3,m=5"]),
        ("sis --network regular:n=5,k=3", ["regular:n=5,k=3"]),
        ("sis --network nowhere.txt", ["nowhere.txt"]),
        ("sis --size 0", ["--size"]),
        ("sis --size 2.5", ["--size"]),
        ("sis --size many", ["--size"]),
    ],
)
def test_every_command_refuses(cli, command, arguments, words):
    refused(cli, f"{command} {arguments}", *words)


@pytest.mark.parametrize("command", ["run", "ode", "compare"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SIS.replace('to = "I"', 'to = "II"'), ["'II'", "'I'"]),
        (SIS.replace("beta = 0.2", "beta = = 0.2"), ["line 8"]),
        (SIS.replace('"mu"', "\"__import__('os').getcwd()\""), ["not code"]),
        (TURNS_NEGATIVE, ["negative", "I -> S"]),
        (SIS.replace('"mu"', '"mu + sqrt(2 - t)"'), ["I -> S"]),
    ],
)
def test_faulty_model_files(cli, command, text, words):
    refused(cli, f"{command} {write_model(text)} {SMALL} --set mu=0.01", *words)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run sis --network ba:n=100,m=2 --size 50", ["--size", "100 nodes"]),
        ("compare sis --network ba:n=100,m=2 --size 50", ["--size", "100 nodes"]),
        ("run sis --network degrees:gamma=3,kmin=2,kmax=9", ["--size"]),
        ("run sis --network degrees:gamma=3,kmin=2,kmax=9 --mixing static", ["needs a graph"]),
        ("run sis --mixing wellmixed", ["'well-mixed'"]),
        ("run sis --kernel quick", ["kernel", "'quick'"]),
        ("run sis --runs 0", ["--runs"]),
        ("run sis --seed -1", ["--seed"]),
        ("run sis --workers 0", ["--workers"]),
        ("run sis --until inf", ["--until"]),
        ("ode sis --step 0", ["--step"]),
        ("ode sis --step 1e-12", ["larger --step"]),
        ("ode huo2016 --closure quenched", ["needs a graph", "ba:n="]),
        ("compare --closure degre", ["'degree'"]),
        ("run my.toml --size 100", ["--network"]),
        ("network degrees:gamma=3,kmin=2,kmax=9 --out x.txt", ["no edges"]),
        ("network ba:n=9,m=2 --out x.gml", ["cannot write x.gml: only edge lists"]),
    ],
)
def test_impossible_flags(cli, line, words):
    write_model()
    refused(cli, line, *words)


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("run sis --out x.txt", ".csv or .nc"),
        ("run sis --out no/x.csv", "does not exist"),
        ("run sis --out ties.csv/x.csv", "not a folder"),
        ("run sis --out taken", "a folder"),
        ("run sis --out ''", "must be a path"),
        (f"run sis --out {'x' * 300}.csv", "too long"),
        ("run sis --network ties.csv --out ./ties.csv", "reads that file"),
        ("ode sis --network ties.csv --out link.csv", "reads that file"),
        ("network ties.csv --out ties.csv", "reads that file"),
        ("compare --out ties.csv", "compare writes a folder"),
        ("compare --out no/report", "does not exist"),
        ("compare --out taken", "report.html"),
        ("compare --network static.csv --out .", "reads that file"),
    ],
)
def test_output_paths_are_checked_before_the_work(cli, monkeypatch, line, word):
    for name in ("ties.csv", "static.csv"):
        Path(name).write_text("0,1\n1,2\n")
    Path("link.csv").symlink_to("ties.csv")
    Path("taken/report.html").mkdir(parents=True)
    for work in ("drinknet.abm.simulate", "drinknet.meanfield.solve"):
        monkeypatch.setattr(work, lambda *_, **__: pytest.fail("the work started"))
    refused(cli, line, word)


def test_a_failed_run_keeps_earlier_results(cli):
    Path("x.csv").write_text("earlier")
    refused(cli, f"run {write_model(TURNS_NEGATIVE)} {SMALL} --out x.csv", "negative")


def test_a_full_disk_keeps_the_earlier_report(cli, monkeypatch):
    def fail(*_, **__):
        raise OSError(28, "No space left on device")

    Path("report").mkdir()
    Path("report/notes.csv").write_text("earlier")
    monkeypatch.setattr("drinknet.report.chart.Chart.save", fail)
    result = cli(f"compare sis {SMALL} --mixing static --out report")
    assert (result.code, result.out, "no space" in result.err) == (2, "", True)
    assert sorted(each.name for each in Path("report").iterdir()) == [".parts", "notes.csv"]
    assert Path("report/notes.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    "call",
    [
        lambda: drinknet.run("nothing"),
        lambda: drinknet.run("sis", runs="3"),
        lambda: drinknet.run("sis", set=["beta=1"]),
        lambda: drinknet.run("sis", network=42),
        lambda: drinknet.run(write_model(TURNS_NEGATIVE), network="ba:n=99,m=2", until=5),
        lambda: drinknet.ode(write_model(TURNS_NEGATIVE), network="ba:n=99,m=2", until=5),
        lambda: drinknet.ode("sis", until="long"),
        lambda: drinknet.compare(out=3),
        lambda: drinknet.network("ba:n=1"),
        lambda: drinknet.show(None),
    ],
)
def test_python_raises_one_class(call):
    with pytest.raises(drinknet.InputError):
        call()
