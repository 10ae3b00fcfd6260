"""Counted offspring and take-offs, and the branching process, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

from drinknet import networks, validation
from drinknet.meanfield import NoThreshold
from drinknet.model import load_model, parse_model
from tests.abm.support import TOLERANCE, model

SIS = load_model("sis")
REGULAR = networks.build("regular:n=3000,k=4")


def invade(invaded, mixing="well-mixed", contacts=REGULAR, size=10**6, runs=20_000, seed=1):
    return validation.invade(
        invaded, mixing=mixing, contacts=contacts, size=size, runs=runs, seed=seed
    )


def errors(estimate, interval, expected):
    """How many standard errors from `expected`, going by the width of the 95% interval."""
    return abs(estimate - expected) / (np.ptp(interval) / (2 * 1.96))


def offspring_errors(found, expected):
    pairs = zip(found.generations, expected, strict=False)
    return max(errors(each.offspring, each.interval, value) for each, value in pairs)


def take_off_errors(found, expected):
    return errors(found.take_off.estimate, found.take_off.interval, expected)


WITHOUT_BY = model(
    "SI",
    'from = "S", to = "I", rate = "0.8 * I / (1 + I)"',
    'from = "I", to = "S", rate = 0.4',
    initial={"S": 0.9, "I": 0.1},
)


@pytest.mark.parametrize("invaded", [SIS, WITHOUT_BY], ids=["a contact", "a rate that names I"])
def test_with_r0_of_2_each_generation_doubles_and_half_take_off(invaded):
    found = invade(invaded)
    assert len(found.generations) == 4
    assert (found.r0, found.branching) == pytest.approx((2, 0.5))
    assert offspring_errors(found, [2] * 4) < TOLERANCE < offspring_errors(found, [2.1] * 4)
    assert take_off_errors(found, 0.5) < TOLERANCE < take_off_errors(found, 1 - 1 / 2.1)


def test_on_a_static_graph_a_link_is_used_once_and_never_back():
    found = invade(load_model("sir"), "static", size=3000)
    along_a_link = 0.2 / (0.2 + 0.4)
    expected = along_a_link * np.array([4, 3])
    assert offspring_errors(found, expected) < TOLERANCE < offspring_errors(found, 1.05 * expected)


def test_recruits_have_more_links_than_the_first_drinker():
    degrees, shares = np.array([0, 2, 12]), np.array([0.1, 0.7, 0.2])
    contacts = networks.DegreeDistribution(degrees, shares)
    found = invade(SIS.with_values(parameters={"beta": 0.08}), "annealed", contacts, 20_000, 10_000)
    offspring = 0.2 * degrees
    by_link = shares * degrees / (shares @ degrees)
    assert offspring_errors(found, [shares @ offspring, by_link @ offspring]) < TOLERANCE

    def line_dies(recruit_dies):
        return 1 / (1 + offspring * (1 - recruit_dies))

    recruit_dies = brentq(lambda q: by_link @ line_dies(q) - q, 0, 0.999)
    assert found.branching == pytest.approx(1 - shares @ line_dies(recruit_dies))
    assert take_off_errors(found, found.branching) < TOLERANCE


def test_stages_a_latent_state_and_a_protected_share_all_count():
    staged = model(
        "SPEIJ",
        'from = "S", to = "E", rate = 3, by = ["I", "J"], incidence = "frequency"',
        'from = "E", to = "I", rate = 0.5',
        'from = "I", to = "J", rate = 2',
        'from = "J", to = "S", rate = 2',
        'from = "S", to = "P", rate = 1e-4',
        'from = "P", to = "S", rate = 2e-4',
        initial={"S": 0.9, "I": 0.1},
    )
    found = invade(staged, size=300_000, runs=5_000)
    # Two thirds can be recruited, so R0 is 2, from two stages with one geometric recruit each.
    survival = 1 - brentq(lambda q: (2 - q) ** -2 - q, 0, 0.999)
    assert found.entry == "E"
    assert (found.r0, found.branching) == pytest.approx((2, survival))
    assert offspring_errors(found, [2] * 4) < TOLERANCE
    assert take_off_errors(found, survival) < TOLERANCE < take_off_errors(found, 0.5)


@pytest.mark.parametrize("beta", [0, 0.05, 0.1])
def test_nothing_takes_off_in_the_branching_process_up_to_the_threshold(beta):
    assert invade(SIS.with_values(parameters={"beta": beta}), runs=30).branching == 0


@pytest.mark.slow
def test_intervals_cover_as_often_as_they_claim():
    covered = []
    for seed in range(0, 400, 2):
        found = invade(SIS, runs=300, seed=seed)
        pairs = (found.generations[1].interval, 2), (found.take_off.interval, 0.5)
        covered.append([low <= truth <= high for (low, high), truth in pairs])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 200))


def test_recruitment_through_a_field_has_no_parent():
    advertised = model(
        "SI",
        'from = "S", to = "I", rate = "ads"',
        'from = "I", to = "S", rate = 0.5',
        initial={"S": 1.0},
        tables='[fields.ads]\ninflow = "I"\ndecay = 1',
    )
    with pytest.raises(NoThreshold, match="no one drinker is behind S -> I"):
        invade(advertised)


def men_and_women(men_follow, women_follow):
    return model(
        "SIAB",
        f'from = "S", to = "I", rate = 1, by = {{{men_follow}}}, incidence = "frequency"',
        f'from = "A", to = "B", rate = 1, by = {{{women_follow}}}, incidence = "frequency"',
        'from = "I", to = "S", rate = 1',
        'from = "B", to = "A", rate = 1',
        initial={"S": 0.3, "I": 0.2, "A": 0.5},
    )


@pytest.mark.parametrize(
    ("men_follow", "women_follow", "expected"),
    [
        ("I = 2, B = 2", "I = 0.2, B = 0.2", 1.1),
        ("I = 1", "B = 3", 1.5),
        ("I = 3, B = 1", "I = 1, B = 1", 1 + 0.5**0.5),
    ],
    ids=["mixing evenly", "apart", "favouring their own"],
)
def test_groups_keep_their_sizes_and_offspring_count_their_r0(men_follow, women_follow, expected):
    text = men_and_women(men_follow, women_follow).text.replace("['I']", "['I', 'B']")
    found = invade(parse_model(text))
    assert found.r0 == pytest.approx(expected)
    assert offspring_errors(found, [expected] * 4) < TOLERANCE
    assert offspring_errors(found, [1.05 * expected] * 4) > TOLERANCE


def test_a_rate_that_is_undefined_without_drinkers_takes_its_limit():
    capacity = model(
        "SI",
        'from = "S", to = "I", rate = "2 * I"',
        'from = "I", to = "S", rate = "min(I, 0.3) / I"',
        initial={"S": 0.6, "I": 0.4},
    )
    found = invade(capacity, runs=5000)
    assert (found.r0, found.branching) == pytest.approx((2, 0.5))
    assert offspring_errors(found, [2] * 4) < TOLERANCE
