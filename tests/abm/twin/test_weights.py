from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drinknet import abm
from drinknet.abm._twin._space import WeightedBag
from tests.abm.support import model
from tests.abm.test_people import TOWN


@given(st.lists(st.tuples(st.integers(0, 9), st.sampled_from([0, 1e-9, 1, 2.5, 1e30]))))
def test_a_weighted_bag_keeps_its_total_and_never_draws_what_weighs_nothing(changes):
    bag, weights, random = WeightedBag(), {}, Random(1)
    for item, weight in changes:
        if weights.pop(item, None) is None:
            bag.add(item, weight)
            weights[item] = weight
        else:
            bag.remove(item)
        assert bag.total == pytest.approx(sum(weights.values()), rel=1e-12, abs=0)
        assert not bag.total or weights[bag.draw(random)] > 0


def test_births_leave_everyone_the_weights_that_act_on_them_and_that_they_act_with():
    growing = model("SI", 'to = "S", rate = 40', initial={"S": 30})
    twin = abm.Twin(growing, [1], mixing="static", contacts=TOWN, seed=1)
    first = twin.people("S")

    def ties():
        return [sorted((p.influence_of(f), f.influence_of(p)) for f in p.friends) for p in first]

    before = ties()
    twin.step()
    assert twin.count("S") > 50
    assert ties() == before
    assert sum(weight for each in before for weight, _ in each) == pytest.approx(
        TOWN.influence.sum()
    )
