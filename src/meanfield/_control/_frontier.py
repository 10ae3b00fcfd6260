"""Cost-effectiveness: which strategies are worth their price to someone, and what that price is."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations
from math import isclose
from typing import Literal

Status = Literal["frontier", "dominated", "extendedly dominated"]
Point = tuple[float, float]
"""Cases averted, and cost."""


@dataclass(frozen=True)
class Standing:
    """`against` is the last strategy on the frontier that averts less, or else the one that
    dominates. The first on the frontier has none, and only it and the dominated have no `icer`."""

    status: Status
    against: str | None
    icer: float | None


def icer(mine: Point, other: Point) -> float | None:
    """The extra cost of each extra case averted; None if both avert the same."""
    return (mine[1] - other[1]) / (mine[0] - other[0]) if mine[0] != other[0] else None


def close_calls(points: Mapping[str, Point], share: float) -> list[str]:
    """The strategies that come within this share of another's cases averted, or of its cost."""
    close = (
        name
        for (name, mine), (_, other) in permutations(points.items(), 2)
        if any(isclose(a, b, rel_tol=share) for a, b in zip(mine, other, strict=True))
    )
    return list(dict.fromkeys(close))


def merged(points: Mapping[str, Point], share: float, floor: float) -> dict[str, Point]:
    """Cases averted within this share, or floor, of an earlier strategy's become equal to them,
    and then so does a cost within that share. An ICER between the two would be mere noise."""
    found: dict[str, Point] = {}
    for name, (averted, cost) in points.items():
        alike = [p for p in found.values() if isclose(p[0], averted, rel_tol=share, abs_tol=floor)]
        equal = (p for p in alike if isclose(p[1], cost, rel_tol=share))
        found[name] = next(equal, (alike[0][0] if alike else averted, cost))
    return found


def standings(points: Mapping[str, Point]) -> dict[str, Standing]:
    """In order of cases averted. Of equals, the first wins."""
    found: dict[str, Standing] = {}
    rising: list[str] = []
    for name in sorted(points, key=lambda name: (points[name][1], -points[name][0])):
        if rising and points[name][0] <= points[rising[-1]][0]:
            found[name] = Standing("dominated", rising[-1], None)
        else:
            rising.append(name)

    def price(name: str, other: str) -> float:
        return icer(points[name], points[other]) or 0.0

    frontier: list[str] = []
    for name in rising:
        while frontier[1:] and price(frontier[-1], frontier[-2]) > price(name, frontier[-1]):
            frontier.pop()
        frontier.append(name)
    against = None
    for name in rising:
        status: Status = "frontier" if name in frontier else "extendedly dominated"
        found[name] = Standing(status, against, None if against is None else price(name, against))
        against = name if name in frontier else against
    return {name: found[name] for name in sorted(points, key=points.__getitem__)}
