"""Any model file as a Mesa model."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import mesa
import numpy as np
from mesa.discrete_space import Cell, CellAgent
from numpy.typing import ArrayLike

from drinknet._abilities import CLASSIC, require_abilities
from drinknet._errors import SimulationError, unknown_name, whole_number
from drinknet.model import TIME, Model
from .._population import Contacts, Start, populate
from ._mixing import MIXINGS, Static, chosen, starting_states
from ._process import Process
from ._space import Person, Space

# An agent with its node and links takes a few kilobytes.
MOST_PEOPLE = 1_000_000

_CAN = {"twin": CLASSIC}


class Event(NamedTuple):
    """People are node numbers. None is no state, before a birth or after a death, or nobody."""

    time: float
    person: int
    source: str | None
    target: str | None
    influencer: int | None


class Twin(mesa.Model):  # type: ignore[misc]
    """One run in continuous time. Each `step` goes on to the next of `times` and records there."""

    person_class: ClassVar[type[Person]] = Person
    model_reporters: ClassVar[Mapping[str, Any]] = {}
    """For the DataCollector, beside `t`, the head counts and the fields."""
    agent_reporters: ClassVar[Mapping[str, Any]] = {}

    def __init__(
        self,
        model: Model,
        times: ArrayLike,
        *,
        mixing: str,
        seed: int,
        run: int = 0,
        contacts: Contacts = None,
        size: int | None = None,
        start: Start = "random",
        log: bool = False,
    ) -> None:
        key = (whole_number("the run", run, 0),)
        sequence = np.random.SeedSequence(whole_number("the seed", seed, 0), spawn_key=key)
        super().__init__(rng=np.random.default_rng(sequence))
        self.random.seed(self.rng.bytes(16))  # Mesa gives it 31 bits, and runs would collide.
        if mixing not in MIXINGS:
            raise SimulationError(unknown_name("mixing", mixing, MIXINGS))
        require_abilities(
            model.features, "twin", _CAN, "the {} cannot simulate {}", SimulationError
        )
        population = populate(model, mixing, contacts, size, start)
        _check_size(population.nodes, 0.0)

        self.definition = model
        self.times: list[float] = np.array(times, float, ndmin=1).tolist()
        self.size, self.scale = population.size, population.scale
        self.fields = {name: model.initial[name] for name in model.field_names}
        self.events = 0
        self.log: list[Event] | None = [] if log else None
        self._influencer: int | None = None
        self._space = Space(population, self.random)
        self.grid = self._space.grid
        self._mixing = MIXINGS[mixing](model, population, self._space, self.random)
        self._process = Process(self, self._mixing)
        for node, state in enumerate(starting_states(model, population, self.random)):
            self._admit(state, self.grid[node], self._mixing.starting_degree(node))

        self.datacollector = self._collector()
        self._records = 0
        for number, pulse in enumerate(model.pulses):
            self.at(pulse.time, partial(self._pulse, number))
        self.setup()
        self._process.cause_history()
        if self.times[0] == 0:
            self._record_next()

    def setup(self) -> None:
        """Hook: called once everyone is in place, before anything happens or is recorded."""

    def step(self) -> None:
        """Simulate up to the next recording time, and collect the data."""
        if self._records < len(self.times):
            self._record_next()

    @property
    def t(self) -> float:
        return self._process.time

    @property
    def dropped(self) -> int:
        """Delayed moves that found nobody to move."""
        return self._process.dropped

    def count(self, state: str) -> int:
        return len(self._mixing.members[self._known(state)])

    def people(self, state: str) -> list[Person]:
        return list(self._mixing.members[self._known(state)])

    def at(self, time: float, action: Callable[[], object]) -> None:
        """Call `action()` at exactly this time."""
        if not time >= self.t:
            raise SimulationError(f"cannot act at t = {time:g}, since it is already {self.t:g}")
        self._process.schedule(time, action)

    def set_parameters(self, values: Mapping[str, float]) -> None:
        """Change parameters from now on."""
        old, new = self.definition, self.definition.with_values(parameters=values)
        if any(old.delay_of(each) != new.delay_of(each) for each in old.transitions + old.fields):
            raise SimulationError("a delay is fixed for a whole run; set it at the start")
        if any(was.time != now.time for was, now in zip(old.pulses, new.pulses, strict=True)):
            raise SimulationError("a pulse's time is fixed for a whole run; set it at the start")
        self.definition = new
        self._process.read_rates()

    def add_person(self, state: str) -> Person:
        """A birth, into a vacant node or else a new one."""
        self._known(state)
        _check_size(self._mixing.living + 1, self.t)
        if self._space.vacancies:
            cell = self._space.vacancies.draw(self.random)
            self._space.vacancies.remove(cell)
        else:
            cell = self._mixing.new_node()
        person = self._admit(state, cell, self._mixing.newborn_degree())
        self._note(Event(self.t, cell.coordinate, None, state, None))
        person.on_change(None)
        return person

    def link(self, one: Person, other: Person) -> None:
        """Make two people neighbours on a static network, unless they are."""
        static = self._static(one, other)
        if other not in one.friends:
            static.connect(one.cell, other.cell)

    def unlink(self, one: Person, other: Person) -> None:
        """Cut the link between two people on a static network, if there is one."""
        static = self._static(one, other)
        if other in one.friends:
            static.disconnect(one.cell, other.cell)

    def _pulse(self, number: int) -> None:
        pulse = self.definition.pulses[number]
        for person in chosen(pulse, self._mixing):
            # Someone's `on_change` may have moved those who come after them.
            if person.state in pulse.sources:
                person.become(pulse.target)

    def _admit(self, state: str, cell: Cell, degree: int | None) -> Person:
        person = self.person_class(self, state, cell, degree)
        self._mixing.enter(person)
        self._process.recount(state)
        return person

    def _move(self, person: Person, state: str | None, influencer: int | None) -> None:
        """Through `become`, which a subclass may have overridden."""
        self._influencer = influencer
        person.become(state)
        self._influencer = None

    def _change(self, person: Person, state: str | None) -> None:
        previous = person.state
        if state == previous:
            return
        if previous is None:
            raise SimulationError(f"person {person.unique_id} has died; add_person makes a new one")
        if state is not None:
            self._known(state)
        self._note(Event(self.t, person.cell.coordinate, previous, state, self._influencer))
        self._influencer = None
        self._mixing.leave(person)
        person._state = state
        if state is None:
            self._space.vacancies.add(person.cell)
            CellAgent.remove(person)
        else:
            self._mixing.enter(person)
        self._process.recount(previous, state)
        person.on_change(previous)

    def _note(self, event: Event) -> None:
        self.events += 1
        if self.log is not None:
            self.log.append(event)

    def _record_next(self) -> None:
        self._process.advance(self.times[self._records])
        self.datacollector.collect(self)
        self._records += 1
        if self._records == len(self.times):
            self.running = False

    def _collector(self) -> mesa.DataCollector:
        model = self.definition
        reporters: dict[str, Any] = {TIME: TIME}
        reporters |= {state: partial(Twin.count, state=state) for state in model.states}
        reporters |= {name: partial(_level, name=name) for name in model.field_names}
        if taken := sorted(reporters.keys() & self.model_reporters.keys()):
            raise SimulationError(f"{taken[0]} is recorded already; rename that model reporter")
        return mesa.DataCollector({**reporters, **self.model_reporters}, dict(self.agent_reporters))

    def _known(self, state: str) -> str:
        if state not in self._mixing.members:
            raise SimulationError(unknown_name("state", str(state), self.definition.states))
        return state

    def _static(self, one: Person, other: Person) -> Static:
        if not isinstance(self._mixing, Static):
            raise SimulationError("only a static network has links to change; use static mixing")
        if one is other or None in (one.state, other.state):
            raise SimulationError("a link joins two different, living people")
        return self._mixing


def _level(twin: Twin, name: str) -> float:
    return twin.fields[name]


def _check_size(people: int, time: float) -> None:
    if people > MOST_PEOPLE:
        raise SimulationError(
            f"the Mesa model holds at most {MOST_PEOPLE:,} people, and needs {people:,} at "
            f"t = {time:.4g}; lower the size or the birth rate, or use the kernels"
        )
