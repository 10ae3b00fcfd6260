"""Every value in `reference`, which was computed apart from drinknet, is in the reproduction."""

import json
import re
from pathlib import Path

import pytest

from tests.validation.papers.support import PAPERS, number, reproduced

REFERENCE = {
    file.stem: json.loads(file.read_text(encoding="utf-8"))["cases"]
    for file in sorted((Path(__file__).parent / "reference").glob("*.json"))
}
CASES = [(paper, case) for paper, cases in REFERENCE.items() for case in cases]
VALUES = [
    pytest.param(paper, case, entry, id=f"{paper}-{case}-{entry['quantity']}")
    for paper, case in CASES
    for entry in REFERENCE[paper][case]["values"]
]
VERDICTS = {"agrees": True, "erratum": False, "not printed": None}

# Each file has its own names. These turn them into drinknet's, in order.
RENAMINGS = {
    None: [
        (r"^sensitivity\.(\w+)", r"sensitivity(r0,\1)"),
        (r"^hopf\.", "switch1."),
    ],
    "ma2015": [
        (r"\[(\d)\]", r"\1"),
        (r"endemic\.P", "endemic.total"),
        ("restabilise", "switch2"),
        ("second_loss", "switch3"),
        (r"hopf_without_delay\.lam", "hopf1(lam)"),
        ("leading_pair", "pair"),
        (r"first_zero_of_S\.time", "time(S=0)"),
    ],
    "huo2016": [
        (r"theta\*", "endemic.I[neighbour]"),
        (r"^(\w)\*", r"endemic.\1"),
        ("^mean_k$", "moment1"),
        ("^mean_k2$", "moment2"),
        ("mean_k2_over_mean_k", "neighbour_degree"),
        ("sum_of_", ""),
        ("leading_eigenvalue_(re|im)..", r"endemic.eigenvalue1.\1"),
    ],
    "huo2014": [(r"\[(\d)\]", lambda match: str(int(match[1]) + 1))],
    "sharma2013": [
        ("n_equilibria", "equilibria"),
        ("drink_free", "free"),
        ("endemic_low", "lower"),
        ("endemic_high", "endemic"),
        ("^backward", "backward(beta1)"),
        ("beta2_critical", "turns_backward(beta1,beta2)"),
        (r"^fold\.beta1", "fold1(beta1)"),
        (r"^fold\.", "fold1(beta1)."),
    ],
    "mayengo2021": [
        ("drink_free_share", "free"),
        ("endemic_share", "endemic"),
        ("endemic_growth_rate", "endemic.growth"),
        ("r_h", "r0_all_susceptible"),
        ("critical_beta_share", "transcritical1(beta)"),
        ("critical_beta", "threshold(beta)"),
        ("percent_change", "change"),
    ],
}


def renamed(paper, case, name):
    for pattern, replacement in RENAMINGS[None] + RENAMINGS[paper]:
        name = re.sub(pattern, replacement, name)
    # There a star marks the state that attracts, which in this case is the drink-free one.
    return name.replace("endemic.", "free.") if case == "alcohol_free" else name


@pytest.mark.parametrize(("paper", "case", "entry"), VALUES)
def test_the_value_matches(paper, case, entry):
    found = number(paper, case, renamed(paper, case, entry["quantity"]))
    if isinstance(entry["value"], bool):
        assert found.value is entry["value"]
    else:
        tolerance = 1e-5 if "(t=" in entry["quantity"] else 1e-6
        assert found.value == pytest.approx(entry["value"], rel=tolerance, abs=0)
    printed = float(found.printed) if isinstance(found.printed, str) else found.printed
    assert printed == entry["printed"]
    assert found.stands is VERDICTS[entry["verdict"]]


@pytest.mark.parametrize(("paper", "case"), CASES)
def test_the_case_has_the_same_inputs(paper, case):
    (model,) = (each.model for each in reproduced(paper).cases if each.name == case)
    wanted = REFERENCE[paper][case]
    assert model.name == wanted.get("model", paper)
    assert model.parameters == wanted["parameters"]
    assert model.initial == wanted["initial"]
    if degrees := wanted.get("degrees"):
        spec = "degrees:gamma={exponent},kmin={k_min},kmax={k_max}".format(**degrees)
        assert model.defaults["network"] == spec


def test_no_value_is_skipped():
    assert sorted(REFERENCE) == sorted(PAPERS)
    files = (Path(__file__).parent / "reference").iterdir()
    written = sum(file.read_text(encoding="utf-8").count('"quantity"') for file in files)
    checked = {
        (paper, case, renamed(paper, case, entry["quantity"]))
        for paper, case, entry in (each.values for each in VALUES)
    }
    assert len(checked) == written == 482
