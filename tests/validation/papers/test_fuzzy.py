"""The thesis' fuzzy section, against values that were computed apart from drinknet."""

import numpy as np
import pytest

from tests.validation.papers.support import number
from tests.validation.papers.test_exhibits import exhibit

REFERENCE = """
fuzzy critical(x) 0.2007458112
fuzzy r0(x=0.4) 260.4455663
fuzzy r0(x=1) 512.8425635
fuzzy fuzzy_r0(x_c=0.1,d=0.05) 0
fuzzy fuzzy_r0(x_c=0.4,d=0.1) 310.6177632
fuzzy fuzzy_r0(x_c=0.8,d=0.1) 512.8425635
fuzzy fuzzy_r0(x_c=0.4,d=0.1,epsilon0=0.001) 343.8051426
fuzzy fuzzy_r0(x_c=0.2,d=0.1) 105.1036613
fuzzy A(t=10) 32.38164414
fuzzy_low_contact critical(x) 0.5982388721
fuzzy_low_contact r0(x=0.4) 0.5100392341
fuzzy_low_contact r0(x=1) 1.004316687
fuzzy_low_contact fuzzy_r0(x_c=0.4,d=0.1) 0.6082931195
fuzzy_low_contact critical(u) 0.8871622121
"""
CITED = """
fuzzy alpha_printed_low 0.0675
fuzzy alpha_printed_high 0.1325
fuzzy_formulas fuzzy_share 0.43564
fuzzy_formulas r0_equation71 92.816
fuzzy_formulas r0_equation65 99.694
"""


@pytest.mark.parametrize(
    ("lines", "tolerance"), [(REFERENCE, 1e-8), (CITED, 1e-5)], ids=["", "cited"]
)
def test_the_values_match(lines, tolerance):
    wanted = {(case, name): float(v) for case, name, v in map(str.split, lines.strip().split("\n"))}
    found = {place: number("mayengo2021", *place).value for place in wanted}
    assert found == pytest.approx(wanted, rel=tolerance, abs=0)


def test_the_printed_death_rate_jumps_and_ours_does_not():
    ours, printed = exhibit("mayengo2021", "figure-2").panels[1].traces
    assert ours.y == pytest.approx([0.035, 0.035, 0.1, 0.1])
    assert printed.y == pytest.approx([0.035, 0.035, 0.0675, 0.1325, 0.1, 0.1])


@pytest.mark.slow
def test_drinkers_keep_a_share_only_some_way_beyond_the_critical_influence():
    panel = exhibit("mayengo2021", "figure-7").panels[-1]
    (share,) = panel.traces
    assert panel.guides["x*"] < 0.201 < share.x[share.y > 1e-9].min() < 0.2011
    assert np.all(np.diff(share.y) > -1e-9)
