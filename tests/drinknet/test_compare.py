import base64
import html
import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pandas as pd
import pytest
import xarray as xr

import drinknet
from tests.drinknet.models import SIS, snapshot, write_model

SMALL = "--network ba:n=300,m=2 --until 20 --runs 40 --seed 1"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.source = Path(path).read_text(encoding="utf-8")
        self.tags, self.links, self.text = set(), [], ""
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text += data

    @property
    def command(self):
        return html.unescape(re.search(r'<pre id="command">(.*?)</pre>', self.source, re.S)[1])


def test_the_main_job(cli):
    result = cli("compare --seed 1 --json").json
    agrees = {(each["mixing"], each["closure"]): each["agrees"] for each in result["comparisons"]}
    # The pair closure is close enough for the seed to decide whether 60 runs can fault it.
    del agrees["static", "pair"]
    assert agrees == {
        ("well-mixed", "homogeneous"): True,
        ("annealed", "degree"): True,
        ("static", "homogeneous"): False,
        ("static", "degree"): False,
        ("static", "quenched"): False,
    }
    assert result["best_closure"] == "pair"
    assert re.search(
        r"The pair equations \(R0 = [\d.]+, comparable with 1 only\) fit best", result["verdict"]
    )
    # 0.855211427 at a mean degree of 6, and this graph's is 5.9982.
    assert result["r0"]["homogeneous"] == pytest.approx(0.855211427 * 5.9982 / 6)
    assert result["outcomes"]["well-mixed"] == "falling"
    assert result["outcomes"]["static"] == "persists"
    # The reference is 0.066 +- 0.002, on another graph of the same kind.
    assert result["levels"]["static"] == pytest.approx(0.066, abs=0.004)
    assert "Neither the homogeneous nor the degree-based closure describes it" in result["verdict"]

    folder = Path("drinknet-compare")
    page = Page(folder / "report.html")
    assert "Neither the homogeneous nor the degree-based closure describes it" in page.text
    assert all(link.startswith("data:") for link in page.links)
    assert not re.search(r"https?:|url\(|@import", page.source)
    for name in ("trajectories", "variables", "drinking-by-degree", "degree-distribution", "r0"):
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert base64.b64encode((folder / f"{name}.svg").read_bytes()).decode() in page.source
    assert "opposite answers" in (folder / "trajectories.svg").read_text(encoding="utf-8")

    runs, equations = xr.load_dataset(folder / "static.nc"), pd.read_csv(folder / "degree.csv")
    gap = abs(runs.drinking.mean("run").values / 1e4 - equations[["L", "M", "A"]].sum(axis=1))
    assert result["comparisons"][3]["max_gap"] == pytest.approx(gap.max())


def test_each_row_shows_what_decided_its_verdict(cli):
    line = "compare sxi --network ba:n=300,m=3 --until 10 --runs 20 --seed 1 --mixing static"
    printed = cli(line).out
    folder = Path("drinknet-compare")
    page, gaps = Page(folder / "report.html"), pd.read_csv(folder / "gaps.csv")
    gaps["gap"] = abs(gaps["mean"] - gaps.equations)
    for each in json.loads((folder / "summary.json").read_text(encoding="utf-8"))["comparisons"]:
        own = gaps[gaps.closure == each["closure"]]
        worst = own.loc[(own.gap / own.bound).idxmax()]
        wanted = {"time": worst.t, "gap": worst.gap, "noise": worst.bound}
        assert each["decided_by"] == pytest.approx(wanted | {"variable": worst.variable})
        place = f"{worst.variable}, t = {worst.t:g}"
        row = re.search(rf"static +{each['closure']} .*{place} +(\S+) +(\S+) +(\w+)", printed)
        assert (float(row[1]) > float(row[2])) == (row[3] == "disagrees")
        assert place in page.text


def test_the_printed_command_repeats_the_report(cli):
    model = write_model(name="it's $my model.toml")
    nx.write_edgelist(nx.karate_club_graph(), "my ties.txt", data=False)
    first = drinknet.compare(
        model,
        network="my ties.txt",
        set={"beta": 1 / 3},
        initial={"I": 0.3},
        mixing="static",
        until=7.5,
        out="first",
    )
    assert cli(Page(first.report).command + " --out second").code == 0
    for file in Path("first").iterdir():
        if file.suffix != ".nc":  # these hold the time taken
            assert file.read_bytes() == Path("second", file.name).read_bytes(), file.name


def test_a_graph_from_python_is_saved_for_the_command(cli):
    graph = nx.florentine_families_graph()
    graph.add_node("a hermit")
    options = {"network": graph, "mixing": "static", "until": 5}
    assert drinknet.compare("sis", **options).command is None
    assert snapshot() == {}
    first = drinknet.compare("sis", out="first", **options)
    assert cli(first.command + " --out first").code == 0
    xr.testing.assert_equal(xr.load_dataset("first/static.nc"), first.ensembles["static"])


def test_an_ensemble_is_the_one_that_run_gives():
    options = {"network": "ba:n=200,m=2", "until": 5, "runs": 5, "seed": 3}
    for mixing, runs in drinknet.compare("sis", **options).ensembles.items():
        xr.testing.assert_equal(runs, drinknet.run("sis", mixing=mixing, **options))


def test_users_text_stays_text(cli):
    hostile = r"<script>$\frac{$</b>&"
    prose = "".join(f"{key} = '{hostile}'\n" for key in ("name", "title", "description"))
    labels = f"[labels]\nI = '{hostile}'\nS = \"\\u0000\\u001b[31m飲\"\n"
    model = write_model(prose + SIS + labels, name="<i>[red].toml")
    result = cli(f"compare '{model}' {SMALL} --mixing static")
    assert (result.code, result.err) == (0, "")
    assert hostile in result.out
    assert model in result.out
    page = Page("drinknet-compare/report.html")
    assert not page.tags & {"script", "i"}
    assert hostile in page.text
    assert hostile in "".join(
        ElementTree.parse("drinknet-compare/variables.svg").getroot().itertext()
    )


@pytest.mark.parametrize(
    ("arguments", "outcome"),
    [
        ("sis --set beta=0 --set mu=0", "persists"),
        ("sis --initial I=0", "absent"),
        ("sis --set beta=0.01 --set mu=2", "dies out"),
        ("sis --network er:n=300,k=1 --set beta=3", "persists"),
        ("sis --network er:n=300,k=0 --set mu=1", "dies out"),
        ("sir --until 60", "dies out"),
    ],
)
def test_degenerate_cases_simply_work(cli, arguments, outcome):
    result = cli(f"compare {SMALL} {arguments} --json")
    assert result.complaints == ""
    assert result.json["outcomes"]["well-mixed"] == outcome
    assert result.json["comparisons"][0]["agrees"]
    assert not re.search(r"\b(nan|inf|None)\b", Page(result.json["report"]).text)
    for command in ("run", "ode"):
        assert cli(f"{command} --network ba:n=300,m=2 {arguments}").code == 0


def test_one_run_gives_no_verdict():
    findings = drinknet.compare("sis", size=100, runs=1, until=5)
    assert "no standard error" in findings.verdict
    assert {each.agrees for each in findings.comparisons} == {None}


def test_with_no_network_anywhere_the_flagship_s_stands_in():
    findings = drinknet.compare(write_model(), size=150, until=2, runs=10)
    assert "No network was given, so ba:n=150,m=3" in findings.verdict


def test_a_formula_has_no_static_ensemble():
    findings = drinknet.compare("sis", network="degrees:gamma=3,kmin=2,kmax=9", size=500, until=2)
    assert list(findings.ensembles) == ["well-mixed", "annealed"]


def test_a_narrower_report_clears_its_own_old_files_and_no_others(cli):
    model = write_model(SIS.replace('drinking = ["I"]', ""))
    cli(f"compare {model} {SMALL} --mixing annealed --out report")
    assert Path("report/annealed.csv").exists()
    Path("report/static.csv").write_text("earlier")
    result = cli(f"compare {model} {SMALL} --mixing well-mixed --out report --json").json
    assert result["r0"] == {"homogeneous": None}
    assert not Path("report/annealed.csv").exists()
    assert Path("report/static.csv").read_text() == "earlier"
