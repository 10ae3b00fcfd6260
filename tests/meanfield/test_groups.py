"""Groups that never mix: every start and every root keeps their totals, in every closure."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from drinknet import networks
from drinknet.meanfield import (
    CLOSURES,
    NoThreshold,
    analyse,
    bifurcation_diagram,
    equilibria,
    r0,
    solve,
)
from tests.meanfield.models import move, write

GRAPH = networks.from_edges([(i, (i + 1) % 8) for i in range(8)] + [(0, 2), (0, 4), (0, 5)])
REGULAR = networks.build("regular:n=20,k=6")


def men_and_women(*more, **initial):
    return write(
        move("Sm>Im", "bm", by=["Im", "Iw"]),
        move("Sw>Iw", 0.2, by=["Im", "Iw"]),
        *(more or (move("Im>Sm", 1), move("Iw>Sw", 1))),
        drinking="Im Iw",
        initial=initial or {"Sm": 0.3, "Im": 0.2, "Sw": 0.5},
        bm=2,
    )


def abstainers(beta, **initial):
    spread = move("S>I", "beta", by="I", incidence="per-link")
    return write(spread, move("I>S", 1), move("X>S", 0), initial=initial, beta=beta)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (men_and_women(), 1.1),
        (men_and_women(Im=0.5, Sw=0.5), 1.1),
        (men_and_women(Sm=0.8, Im=0.2), 2),
        (men_and_women(move("Im>R", 1), move("Iw>R", 1)), 1.1),
        (men_and_women(move("Im>Sm", 1), move("Iw>Sw", 1), move("Im>Sw", 0)), 1.1),
        (
            men_and_women(
                *(move(f"{state}>", 1) for state in ("Sm", "Im", "Sw", "Iw")),
                move(">Sm", "Sm + Im"),
                move(">Sw", "Sw + Iw"),
            ),
            1.1,
        ),
        (
            men_and_women(
                *(move("Im>Sm", 1), move("Iw>Sw", 1), move("U>Sm", 1), move("U>Sw", 3)),
                **{"U": 0.4, "Im": 0.4, "Sw": 0.2},
            ),
            1.1,
        ),
    ],
    ids=["plain", "no sober man", "no women", "one way out", "idle link", "births", "undecided"],
)
@pytest.mark.parametrize("closure", ["homogeneous", "degree", "quenched"])
def test_drinkers_sober_up_within_their_group(model, expected, closure):
    assert r0(model, closure=closure, contacts=REGULAR) == pytest.approx(expected)


@pytest.mark.parametrize("closure", CLOSURES)
def test_abstainers_only_thin_the_contacts(closure):
    """Under the pair closure, the 0.6 who can drink are a graph with 5 × 0.6 onward links each."""
    model = abstainers(0.3, X=0.4, S=0.599, I=0.001)
    diagram = bifurcation_diagram(model, ("beta", 0.1, 0.6), closure=closure, contacts=REGULAR)
    [point] = diagram.points
    assert point.direction == "forward"
    assert point.value == pytest.approx(1 / (0.6 * (5 if closure == "pair" else 6)))
    for branch in diagram.branches:
        assert branch.states[:, model.states.index("X")] == pytest.approx(0.4)
        assert branch.drink_free or branch.stable.all()


@pytest.mark.parametrize("closure", CLOSURES)
def test_a_group_with_nobody_in_it_has_no_say_in_stability(closure):
    model = men_and_women(move("Im>Sm", 1), move("Iw>R", 1), Sm=0.8, Im=0.2)
    found = equilibria(model, closure=closure, contacts=REGULAR)
    assert [each.stability for each in found] == ["unstable", "stable"]
    assert not any(each.family for each in found)


def test_lifelong_drinkers_leave_no_drink_free_state():
    moves = move("S>I", 2, by=["I", "Z"]), move("I>S", 1), move("Z>Y", 1)
    model = write(*moves, drinking="I Z Y", initial={"S": 0.9, "Y": 0.1})
    with pytest.raises(NoThreshold, match="who start in Y"):
        r0(model)
    found = analyse(model).equilibria
    assert [each.state["I"] for each in found] == pytest.approx([0, 0.4])
    assert [each.state["Y"] for each in found] == pytest.approx([0.1, 0.1])
    assert not any(each.drink_free for each in found)


def random_groups(seed):
    """A model, and each group's states with the sober one first and the drinking one last."""
    random = np.random.default_rng(seed)
    kinds = ["SI", *random.choice(["SI", "SRI", "SEI", "S"], random.integers(1, 3))]
    groups = [[f"{letter}{number}" for letter in kind] for number, kind in enumerate(kinds)]
    drinking = [group[-1] for group in groups if len(group) > 1]
    moves, initial = [], {}

    def rate(scale=1.0):
        return round(scale * random.uniform(0.4, 2), 3)

    for group in groups:
        sober, drinks = group[0], group[-1]
        by = {state: rate() for state in drinking if state == drinks or random.random() < 0.7}
        if len(group) == 1:
            moves.append(move(f"{sober}>S0", 0))
        elif group[1].startswith("E"):
            moves += [move(f"{sober}>{group[1]}", rate(1.5), by=by)]
            moves += [move(f"{group[1]}>{drinks}", rate()), move(f"{drinks}>{sober}", rate())]
        else:
            moves += [move(f"{sober}>{drinks}", rate(1.5), by=by)]
            moves += [move(f"{a}>{b}", rate()) for a, b in zip(group[1:], group, strict=False)]
        if random.random() < 0.25:
            moves += [move(f"{state}>", 0.3) for state in group]
            moves.append(move(f">{sober}", f"0.3 * ({' + '.join(group)})"))
        amounts = {state: rate() * (random.random() < 0.7) for state in group}
        initial |= amounts if any(amounts.values()) else {drinks: 1.0}
    return write(*moves, drinking=" ".join(drinking), initial=initial), groups


def check_groups(seed, closure):
    model, groups = random_groups(seed)
    options = {"closure": closure, "contacts": GRAPH}
    totals = [sum(model.initial[state] for state in group) for group in groups]
    found = equilibria(model, **options)
    for each in found:
        kept = [sum(each.state[state] for state in group) for group in groups]
        assert kept == pytest.approx(totals, rel=1e-7)

    seeded = dict.fromkeys(model.states, 0.0)
    for group, total in zip(groups, totals, strict=True):
        seeded[group[-1]] = 1e-10 * total
        seeded[group[0]] = total - seeded[group[-1]] * (len(group) > 1)
    course = solve(model.with_values(initial=seeded), [0, 15, 16], **options).values
    _, earlier, later = course[:, np.isin(model.states, model.drinking)].sum(axis=1)
    threshold = r0(model, **options)
    if abs(threshold - 1) > 0.05:  # Any nearer, and the seed has not yet settled into its pattern.
        assert (threshold > 1) == (later > earlier or later > 1e-4)
        assert found[0].drink_free
        assert found[0].stability == ("unstable" if threshold > 1 else "stable")
        # Groups that do not meet can also drink one without the other, unstably.
        assert [each.stable for each in found] == [False] * (len(found) - 1) + [True]


@pytest.mark.parametrize("closure", CLOSURES)
@settings(max_examples=8)
@example(seed=21)  # starts at rest
@given(seed=st.integers(0, 10**6))
def test_random_groups_keep_their_totals_and_their_threshold(seed, closure):
    check_groups(seed, closure)


def test_a_group_with_no_moves_is_steady_beside_births():
    check_groups(122, "degree")
