"""The errata account for what falls, and the further numbers that they cite are right."""

import re
from pathlib import Path

import pytest

from drinknet.model import load_model
from drinknet.validation._papers._description import Number, load_paper
from drinknet.validation._papers._ledger import Ledger
from tests.validation.papers.support import PAPERS, number, reproduced

# Computed apart from drinknet, to the digits given.
CITED = """
ma2015 baseline switch4.delay 365.4496
ma2015 baseline switch5.delay 441.2691
ma2015 baseline hopf_period 218.07
ma2015 lam_high switch1.delay 16.1666
huo2016 endemic constant 12.97751
huo2016 endemic trough(I).value 0.01667
huo2016 endemic trough(I).time 36.6
huo2016 alcohol_free time(I=0.001) 24.36470
huo2016 alcohol_free_omega_0.05 time(I=0.001) 13.93547
huo2016 alcohol_free final_decay 0.0961185
huo2016 endemic_omega_0.05 trough(I).value 0.0000000069
huo2016 endemic_omega_0.01 endemic.eigenvalue1.re -0.0298
huo2016 raw_weights endemic.I 0.0182956
huo2016 kmax_999 r0 1.5192
huo2016 kmax_100 r0 0.958
huo2016 oscillation hopf1(sigma) 0.045816
huo2016 oscillation cycle(I).period 178.5
huo2016 oscillation cycle(I).low 0.000000160
huo2016 oscillation cycle(I).high 0.000947
huo2014 fig2 slipped_r0 0.5691
huo2014 fig5_no_media peak(A).time 1.41
huo2014 fig5_no_media peak(A).value 0.344
huo2014 conjecture_counterexample cycle(A).period 10.81
huo2014 conjecture_counterexample cycle(A).low 0.00075
huo2014 conjecture_counterexample cycle(A).high 0.0147
huo2014 delayed_above_hopf cycle(A).period 89.5
huo2014 delayed_above_hopf cycle(A).low 0.0036
huo2014 delayed_above_hopf cycle(A).high 0.348
sharma2013 table1 turns_backward(beta1,beta2) 2.822857
sharma2013 table2 hopf1(beta2) 1.28585
sharma2013 table2 hopf2(beta2) 2.46837
sharma2013 table2_held endemic.eigenvalue1.re -0.01426
sharma2013 table3_held endemic.D 2.8633
sharma2013 table3_held endemic.eigenvalue1.im 0.01280
sharma2013 table3_bistable paper_switch 0.6144
sharma2013 table3_below tipping(D) 3.918
sharma2013 oscillating cycle(D).period 120.3
sharma2013 oscillating cycle(D).low 0.103
sharma2013 oscillating cycle(D).high 2.892
mayengo2021 equation50 r0 209.997
mayengo2021 equation50 free.S 0.98564
mayengo2021 table3 force 5.051
mayengo2021 table3 third_share 0.63590
"""


@pytest.mark.parametrize("line", CITED.strip().splitlines())
def test_a_cited_number_is_right(line):
    *place, digits = line.split()
    assert f"{number(*place).value:.{len(digits.partition('.')[2])}f}" == digits


@pytest.mark.parametrize("paper", PAPERS)
def test_the_errata_explain_exactly_the_values_that_fall(paper):
    found = reproduced(paper)
    assert {(n.case, n.quantity) for n in found.numbers if n.stands is False} == {*found.explained}


@pytest.mark.parametrize("paper", PAPERS)
def test_every_number_has_a_meaning_and_every_citation_a_value(paper):
    found = reproduced(paper)
    assert all(each.meaning for each in found.numbers)
    texts = [found.summary, *(each.text for each in found.errata)]
    texts += [text for part in found.sections for text in (part.introduction, *part.confirmed)]
    assert not re.search(r"[{}]|\bnan\b|\binf\b", " ".join(texts))


@pytest.mark.parametrize("paper", PAPERS)
def test_the_manual_has_a_row_for_each_erratum(paper):
    page = (Path(__file__).parents[3] / "docs" / "papers" / f"{paper}.md").read_text("utf-8")
    rows = re.findall(r"^\| (\d+) \|", page, re.M)
    assert rows == [str(each.number) for each in reproduced(paper).errata]


@pytest.mark.parametrize(
    ("printed", "value", "stands"),
    [
        ("1.165", 1.16451, True),
        ("1.165", 1.16449, False),
        ("11.4913", 11.491352, True),
        ("11.4913", 11.4914, False),
        ("-0.0130", -0.01309, True),
        ("-0.0130", -0.01294, False),
        ("-0.0130", 0.0130, False),
        ("1.9980", 1.9982, False),
        ("1.998", 1.9982, True),
        ("1", 1.387, False),
        ("1", 1 - 1e-12, True),
        ("0", 1e-4, False),
        ("0.5", float("nan"), False),
        (True, True, True),
        (False, True, False),
        (None, 1.0, None),
    ],
)
def test_the_verdict_follows_the_printed_digits(printed, value, stands):
    assert Number("case", "quantity", "meaning", value, printed).stands is stands


def test_the_turn_to_a_backward_bifurcation_at_values_that_no_paper_uses():
    values = {"mu": 0.04, "sigma": 0.06, "phi": 0.35, "beta3": 0.07, "delta1": 0.02, "delta2": 0.05}
    ledger = Ledger(load_paper("sharma2013"))
    workings = ledger.workings("table2")
    for name, value in values.items():
        workings = workings.varied(name, value)
    leaving, treated = 0.04 + 0.02 + 0.35, 0.04 + 0.05 + 0.06
    closed_form = leaving * (1 + treated / 0.35 + 0.06 / (0.04 + 0.07))
    found = ledger.value(workings, "turns_backward(beta1,beta2)")
    assert found == pytest.approx(closed_form, rel=1e-6)


def test_the_thesis_formula_is_r0_when_births_just_replace_deaths():
    ledger = Ledger(load_paper("mayengo2021"))
    level = ledger.workings("appendix2").varied("mu", load_model("mayengo2021").parameters["pi"])
    assert ledger.value(level, "r0_thesis") == pytest.approx(level.r0, rel=1e-9)
