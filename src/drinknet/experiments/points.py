"""Each point of a sweep as a model among people, with its R0, and where R0 crosses 1."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, product
from typing import Any

import numpy as np

from drinknet._errors import InputError, input_errors
from drinknet.model import Model
from drinknet.networks._build import is_spec, with_arguments
from .design import Axis, Design, Floats, Kind
from .people import read_start
from .settings import Contacts, Population, Settings, natural_closure
from .task import Task, wants_new_graphs

# R0 is looked at in this many steps along an axis, so that a coarse grid hides no bend of the
# curve and no pair of crossings. Equations for each node are slow, so they get fewer.
_STEPS, _STEPS_IF_SLOW = 16, 6
_MOST_LOOKS = 400
# How close to 1 R0 is at a point of the grid that counts as a crossing, and at a root.
_ON_IT, _NO_JUMP = 1e-10, 1e-5


@dataclass(frozen=True)
class Points:
    """One task for each point, and what is known of the points without simulating."""

    tasks: Sequence[Task]
    groups: Sequence[Sequence[int]]
    """The numbers of the points that share a population."""
    first: Population
    family: str | None
    """Where the axes change the graph, the spec that they change."""
    new_graphs: bool
    closure: str
    r0: Floats
    no_r0: str | None
    """Why `r0` is NaN, at the first point where it is."""
    r0_at: Callable[[Sequence[float]], float]
    """At any value of each axis, or NaN."""
    smooth: Sequence[str]
    """The axes that have an R0 between their values. A random graph changes in jumps."""

    @property
    def shared_size(self) -> int | None:
        return self.first.size if all(t.size == self.first.size for t in self.tasks) else None

    @property
    def shared_contacts(self) -> Contacts | None:
        return None if self.family else self.first.contacts


def prepare(
    settings: Settings, design: Design, runs: int, progress: Callable[[float], None]
) -> Points:
    from drinknet import meanfield

    mixing, times, seed = settings.mixing, settings.times, settings.seed
    generated, new_graphs = is_spec(settings.network), wants_new_graphs(settings)
    models = [_model(settings.model, design, point) for point in range(design.count)]
    groups = defaultdict(list)
    for point in range(design.count):
        people = _values(design, point, "size") | _values(design, point, "network")
        groups[*people.values()].append(point)
    changing = generated and bool(design.keys("size") or design.keys("network"))

    tasks: dict[int, Task] = {}
    r0, no_r0, first, closure = np.full(design.count, np.nan), None, None, ""
    for points in groups.values():
        found = _population(settings, design, points[0], None if generated else first)
        first = first or found
        closure = closure or _closure(settings, first)
        # Of several graphs only the specs are kept, so that they never fill the memory together.
        contacts = found.contacts.spec if changing and found.contacts else found.contacts
        options = _start(settings, design, found.contacts)
        shared = Task(settings.model, times, mixing, contacts, found.size, seed, runs, 0, options)
        for point in points:
            tasks[point] = replace(shared, model=models[point])
            settings.check_span(models[point])
            plain = models[point].without_interventions()
            try:
                r0[point] = meanfield.r0(plain, closure=closure, contacts=found.contacts)
            except meanfield.EquationError as reason:
                no_r0 = no_r0 or str(reason)
            progress(len(tasks) / design.count)
    assert first
    ordered = [tasks[point] for point in range(design.count)]
    family = _family(settings, design, first) if changing else None
    r0_at = _r0_anywhere(settings, design, first, closure)
    smooth = [
        axis.name
        for axis in design.axes
        if not axis.whole and (axis.kind != "network" or settings.is_formula)
    ]
    shared_by = list(groups.values())
    return Points(ordered, shared_by, first, family, new_graphs, closure, r0, no_r0, r0_at, smooth)


def _r0_anywhere(
    settings: Settings, design: Design, first: Population, closure: str
) -> Callable[[Sequence[float]], float]:
    from drinknet import meanfield

    def only(values: Iterable[tuple[Axis, float]]) -> Design:
        return replace(design, base=None, axes=[replace(a, values=(v,)) for a, v in values])

    @lru_cache(maxsize=2)
    def contacts(*people: tuple[Axis, float]) -> Contacts | None:
        if not (people and is_spec(settings.network)):
            return first.contacts
        return _population(settings, only(people), 0, None).contacts

    def r0_at(values: Sequence[float]) -> float:
        place = list(zip(design.axes, values, strict=True))
        try:
            among = contacts(*(each for each in place if each[0].kind in ("size", "network")))
            plain = _model(settings.model, only(place), 0).without_interventions()
            return meanfield.r0(plain, closure=closure, contacts=among)
        except (InputError, meanfield.EquationError):
            return np.nan

    return r0_at


@contextmanager
def at_point(design: Design, point: int) -> Iterator[None]:
    try:
        with input_errors():
            yield
    except InputError as refusal:
        values = zip(design.names, design.values[point], strict=True)
        place = ", ".join(f"{name} = {value:.10g}" for name, value in values)
        raise InputError(f"at {place}: {refusal}") from None


def _values(design: Design, point: int, kind: Kind) -> dict[str, float]:
    values = zip(design.axes, design.values[point].tolist(), strict=True)
    return {axis.key: value for axis, value in values if axis.kind == kind}


def _model(model: Model, design: Design, point: int) -> Model:
    with at_point(design, point):
        parameters, initial = _values(design, point, "parameter"), _values(design, point, "initial")
        return model.with_values(parameters=parameters, initial=initial)


def _population(
    settings: Settings, design: Design, point: int, already_read: Population | None
) -> Population:
    sizes, arguments = _values(design, point, "size"), _values(design, point, "network")
    if not (sizes or arguments):
        return settings.population(settings.mixing)
    size = int(sizes["size"]) if sizes else None
    if already_read and settings.mixing != "static":
        return replace(already_read, size=size)
    network = with_arguments(settings.network, arguments) if arguments else None
    with at_point(design, point):
        return settings.varied(size=size, network=network).population(settings.mixing)


def _start(settings: Settings, design: Design, contacts: Contacts | None) -> dict[str, Any]:
    start = read_start(settings, contacts, settings.mixing)
    if isinstance(start, str):
        return {} if start == "random" else {"start": start}
    for state in {*design.keys("initial")} & {*settings.model.states}:
        raise InputError(f"--start gives everyone's state, so initial.{state} cannot be varied")
    return {"start": start}


def _family(settings: Settings, design: Design, first: Population) -> str | None:
    """The full spec, unless the size is varied: it would fix a kmax that follows the size."""
    assert first.contacts
    return settings.network if design.keys("size") else first.contacts.spec


def _closure(settings: Settings, population: Population) -> str:
    if "closure" in settings.given:
        if population.contacts is None:
            settings.contacts(settings.closure)  # refuses a closure that needs a network
        return settings.closure
    return natural_closure(settings.mixing, population.contacts)


Place = tuple[float, ...]
"""A value for each axis."""


@dataclass(frozen=True)
class R0Crossing:
    """R0 passes 1 `between` two values of the axis `varied`, with the other axes `at` theirs.

    `value` is None where R0 has no value between the two, or jumps over 1.
    """

    varied: str
    at: dict[str, float]
    value: float | None
    between: tuple[float, float]


class Crossings:
    """Axes are given by their numbers."""

    def __init__(self, design: Design, points: Points) -> None:
        self._axes, self._points = design.axes, points
        self._r0 = dict(zip(map(tuple, design.values.tolist()), points.r0.tolist(), strict=True))
        self._steps = _STEPS_IF_SLOW if points.closure in ("quenched", "pair") else _STEPS
        self._most_parts = max(_MOST_LOOKS // design.count, 1)

    def __iter__(self) -> Iterator[R0Crossing]:
        """Along every line of the grid."""
        values = [each.values for each in self._axes]
        for axis, own in enumerate(values):
            if len(own) > 1:
                for place in product(*values[:axis], own[:1], *values[axis + 1 :]):
                    yield from self.along(axis, place)

    def is_smooth(self, axis: int) -> bool:
        return self._axes[axis].name in self._points.smooth

    def side(self, place: Place) -> float:
        """1 where R0 is above 1, -1 where it is below, 0 where it is 1, and NaN with no R0."""
        excess = self._excess(place)
        return 0.0 if abs(excess) <= _ON_IT else float(np.sign(excess))

    def along(self, axis: int, place: Place) -> Iterator[R0Crossing]:
        """On the line through `place`."""
        varied = self._axes[axis]
        at = {
            each.name: int(value) if each.whole else value
            for each, value in zip(self._axes, place, strict=True)
            if each is not varied
        }
        values = self._looks(axis, self._most_parts)
        sides = {value: self.side(moved(place, axis, value)) for value in values}
        known = [value for value in values if not math.isnan(sides[value])]
        for low, high in pairwise([*known, *known[-1:]]):
            value: float | None
            if sides[low] == 0:
                value, high = low, low
            elif sides[low] == -sides[high]:
                value = self._root(axis, place, low, high)
            else:
                continue
            if value is not None:  # The grid's own values say more than those between them.
                low = max(each for each in varied.values if each <= low)
                high = min(each for each in varied.values if each >= high)
            ends = (int(low), int(high)) if varied.whole else (low, high)
            yield R0Crossing(varied.name, at, value, ends)

    def curve(self, across: int, up: int, place: Place) -> Iterator[list[tuple[float, float]]]:
        """Short pieces of R0 = 1 in the plane of two smooth axes. Both ends of each are solved."""

        def at(corner: tuple[float, float]) -> Place:
            return moved(moved(place, across, corner[0]), up, corner[1])

        columns, rows = (pairwise(self._looks(axis, self._steps)) for axis in (across, up))
        for (left, right), (bottom, top) in product(columns, rows):
            corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
            ends = []
            for one, other in pairwise([*corners, corners[0]]):
                sides = self.side(at(one)), self.side(at(other))
                if sides[0] == 0:
                    ends.append(one)
                elif sides[0] == -sides[1]:
                    way = int(one[0] == other[0])
                    low, high = sorted([one[way], other[way]])
                    root = self._root((across, up)[way], at(one), low, high)
                    if root is not None:
                        ends.append((one[0], root) if way else (root, one[1]))
            # Two branches in one cell each cut off a corner that is unlike the middle.
            middle = (left + right) / 2, (bottom + top) / 2
            if len(ends) == 4 and self.side(at(middle)) != self.side(at(corners[0])):
                ends.append(ends.pop(0))
            yield from (ends[first : first + 2] for first in range(0, len(ends) - 1, 2))

    def _looks(self, axis: int, most_parts: int) -> Sequence[float]:
        """The axis's values, and others between them."""
        values, log = self._axes[axis].values, self._axes[axis].log
        if not self.is_smooth(axis):
            return values
        parts = min(math.ceil(self._steps / (len(values) - 1)), most_parts)
        spread = np.geomspace if log else np.linspace
        inner = (spread(low, high, parts + 1)[1:-1].tolist() for low, high in pairwise(values))
        return sorted({*values, *(value for each in inner for value in each)})

    def _excess(self, place: Place) -> float:
        if place not in self._r0:
            self._r0[place] = self._points.r0_at(place)
        return float(self._r0[place] - 1)

    def _root(self, axis: int, place: Place, low: float, high: float) -> float | None:
        from scipy.optimize import brentq

        def excess(value: float) -> float:
            return min(self._excess(moved(place, axis, value)), 1e9)

        if self.is_smooth(axis):
            with suppress(ValueError):  # R0 is NaN on the way.
                root = brentq(excess, low, high, xtol=1e-14 * (high - low), rtol=1e-10, disp=False)
                if abs(excess(root)) <= _NO_JUMP:
                    return float(root)
        return None


def moved(place: Place, axis: int, value: float) -> Place:
    return (*place[:axis], value, *place[axis + 1 :])
