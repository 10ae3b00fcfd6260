"""What the figures hold: the ensembles, and what the captions say about them."""

import numpy as np
import pytest

from drinknet.validation._papers._description import load_paper
from drinknet.validation._papers._ensembles import CaseRuns
from drinknet.validation._papers._ledger import Ledger
from drinknet.validation._papers._reproduce import make_exhibit
from tests.validation.papers.support import PAPERS
from validation import exhibit_names

RUNS = 20
FIGURES = {"ma2015": "1234567", "huo2016": "12345", "huo2014": "123456"}
FIGURES |= {"sharma2013": "1234", "mayengo2021": "1235678"}


def exhibit(paper, name, *, seed=1, runs=RUNS, workers=None, **changes):
    described = load_paper(paper)
    listed = (each for section in described.sections for each in section.exhibits)
    (declared,) = (each for each in listed if each["name"] == f"{paper}-{name}")
    return make_exhibit(Ledger(described), CaseRuns(seed, runs, workers), declared | changes)


def errors_at_the_end(trace):
    """The mean's distance from the equations, in standard errors judged from the band."""
    runs = trace.spread
    error = (runs.high[-1] - runs.low[-1]) / 3.29 / np.sqrt(RUNS)
    return abs(runs.mean[-1] - np.interp(runs.x[-1], trace.x, trace.y)) / error


@pytest.mark.parametrize("paper", PAPERS)
def test_every_figure_of_the_paper_is_there(paper):
    names = exhibit_names()
    assert len(set(names)) == len(names)
    for figure in FIGURES[paper]:
        assert any(name.startswith(f"{paper}-figure-{figure}") for name in names)


def test_each_ensemble_lies_on_its_own_curve_in_the_papers_units():
    plot = exhibit("mayengo2021", "figure-6-c")
    assert "20 well-mixed runs, starting with 58,000 people" in plot.caption
    assert max(errors_at_the_end(trace) for panel in plot.panels for trace in panel.traces) < 5


def test_the_degree_classes_lie_on_their_own_curves():
    plot = exhibit("huo2016", "figure-4", times=[2])
    assert max(errors_at_the_end(trace) for panel in plot.panels for trace in panel.traces) < 5


def test_the_caption_says_where_the_equations_go_negative():
    plot = exhibit("ma2015", "negative-state", runs=2)
    (trace,) = plot.panels[0].traces
    assert trace.y.min() < 0 <= trace.spread.low.min()
    assert "S falls below zero at t = 13.249" in plot.caption


def test_the_caption_says_where_runs_die_in_a_trough():
    plot = exhibit("huo2016", "figure-5b", runs=2, size=2000, cases={"endemic_omega_0.05": ""})
    assert "dies out in 2 of 2 runs" in plot.caption
    assert "1.4e-5 drinkers and recover" in plot.caption  # 2000 people, and a trough of 6.9e-9


def test_the_seed_fixes_the_runs_whatever_the_workers():
    first, second, other = (
        exhibit("sharma2013", "figure-2", runs=3, **options).panels[0].traces[0].spread.mean
        for options in ({"workers": 1}, {"workers": 2}, {"seed": 2})
    )
    assert np.array_equal(first, second)
    assert not np.array_equal(first, other)
