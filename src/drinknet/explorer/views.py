"""What can be chosen on the page, and the view that each choice gives. Nothing here is Solara's."""

import math
import os
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import Lock
from typing import Any

from drinknet._errors import input_errors
from drinknet._options import PLACEMENTS
from drinknet.experiments.people import Request
from drinknet.experiments.provenance import repeat_command
from drinknet.experiments.settings import Contacts, Population, Settings, natural_closure
from drinknet.model import Model, ModelError
from drinknet.networks import Network
from drinknet.networks._build import is_spec, planned_size, spec_kind, with_arguments
from drinknet.report.scene import Scene, scene_of

_SIZE = 1000
_SIZES = (100, 300, _SIZE, 3000, 10_000)
_SHAPES = {
    "scale-free": "ba:m=3",
    "random": "er:k=6",
    "regular": "regular:k=6",
    "small world": "ws:k=6,p=0.05",
    "lattice": "lattice:",
}
_OWN = "original"
# A scenario's file may stand in the command, and the page follows none of these keys.
_PLAIN_RUN = {"new_graphs": False, "engine": "kernels", "kernel": "auto"}
_REACH = 3  # times the opening value


@dataclass(frozen=True)
class Choices:
    """`values` has one for each slider. With no `size`, a model unit is one person."""

    network: str
    size: int | None
    mixing: str
    closure: str
    seed: int
    values: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class View:
    scene: Scene
    commands: tuple[str, ...]
    """`run` for the solid curves and `ode` for the dashed; none for objects made in Python."""


class Explorer:
    """Shared by every open tab, each of which has its own `Choices`."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        mixing = settings.mixing
        unsized = not {"network", "size"} & settings.given.keys()
        if unsized and mixing == "static" and is_spec(settings.network):
            settings = _small_enough_to_watch(settings)
        self._own = settings.population(mixing, runs=1)
        Request.of(settings, self._own.contacts, mixing)  # refuses a start that does not suit
        self.sliders = sliders_of(settings.model, settings.until)
        self.networks = [_OWN, *_SHAPES]
        self.sizes: list[int | None] = [*sorted({*_SIZES, self._own.size or _SIZE})]
        self.sizes += [None] * (self._own.size is None)
        chosen = "closure" in settings.given
        closure = settings.closure if chosen else natural_closure(mixing, self._own.contacts)
        values = tuple(slider.opening for slider in self.sliders)
        self.opening = Choices(_OWN, self._own.size, mixing, closure, self.settings.seed, values)
        self.busy, self.closed = Lock(), False
        self.view = lru_cache(maxsize=8)(self._view)
        self._population = lru_cache(maxsize=4)(self._build_population)

    def changed(self, choices: Choices, name: str, value: Any) -> Choices:
        """One choice changed, and the others where they would now make no sense."""
        new = replace(choices, **{name: value})
        own = self._own.contacts
        if name == "network" and value != _OWN and new.mixing == "well-mixed":
            new = replace(new, mixing="static")
        if new.network == _OWN and not _can_mix(own, new.mixing):
            if name == "network":
                new = replace(new, mixing=self.opening.mixing)
            else:
                new = replace(new, network=next(iter(_SHAPES)))
        if self.has_fixed_size(new):
            new = replace(new, size=own.nodes if isinstance(own, Network) else None)
        elif new.size is None and new.network != _OWN:
            new = replace(new, size=_SIZE)
        if (new.mixing, new.network) != (choices.mixing, choices.network):
            contacts = own if new.network == _OWN else None
            new = replace(new, closure=natural_closure(new.mixing, contacts))
        return new

    def has_fixed_size(self, choices: Choices) -> bool:
        """Whether the people are the nodes of a graph that no generator made."""
        on_own_graph = choices.network == _OWN and choices.mixing == "static"
        return on_own_graph and not is_spec(self.settings.network)

    @input_errors()
    def _view(self, choices: Choices) -> View:
        population = self._population(choices.network, choices.size, choices.mixing)
        contacts, base = population.contacts, self.settings
        start = self._start(choices, population)
        span = {"until": base.until, "step": base.step}
        run: dict[str, Any] = {
            "mixing": choices.mixing,
            "size": population.size,
            "start": start,
            **span,
        }
        run |= {"runs": 1, "seed": choices.seed}
        # Files are named for the commands' sake; they are read only once.
        source: dict[str, Any] = {"network": contacts.spec if contacts else None}
        if contacts is self._own.contacts and not is_spec(base.network):
            source = {"network": base.network, **base.reading}
        values = {
            each.name: value for each, value in zip(self.sliders, choices.values, strict=True)
        }
        settings = Settings(base.model, set=values, **source, **run)
        scene = scene_of(settings, population, choices.closure)

        scenario = base.scenario if base.model.amended else None
        if scenario:
            run |= {name: v for name, v in _PLAIN_RUN.items() if name in scenario.flags}
            run["start"] = start or ("random" if "start" in scenario.flags else None)
        ode = {"closure": choices.closure, "size": population.size, **span}
        commands = [
            repeat_command(name, settings, contacts, None, scenario=scenario, **flags)
            for name, flags in (("run", run), ("ode", ode))
            if isinstance(start, str | os.PathLike | None)
        ]
        return View(scene, tuple(filter(None, commands)))

    def _build_population(self, network: str, size: int | None, mixing: str) -> Population:
        own = self._own.contacts
        source = self.settings.network if network == _OWN else _SHAPES[network]
        if network == _OWN:
            same = size == self._own.size and mixing != "static"
            if same or not isinstance(own, Network) or not is_spec(source) or size == own.nodes:
                return Population(own, size)
        assert size
        # Where only the degrees count, a larger graph would tell nothing more.
        nodes = size if mixing == "static" else min(size, max(_SIZES))
        base, spec, people = self.settings, _resized(source, nodes), None if size == nodes else size
        settings = Settings(base.model, network=spec, size=people, until=base.until, step=base.step)
        return settings.population(mixing, runs=1)

    def _start(self, choices: Choices, population: Population) -> Any:
        """The start that was asked for, wherever it can still be followed."""
        start = self.settings.given.get("start")
        if isinstance(start, str) and start in PLACEMENTS:
            suits = choices.mixing in PLACEMENTS[start]
        else:
            suits = choices.mixing == "static" and population.contacts is self._own.contacts
        return start if suits else None


def _can_mix(contacts: Contacts | None, mixing: str) -> bool:
    if isinstance(contacts, Network):
        return mixing != "annealed" or contacts.influence is None
    return mixing == "well-mixed" or (mixing == "annealed" and contacts is not None)


def _small_enough_to_watch(settings: Settings) -> Settings:

    nodes = settings.value("size") or (planned_size(settings.network) or [0])[0]
    if nodes <= _SIZE:
        return settings
    flags = {**settings.given, "mixing": "static", "network": _resized(settings.network, _SIZE)}
    return Settings(settings.model, **flags)


def _resized(spec: str, nodes: int) -> str:
    is_lattice = spec_kind(spec) == "lattice"
    return with_arguments(spec, {"side": round(math.sqrt(nodes))} if is_lattice else {"n": nodes})


@dataclass(frozen=True)
class Slider:
    """Whole positions `step` apart. The one nearest to `opening` gives exactly that value."""

    name: str
    opening: float
    step: float
    first: int
    last: int

    def position(self, value: float) -> int:
        return round(value / self.step)

    def value(self, position: int) -> float:
        if position == self.position(self.opening):
            return self.opening
        return float(f"{position * self.step:.6g}")


def sliders_of(model: Model, until: float) -> list[Slider]:
    fixed = _only_in_costs(model) | {*(model.fuzzy.links if model.fuzzy else ())}
    delays = [each.delay for each in model.transitions] + [each.delay for each in model.fields]
    reaches = {name: until / 5 for delay in delays if delay for name in delay.names}
    free = (name for name in model.settable if name not in fixed)
    return [_slider(model, name, reach_from_zero=reaches.get(name, 1.0)) for name in free]


def _slider(model: Model, name: str, *, reach_from_zero: float) -> Slider:
    value = model.parameters[name]
    reach = min(max(_REACH * abs(value), 1e-300), 1e300) if value else reach_from_zero
    if 0 <= value <= 1 < reach and not _allows(model, name, reach):
        reach = 1.0  # a share, as in (1 - rho) * beta
    step = 10.0 ** math.floor(math.log10(reach / 50))
    last = math.ceil(round(reach / step, 6))
    return Slider(name, value, step, -last if value < 0 else 0, last)


def _allows(model: Model, name: str, value: float) -> bool:
    try:
        model.with_values(parameters={name: value})
    except ModelError:
        return False
    return True


def _only_in_costs(model: Model) -> set[str]:
    if not model.control:
        return set()
    acting = [
        *(
            part
            for each in model.transitions
            for part in (each.rate, each.delay, *each.by.values())
        ),
        *(part for each in model.fields for part in (each.inflow, each.decay, each.delay)),
    ]
    costs = model.control.burden.names | model.control.cost.names | model.control.final.names
    return {name for name in costs if not any(name in part.names for part in acting if part)}
