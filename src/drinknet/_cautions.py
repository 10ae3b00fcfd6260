"""Sentences for input that is valid, but easily taken to mean something else."""

import math
from collections.abc import Collection

from drinknet._text import number, people
from drinknet.model import Model, parse_model

# Replacing one starting value moves the total a little, and that is no surprise.
_SHARE_GAP = 0.02
_SHARE_RATIO = 1.5


def about_delays(model: Model) -> str | None:
    """Only for a user's file: the catalogue's delays are those of its papers."""
    delayed = [each for each in model.transitions if each.source and model.delay_of(each)]
    if model.path is None or not delayed:
        return None
    first, delay = delayed[0], number(model.delay_of(delayed[0]), 6)
    others = f" (nor are those of {', '.join(map(str, delayed[1:]))})" if delayed[1:] else ""
    return (
        f"the delay of {first} is not a fixed stay of {delay} in {first.source}{others}: each "
        f"move lands {delay} after its cause, and may take someone who has only just arrived; "
        f'for stays of {delay} on average, use rate = "1 / {delay.replace(",", "")}" and no delay'
    )


def about_frequency(model: Model) -> str | None:
    """Only for a user's file."""
    contacts = [str(t) for t in model.transitions if t.by and t.incidence == "frequency"]
    if model.path is None or not contacts:
        return None
    return (
        f'incidence = "frequency" ({", ".join(dict.fromkeys(contacts))}) does not mean the share '
        "of one's own friends: on a network the count of friends is divided by the mean degree, "
        "so people with more friends feel more pressure"
    )


def about_the_start(model: Model, size: int, placed: Collection[str]) -> str | None:
    """Where `size` people do not start as the values suggest. `placed` are the states that the
    job fills from them."""
    from drinknet.abm._population import largest_remainder

    values, total = {state: model.initial[state] for state in model.states}, model.initial_total
    if total == 0:
        return None
    counts = dict(zip(values, largest_remainder([*values.values()], size), strict=True))
    written = parse_model(model.text).initial if model.text else values
    changed = [state for state in values if values[state] != written.get(state)]
    # A head count of drinkers among fractions is as surprising in a file as in a flag.
    mixed = model.path is not None and any(0 < value < 1 for value in values.values())
    suspects = changed or [s for s in model.drinking if mixed and values[s] >= 1]
    found = []
    if odd := [s for s in suspects if counts[s] and _misleads(values[s], counts[s], size, total)]:
        state = max(odd, key=lambda each: (each in model.drinking, values[each]))
        usual = (sum(written.get(s, 0) for s in values) if changed else 0) or 1
        found.append(
            f"the starting value {state} = {values[state]:g} stands for {counts[state]:,} of the "
            f"{people(size)}, since each value is a share of their sum, which is {total:g}; where "
            f"the values of all states add up to {usual:g}, one person is {usual / size:g}"
        )
    no_drinkers = not any(counts[state] for state in model.drinking)
    lost = [
        state
        for state in placed
        if values[state]
        and not counts[state]
        # In a small group, a paper's rarer states are often empty.
        and (model.path or state in changed or (no_drinkers and state in model.drinking))
    ]
    if lost:
        listed = ", ".join(f"{state} = {values[state]:g}" for state in lost)
        needed = total / min(values[state] for state in lost)
        enough = f"{math.ceil(round(needed, 6)):,} people" if needed < 1e12 else "more people"
        found.append(
            f"among {people(size)}, the starting value {listed} rounds to nobody; raise it, or "
            f"simulate {enough}"
        )
    return "; and ".join(found) or None


def _misleads(value: float, count: int, size: int, total: float) -> bool:
    """Whether the value is neither the head count nor close to the share."""
    if value >= 1 and abs(count - value) < 1:
        return False
    if value > 1:
        return not math.isclose(total, 100)  # percentages
    share = value / total
    return abs(share - value) > _SHARE_GAP or max(total, 1 / total) > _SHARE_RATIO
