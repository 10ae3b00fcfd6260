"""What Jupyter shows: each result's own numbers, and a user's words only ever as text."""

import base64
import dataclasses
import pickle
import re
from html.parser import HTMLParser
from pathlib import Path

import networkx as nx
import pytest
from IPython.core.formatters import DisplayFormatter

import drinknet
from drinknet import networks
from drinknet.model import load_model, parse_model

MARKUP = "<i>$x$ & y"
SMALL = {"network": "ba:n=200,m=3", "seed": 1}


class Shown(HTMLParser):
    """The text, table rows and tags of an object's HTML, by IPython's own formatter."""

    def __init__(self, result):
        super().__init__()
        self.text, self.rows, self.tags, self.in_cell = "", [], set(), False
        self.html = formats(result)["text/html"]
        self.feed(self.html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self.in_cell = True

    def handle_endtag(self, tag):
        self.in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self.in_cell:
            self.rows[-1][-1] += data


def formats(result):
    return DisplayFormatter().format(result)[0]


def picture(shown):
    return base64.b64decode(re.search(r'base64,([^"]+)', shown.html)[1]).decode()


def marked(name):
    """A catalogue model whose name is markup."""
    text = re.sub(r'^name = ".*"', f'name = "{MARKUP}"', drinknet.show(name), flags=re.M)
    Path("marked.toml").write_text(text, encoding="utf-8")
    return "marked.toml"


def test_every_typed_result_can_be_shown():
    public = (getattr(drinknet, name) for name in drinknet.__all__ if name[0].isupper())
    results = [each for each in public if dataclasses.is_dataclass(each)]
    assert drinknet.Findings in results
    assert [each for each in results if not hasattr(each, "_repr_html_")] == [drinknet.Transition]


def test_a_model_lists_its_parts():
    text = drinknet.show("sxi") + '[[pulses]]\ntime = 5\nshare = 0.25\nfrom = "I"\nto = "S"\n'
    model = dataclasses.replace(parse_model(text), title=MARKUP, labels={"I": MARKUP})
    shown = Shown(model)
    assert ["I", MARKUP, "0.2", "yes"] in shown.rows
    assert ["S -> I", "beta", "I; per-link"] in shown.rows
    assert ["media", "omega * I", "gamma", "0"] in shown.rows
    assert ["5", "0.25", "I", "S", "random"] in shown.rows
    assert "mu = 0.4" in shown.text
    assert "i" not in shown.tags


@pytest.mark.parametrize("name", drinknet.models())
def test_every_catalogue_model_shows_every_transition(name):
    model = load_model(name)
    moves = [row[:2] for row in Shown(model).rows if " -> " in row[0]]
    assert moves == [[str(each), each.rate.text] for each in model.transitions]


@pytest.mark.parametrize("describe", [networks.build, drinknet.network])
def test_a_network_shows_its_size(describe):
    assert ["edges", "6"] in Shown(describe(nx.complete_graph(4))).rows
    shown = Shown(dataclasses.replace(describe("lattice:side=3"), spec=MARKUP))
    assert ["nodes", "9"] in shown.rows
    assert MARKUP in shown.text
    assert "i" not in shown.tags


def test_findings_have_a_chart_and_the_verdicts():
    findings = drinknet.compare("sis", until=5, runs=5, mixing="annealed", **SMALL)
    shown = Shown(pickle.loads(pickle.dumps(findings)))
    (judged,) = findings.comparisons
    assert [(*row[:2], row[-1]) for row in shown.rows[1:]] == [
        ("annealed", "degree", judged.verdict)
    ]
    chart = picture(shown)
    assert "annealed runs" in chart
    assert "degree closure" in chart
    assert ["verdict", judged.verdict] in Shown(judged).rows


def test_findings_need_no_drinking_states():
    Path("m.toml").write_text(re.sub("drinking = .*\n", "", drinknet.show("sis")))
    findings = drinknet.compare("m.toml", until=2, runs=3, mixing="well-mixed", **SMALL)
    assert "img" in Shown(findings).tags


def fitted():
    data = {"t": [0, 1, 2, 4, 8], "I": [0.2, 0.33, 0.45, 0.61, 0.66]}
    return drinknet.fit(marked("sis"), data, free="beta", starts=1, **SMALL)


def quick(call, words):
    return pytest.param(call, words, id=words)


def slow(call, words):
    return pytest.param(call, words, id=words, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        quick(lambda: drinknet.analyse(marked("sis"), network="regular:n=20,k=6"), "R0 = 3"),
        quick(lambda: drinknet.offspring(marked("sis"), runs=30, **SMALL), "Chance of taking off"),
        slow(lambda: drinknet.fuzzy(marked("mayengo2021_fuzzy"), set={"c": 0.047}), "0.60829312"),
        slow(lambda: drinknet.control(marked("community"), until=1), "The frontier is none"),
        slow(fitted, "95% interval"),
        slow(
            lambda: drinknet.threshold(marked("sis"), vary="beta", size=100, effort=0.1, seed=1),
            "Drinking persists above beta",
        ),
        slow(
            lambda: drinknet.validate(marked("sis"), only="convergence", seed=1), "1 check passed"
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:With only 5 observations")
def test_a_result_says_what_it_found_and_its_models_name_stays_text(call, words):
    shown = Shown(call())
    assert words in shown.text
    assert len(shown.rows) > 1
    assert MARKUP in shown.text
    assert "i" not in shown.tags


@pytest.mark.slow
def test_a_reproduction_lists_the_values_that_fall():
    result = drinknet.reproduce("huo2014", runs=2, seed=1)
    fallen = [each for each in result.numbers if each.stands is False]
    assert [row[:2] for row in Shown(result).rows[1:]] == [[n.case, n.quantity] for n in fallen]
    assert ["stands", "False"] in Shown(fallen[0]).rows


def test_a_rerun_lists_its_differences():
    solved = drinknet.ode("sis", until=2, network="regular:n=20,k=6")
    assert "is identical" in Shown(drinknet.rerun(solved)).text
    solved["I"] = solved["I"] * 2
    repeated = drinknet.rerun(solved)
    assert "not identical" in Shown(repeated).text
    assert Shown(repeated).rows[1:] == [[each] for each in repeated.differences]


def test_show_gives_strings_that_display_as_what_they_are():
    assert formats(drinknet.show("sis"))["text/plain"] == load_model("sis").text
    latex = formats(drinknet.show("sis", latex=True))["text/latex"]
    assert latex.startswith(r"\begin{align*}")
    assert picture(Shown(diagram := drinknet.show("sis", diagram=True))) == diagram
