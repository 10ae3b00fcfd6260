import csv
import html
import re
from pathlib import Path

import pytest

import drinknet
from drinknet.commands.reproduce import _chosen
from drinknet.model import catalogue, load_model
from drinknet.report.flow_chart import flow_chart
from validation import exhibit_names

PAPERS = ["ma2015", "huo2016", "huo2014", "sharma2013", "mayengo2021"]


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def check_folder(folder, papers):
    page = (folder / "report.html").read_text(encoding="utf-8")
    targets = re.findall(r' id="([^"]+)"', page)
    assert len(set(targets)) == len(targets)
    for address in re.findall(r'(?:href|src|srcset)="([^"]+)"', page):
        assert address.startswith("data:") or address.removeprefix("#") in targets
    words = re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.S)
    assert not re.search(r"[{}]|\b(nan|None)\b", words)
    for name in exhibit_names():
        suffixes = {file.suffix for file in folder.glob(f"{name}.*")}
        assert (name in targets) == bool(suffixes) == (name.partition("-")[0] in papers)
        assert ("figure" not in name or not suffixes) or suffixes >= {".png", ".svg"}
    return html.unescape(page)


def test_each_paper_has_its_own_default_folder(cli, monkeypatch):
    def refuse(_self, path, *_, **__):
        raise drinknet.InputError(path)

    monkeypatch.setattr("drinknet.experiments.output.OutputFolder.__init__", refuse)
    folders = [cli(f"reproduce {paper}").err.split()[-1] for paper in ["", *PAPERS]]
    assert folders == ["drinknet-reproduce", *(f"drinknet-reproduce-{each}" for each in PAPERS)]


@pytest.mark.slow
def test_one_paper_from_the_command_line(cli):
    result = cli("reproduce mayengo2021 --runs 3 --json").json
    folder = Path("drinknet-reproduce-mayengo2021")
    page = check_folder(folder, ["mayengo2021"])
    assert result["report"] == str(folder / "report.html")
    assert result["command"] == f"drinknet reproduce mayengo2021 --runs 3 --seed {result['seed']}"
    assert result["command"] in page
    assert "23 of 36 values stand" in page
    assert all(title in page for title in result["errata"]["mayengo2021"])
    fallen = [(n["printed"], n["erratum"]) for n in result["numbers"] if n["stands"] is False]
    assert fallen[:3] == [("-16.901", 8), ("16.901", 8), ("1169.3", 19)]
    assert [erratum for _, erratum in fallen[3:]] == [19, 19, 20, 20, 20, 21, 21, 21, 21, 23]
    stored = [(row["quantity"], row["value"]) for row in rows(folder / "numbers.csv")]
    assert stored == [(each["quantity"], str(each["value"])) for each in result["numbers"]]
    table = {row["name"]: row for row in rows(folder / "mayengo2021-tables-2-3.csv")}
    assert (table["mu"]["Appendix 2"], table["mu"]["printed index"]) == ("0.016", "-1.6901")
    assert all(row["meaning"] for row in table.values())

    curves = rows(folder / "mayengo2021-figure-6-c.csv")
    assert {row["source"] for row in curves} == {"equations", "simulation"}
    again = cli(f"{result['command']} --out again --workers 1")
    assert "mayengo2021: 23 of 36 values stand; 25 errata" in again.out
    assert rows("again/mayengo2021-figure-6-c.csv") == curves


@pytest.mark.slow
def test_python_writes_nothing_without_a_folder():
    result = drinknet.reproduce("mayengo2021", seed=4)
    (r0,) = (n for n in result.numbers if (n.case, n.quantity) == ("table3", "r0"))
    assert (r0.value, r0.printed, r0.stands) == (pytest.approx(134.1033433), None, None)
    assert (result.seed, result.report) == (4, None)
    assert not list(Path().iterdir())


def test_the_names_of_the_papers():
    assert _chosen(None) == PAPERS
    assert _chosen("mulone2012") == _chosen("huo2014_delayed") == ["huo2014"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sharma2031", "did you mean 'sharma2013'?"),
        ("sis", "choose from ma2015"),
        ("--runs 0", "--runs must be a whole number"),
        ("--seed -1", "--seed must be a whole number"),
        ("--workers many", "--workers must be a whole number"),
        ("--out missing/report", "does not exist"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, line, message):
    result = cli(f"reproduce {line}")
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", catalogue())
def test_a_flow_chart_shows_every_variable_of_any_model(name, tmp_path):
    model = load_model(name)
    flow_chart(model, "chart", "", "").save(tmp_path)
    texts = re.findall(r">([^<>]+)</text>", (tmp_path / "chart.svg").read_text(encoding="utf-8"))
    assert set(model.variables) <= set(texts)
    if name == "ma2015":
        assert {"β A, delay τ", "d + α", "(1 − p) γ", "Λ", "k α A"} <= set(texts)


@pytest.mark.slow
def test_all_papers(tmp_path):
    result = drinknet.reproduce(out="all", seed=1)
    assert list(result.summaries) == PAPERS
    check_folder(tmp_path / "all", PAPERS)

    # One paper alone has the same runs, and takes the place of the earlier report.
    before = rows("all/sharma2013-figure-3.csv")
    drinknet.reproduce("sharma2013", out="all", seed=1)
    check_folder(tmp_path / "all", ["sharma2013"])
    assert rows("all/sharma2013-figure-3.csv") == before


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_the_commands_in_the_manual_run(paper, cli):
    page = (Path(__file__).parents[2] / "docs" / "papers" / f"{paper}.md").read_text("utf-8")
    lines = re.findall(r"^drinknet (?!reproduce)[^#\n]+", page, re.M)
    assert lines
    for line in lines:
        result = cli(line)
        assert result.code == 0, result.err
