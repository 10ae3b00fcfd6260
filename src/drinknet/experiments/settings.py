"""The one place where flags, a scenario, a model's [defaults] and the built-in defaults meet."""

from __future__ import annotations

import copy
import math
import os
import re
import secrets
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from drinknet import networks
from drinknet._arrays import Floats, require_memory
from drinknet._errors import InputError, unknown_name, warn
from drinknet._options import FLAGSHIP, OPTIONS, PLACEMENTS, READING, TABLES, Option
from drinknet._paths import PathLike, expanded
from drinknet._text import counted
from drinknet.model import Model, load_model
from drinknet.networks import DegreeDistribution, Network
from drinknet.networks._build import is_generated, is_spec, planned_size, spec_kind
from drinknet.tables.rows import is_frame
from .cautions import about_delays, about_frequency, about_the_start, outside_the_span
from .scenario import load_scenario
from .values import default_step, time_grid

Contacts: TypeAlias = Network | DegreeDistribution

_FORMULA_SIZE = 10_000
_DRAWN_SEEDS = 10**9
# Results are held as they were made, as a dataset, and as the bytes of a file.
_COPIES = 3
_BYTES_PER_NODE, _BYTES_PER_END = 12, 4
# Where a value came from, weakest first.
_MODEL, _SCENARIO, _FLAG, _AXIS = range(4)


@dataclass(frozen=True)
class Population:
    """Who meets whom. With no `size`, a model unit is one person."""

    contacts: Contacts | None
    size: int | None


class Settings:
    """A model with its values set, and the flags as given: None stands for 'left out'.

    A scenario may stand for the model. Its keys count as given, where the command has such a
    flag and it was left out. `options` has the defaults.
    """

    def __init__(
        self,
        model: PathLike | Model,
        *,
        options: Mapping[str, Option] = OPTIONS,
        set: Mapping[str, float] | None = None,
        initial: Mapping[str, float] | None = None,
        **flags: Any,
    ) -> None:
        for name, values in (("set", set), ("initial", initial)):
            if not isinstance(values, Mapping | None):
                raise InputError(f"{name} takes a dict of names and numbers, not {values!r}")
        self.scenario = scenario = load_scenario(model)
        self.model = scenario.model.with_values(parameters=set, initial=initial)
        typed = {name: value for name, value in flags.items() if value is not None}
        self._options, self._built = {**OPTIONS, **options}, None
        if isinstance(built := typed.get("network"), Network) and is_spec(built.spec):
            # It is not built again, but can be drawn afresh or at other sizes, as its spec can.
            self._built, typed["network"] = built, built.spec
        # A network may need its size, even for a command that has no --size.
        usable = {*flags, "size"} - {"out", "size" if "sizes" in typed else ""}
        if "network" in typed and "network" in scenario.flags:
            usable -= {*READING}  # they describe the scenario's own file
        self.given = {name: v for name, v in scenario.flags.items() if name in usable} | typed
        self._ranks = dict.fromkeys(self.given, _SCENARIO) | dict.fromkeys(typed, _FLAG)
        if "start" not in flags and scenario.flags.get("start", "random") != "random":
            message = f"this command takes no --start, so it ignores the one in {scenario.path}"
            warn(message)
        self.typed = {**typed, "set": set or {}, "initial": initial or {}}
        self._has_span = "until" in flags
        self._said: dict[str, str] = {}
        self._caution("delay", about_delays(self.model))
        self.check_span(self.model)

    def check_span(self, model: Model) -> None:
        """Warn of interventions that the job never reaches."""
        if not (self._has_span and model.has_interventions) or "span" in self._said:
            return
        if clause := outside_the_span(model, self.until):
            self._caution("span", f"the {clause}, and --until sets its end")

    def check_start(self, model: Model, size: int | None) -> None:
        """Warn if the people do not start as the starting values suggest."""
        start = self.value("start")
        if size and isinstance(start, str) and start in PLACEMENTS and "start" not in self._said:
            # A job with no time span places its own drinkers.
            placed = [s for s in model.states if self._has_span or s not in model.drinking]
            self._caution("start", about_the_start(model, size, placed))

    def _caution(self, kind: str, sentence: str | None) -> None:
        """One of each kind is enough for a job, however many points it has."""
        if sentence and kind not in self._said:
            self._said[kind] = sentence
            warn(sentence)

    def varied(self, *, size: int | None, network: str | None) -> Settings:
        """For a point of a sweep: another size, or the same generator with other arguments."""
        point = copy.copy(self)
        point.given = self.given | ({"network": network} if network else {})
        if size is not None:
            point.given["size"], point._ranks = size, {**self._ranks, "size": _AXIS}
        return point

    def value(self, name: str) -> Any:
        return self.given.get(name, self.model.defaults.get(name, self._options[name].default))

    @property
    def until(self) -> float:
        return self._duration("until")

    @property
    def step(self) -> float:
        return default_step(self.until) if self.value("step") is None else self._duration("step")

    @cached_property
    def times(self) -> Floats:
        return time_grid(self.until, self.step)

    @cached_property
    def seed(self) -> int:
        seed = self.whole("seed", least=0)
        return secrets.randbelow(_DRAWN_SEEDS) if seed is None else seed

    def switch(self, name: str) -> bool:
        value = self.value(name)
        if not isinstance(value, bool | np.bool_ | None):
            raise InputError(f"{self._origin(name)} must be true or false, not {value!r}")
        return bool(value)

    @property
    def workers(self) -> int | None:
        return self.whole("workers")

    @property
    def runs(self) -> int:
        return self.whole("runs") or 0

    @property
    def closure(self) -> str:
        from drinknet.meanfield import CLOSURES

        return "homogeneous" if self.value("closure") is None else self.choice("closure", CLOSURES)

    @property
    def kernel(self) -> str:
        from drinknet.abm import KERNELS

        return self.choice("kernel", KERNELS)

    @property
    def mixing(self) -> str:
        from drinknet.abm import MIXINGS

        implied = "network" in self.given or "size" in self.given
        if "mixing" in self.given or (not implied and "mixing" in self.model.defaults):
            return self.choice("mixing", MIXINGS)
        if self.network is None or (implied and "network" not in self.given):
            return "well-mixed"
        return "annealed" if self.is_formula else "static"

    @property
    def network(self) -> Any:
        """The network's source. A path in a model file is relative to that file."""
        source = self.value("network")
        in_file = source is not None and "network" not in self.given
        if in_file and self.model.path and not is_generated(source):
            return self.model.path.parent / expanded(source)
        return source

    @property
    def reading(self) -> dict[str, Any]:
        """Keywords for `networks.build`. Those in [defaults] lapse with the network there."""
        replaced = "network" in self.given and "network" in self.model.defaults
        is_table = files_among(self.network) or is_frame(self.network)
        lapsed = replaced or not files_among(self.network)
        chosen = self.given if lapsed else {**self.model.defaults, **self.given}
        # Where no network is read from a file, these can only be meant for the other tables.
        names = [name for name in READING if name not in TABLES or is_table]
        return {name: chosen[name] for name in names if name in chosen}

    @property
    def tables(self) -> dict[str, Any]:
        """Keywords for `read_table`."""
        return {name: value for name in TABLES if (value := self.value(name)) is not None}

    @property
    def is_formula(self) -> bool:
        return isinstance(self.network, DegreeDistribution) or spec_kind(self.network) == "degrees"

    @property
    def inputs(self) -> list[Path]:
        """The files that this job reads, which no output may replace."""
        tables = [self.given.get("start"), self.given.get("data")]
        tables += [each.path for each in self.model.schedules.values()]
        network = self.network.spec if isinstance(self.network, Network) else self.network
        return files_among(self.scenario.path, self.model.path, network, *tables)

    def population(self, mixing: str, *, runs: int = 0) -> Population:
        """For a simulation that keeps `runs` runs, which is refused if it cannot fit in memory."""
        if self.network is None and mixing != "well-mixed":
            raise _needs_network(f"{mixing} mixing needs a network")
        resize = mixing != "well-mixed"
        found = self._population(self.network, resize=resize, mixing=mixing, runs=runs)
        self._require_memory_for(found, mixing, runs)
        if found.size is None and found.contacts is not None:
            raise InputError(
                f"{found.contacts.spec or 'a degree distribution'} gives degrees but no number "
                f"of people; add one, as in --size {_FORMULA_SIZE}"
            )
        if found.size is None and any(self.model.initial[s] % 1 for s in self.model.states):
            warn(
                "with no --size and no network a model unit is one person, so the starting "
                "values are rounded; if they are fractions, give --size"
            )
        self.check_start(self.model, found.size)
        return found

    def contacts(self, closure: str) -> Contacts | None:
        """For equations: the same contacts as the simulation that tends to them."""
        if self.network is None and closure != "homogeneous":
            raise _needs_network(f"the {closure} closure needs a network")
        return self._population(self.network, resize=closure != "homogeneous").contacts

    def shared_population(self, mixings: Collection[str], runs: int) -> tuple[Contacts, int]:
        """For several mixings of the same people; the flagship's network stands in for none."""
        source = load_model(FLAGSHIP).defaults["network"] if self.network is None else self.network
        largest = next(each for each in ("static", "annealed", "well-mixed") if each in mixings)
        found = self._population(source, resize=True, mixing=largest, runs=runs * len(mixings))
        self._require_memory_for(found, largest, runs * len(mixings))
        assert found.contacts is not None
        self.check_start(self.model, found.size or _FORMULA_SIZE)
        return found.contacts, found.size or _FORMULA_SIZE

    def _require_memory_for(self, found: Population, mixing: str, runs: int) -> None:
        contacts = found.contacts
        nodes = contacts.nodes if isinstance(contacts, Network) else 0
        degree = contacts.mean_degree if contacts else 0
        self._require_memory(mixing, found.size or 0, degree, nodes, runs)

    def _require_memory(
        self, mixing: str, people: int, degree: float, nodes: int, runs: int
    ) -> None:
        """`nodes` are those of the graph. With no `runs`, the results are taken to be small."""
        from drinknet.abm._ensemble import available_cores
        from drinknet.abm._population import memory_needed

        times = len(self.times) if runs else 0
        sizes = {"nodes": people, "links": int(people * degree), "times": times, "runs": runs or 1}
        sizes["workers"] = self.workers or available_cores()
        by_person = mixing == "static" and self.switch("by_person")
        results, whole = (
            memory_needed(self.model, mixing=each, by_person=by_person, **sizes)
            for each in ("well-mixed", mixing)
        )
        engine = whole - results if self.value("scheduler") is None else 0
        graph = nodes * (_BYTES_PER_NODE + _BYTES_PER_END * degree)
        what, fix = f"simulating {people:,} people", "use fewer people, links or --workers"
        if _COPIES * results > engine + graph:
            what = f"keeping {counted(runs, 'run')} at {counted(times, 'time')}"
            fix = "use fewer runs or points, or a larger --step"
        require_memory(_COPIES * results + engine + graph, what, fix, InputError)

    def _population(
        self, source: Any, *, resize: bool, mixing: str | None = None, runs: int = 0
    ) -> Population:
        # Of a network and a size, the one from the stronger source bends the other.
        rank, size_rank = (self._ranks.get(name, _MODEL) for name in ("network", "size"))
        explicit = rank > _MODEL and rank >= size_rank
        size = self.whole("size")
        if source is None:
            for name, value in self.reading.items():
                if value:
                    raise InputError(f"--{name} describes a network file; name one with --network")
            if self.model.needs_mean_degree:
                raise _needs_network("the model has a rate per link, which needs a mean degree")
            return Population(None, size)
        generator = spec_kind(source) not in (None, "degrees", "lattice")
        has_n = generator and re.search(r"[:,]\s*n\s*=", source, re.IGNORECASE)
        resized = generator and (not has_n or (resize and not explicit))
        planned = spec_kind(source) and planned_size(source, size if resized else None)
        if mixing and planned:
            nodes, edges = planned
            people = nodes if size is None or rank > size_rank or mixing == "static" else size
            self._require_memory(mixing, people, 2 * edges / nodes, nodes, runs)
        if self._built and source == self._built.spec and not (resized or self.reading):
            source = self._built
        contacts = networks.build(source, size=size if resized else None, **self.reading)
        if resize and mixing != "well-mixed" and not _is_regular(contacts):
            self._caution("frequency", about_frequency(self.model))
        if isinstance(contacts, DegreeDistribution):
            if mixing == "static":
                raise InputError(
                    "static mixing needs a graph, and a degree distribution is not one; use "
                    "--mixing annealed, or a graph such as powerlaw:n=10000,gamma=3,kmin=3"
                )
            return Population(contacts, size)
        if size is None or rank > size_rank:
            size = contacts.nodes
        if mixing == "static" and size != contacts.nodes:
            raise InputError(
                f"{self._origin('size')} is {size:,}, but {contacts.spec or 'the graph'} has "
                f"{contacts.nodes:,} nodes, one for each person; leave the size out, change "
                "the network, or use --mixing annealed or well-mixed"
            )
        return Population(contacts, size)

    def _origin(self, name: str) -> str:
        return {
            _MODEL: f"{name} in the model's [defaults]",
            _SCENARIO: f"{name} in {self.scenario.path}",
            _FLAG: f"--{name.replace('_', '-')}",
            _AXIS: f"the varied {name}",
        }[self._ranks.get(name, _MODEL)]

    def choice(self, name: str, choices: Collection[str]) -> str:
        value = self.value(name)
        if not isinstance(value, str) or value not in choices:
            problem = unknown_name(name, str(value), sorted(choices))
            raise InputError(f"{self._origin(name)}: {problem}")
        return value

    def whole(self, name: str, *, least: int = 1) -> int | None:
        value = self.value(name)
        if value is None:
            return None
        whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if isinstance(value, bool) or not whole or value < least:
            raise InputError(
                f"{self._origin(name)} must be a whole number, {least} or more, not {value!r}"
            )
        return int(value)

    def _duration(self, name: str) -> float:
        value = self.value(name)
        if isinstance(value, bool) or not isinstance(value, Real) or not 1e-99 < value < 1e99:  # type: ignore[operator]
            raise InputError(
                f"{self._origin(name)} must be a finite time greater than 0, not {value!r}"
            )
        return float(value)


def natural_closure(mixing: str, contacts: Contacts | None) -> str:
    """The simplest that sees what the mixing sees."""
    if mixing == "well-mixed":
        return "homogeneous"
    uneven = isinstance(contacts, Network) and contacts.influence is not None
    return "quenched" if uneven else "degree"


def _is_regular(contacts: Contacts) -> bool:
    """Whether everyone has the same number of equal ties."""
    if isinstance(contacts, Network) and contacts.influence is not None:
        return False
    return not contacts.mean_degree or math.isclose(contacts.k2_over_k, contacts.mean_degree)


def files_among(*sources: object) -> list[Path]:
    """The sources that are paths, rather than specs or objects."""
    return [
        expanded(source)
        for source in sources
        if isinstance(source, str | os.PathLike) and not is_spec(source)
    ]


def _needs_network(reason: str) -> InputError:
    return InputError(f"{reason}; give one, as in --network ba:n=10000,m=3")
