"""Each point of a design as a model among people, with its R0, before any is simulated."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from drinknet._errors import InputError, input_errors
from drinknet._execution import Task
from drinknet._graphs import wants_new_graphs
from drinknet._people import read_start
from drinknet._settings import Contacts, Population, Settings, natural_closure
from drinknet._specs import is_spec, with_arguments
from drinknet.model import Model

from ._axes import Axis, Floats, Kind
from ._design import Design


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
