"""What can be chosen on the page, and the view that each choice gives. Nothing here is Solara's."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import Lock
from typing import Any

from drinknet._command import repeat_command
from drinknet._errors import input_errors
from drinknet._people import PLACEMENTS, Request
from drinknet._scene import Scene, scene_of
from drinknet._settings import Contacts, Population, Settings, natural_closure
from drinknet._specs import is_spec, spec_kind, with_arguments
from drinknet.networks import Network
from drinknet.networks._spec import planned_size

from ._sliders import sliders_of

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
            plain = {name: v for name, v in _PLAIN_RUN.items() if name in scenario.flags}
            run |= {name.replace("_", "-"): v for name, v in plain.items()}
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
        start = self.settings.value("start")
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
