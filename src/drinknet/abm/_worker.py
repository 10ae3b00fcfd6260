"""One thread's share of an ensemble: its arrays, its runs, and why one had to stop."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import SimulationError
from drinknet.model import TIME, TOTAL, Expression
from ._conditions import make_memory
from ._engine import codes
from ._engine.arrays import (
    Crowd,
    LogEntry,
    Output,
    Pending,
    PersonRecord,
    Ranked,
    Script,
    Wiring,
    copy,
    layout,
)
from ._engine.run import Run
from ._plan import Blueprint
from ._population import MOST_STUBS, check_memory

_LEAST_ROOM = 64
_FIRST_LOG = 1 << 16
# Years of computing; a run that is heading for this much work is a mistake, not a long job.
HOPELESS_WORK = 1e15
# Joining the workers' logs and sorting them each take a copy.
_LOG_COPIES = 3
_FEWER_WAITING = (
    "everything that waits out a delay is kept, so lower the size, the delay, or the rates and "
    "tie weights that feed it"
)


def make_crowd(job: Blueprint, run: Run, room: int, log: bool) -> Crowd:
    """With births, the arrays hold `room` times the start."""
    plan, degrees, wiring = run.plan, job.links.degrees, job.links.wiring
    nodes = places = job.population.nodes if len(degrees) else 0
    people_by_degree = np.bincount(degrees)
    bucket_by_degree = np.frexp(np.arange(len(people_by_degree)))[1]
    bucket_places = np.bincount(bucket_by_degree, people_by_degree).astype(np.int64)
    if plan.has_births and len(degrees):
        places = room * max(nodes, _LEAST_ROOM)
        bucket_places = bucket_places * places // len(degrees) + room * _LEAST_ROOM
        if job.population.graph:
            stubs = min(len(wiring.neighbours) * places // nodes + 2, MOST_STUBS)
            ties = stubs if len(wiring.ties) else 0
            wiring = Wiring(
                np.zeros(stubs, np.uint32),
                np.zeros(2 * ties),
                np.zeros(stubs, np.uint32),
                np.zeros(ties),
            )
    run.lists.offset[1 : plan.buckets + 1] = np.cumsum(bucket_places)

    people = np.zeros(places, layout(PersonRecord))
    people["degree"][:nodes] = degrees[:nodes]
    people["first"][1:nodes] = np.cumsum(degrees[: max(nodes - 1, 0)], dtype=np.uint32)
    return Crowd(
        state=np.zeros(places, np.uint8),
        people=people,
        members=np.zeros((plan.states + 1, bucket_places.sum()), np.uint32),
        wiring=wiring,
        start_degrees=degrees,
        outcomes=job.outcomes,
        log=np.zeros(_FIRST_LOG if log else 0, layout(LogEntry)),
        copies=job.links.copies,
        pressure=np.zeros((0, 0)),
    )


def make_script(job: Blueprint, places: int) -> Script:
    population = job.population
    chooses = len(job.pulses) or population.placement in ("hubs", "cluster")
    return Script(
        states=np.zeros(0, np.uint8) if population.states is None else population.states + 1,
        wiring=job.links.wiring,
        friends=job.links.friends,
        actions=job.actions,
        pulses=job.pulses,
        ranked=np.zeros(places if chooses else 0, layout(Ranked)),
    )


def check_pace(run: Run) -> None:
    past_any_opening_burst = run.row >= 0 and run.work > max(10**8, 100 * run.nodes)
    elapsed = run.time + max(run.plan.delays[: run.plan.move_queues], default=0)
    if past_any_opening_burst and run.work * run.plan.until > HOPELESS_WORK * elapsed:
        raise SimulationError(
            f"the rates are too high to simulate: {run.work:.0e} steps reached only "
            f"t = {run.time:.3g} of {run.plan.until:g}; lower the largest rates or the end time"
        )


def explain(job: Blueprint, run: Run) -> SimulationError:
    if run.status == codes.EXPLODED:
        return SimulationError(
            f"the population explodes: it grew from {job.population.size:,} to "
            f"{run.counts[codes.LIVING]:,} by t = {run.time:.4g} in run {_number(run)}; "
            "lower the birth rate, the size or the end time"
        )
    if run.status == codes.BAD_FIELD:
        field = job.model.fields[run.culprit]
        return SimulationError(
            f"the field {field.name} is not finite by t = {run.field_time:.4g} in run "
            f"{_number(run)}; check its inflow {field.inflow.text!r} and decay {field.decay.text!r}"
        )
    return _explain_rate(job, run)


def _number(run: Run) -> int:
    return run.plan.first_run + run.index


def _explain_rate(job: Blueprint, run: Run) -> SimulationError:
    model, move = job.model, job.moves[run.culprit]
    values = model.parameters_at(run.field_time)
    values[TIME] = run.field_time
    values[TOTAL] = run.counts[codes.LIVING] / run.plan.scale
    values.update(zip(model.states, run.counts[1:] / run.plan.scale, strict=False))
    values.update(zip(model.field_names, run.registers, strict=False))

    suspects = [("rate", move.transition.rate)]
    if move.by:
        suspects.append(("weight", move.transition.by[model.states[move.by - 1]]))
    role, expression, fault = "rate", move.transition.rate, "grows without bound"
    for suspect in reversed(suspects):
        if found := _fault(suspect[1], values):
            (role, expression), fault = suspect, found
    inputs = ", ".join(f"{name} = {values[name]:.4g}" for name in sorted(expression.names - {TIME}))
    return SimulationError(
        f"the {role} {expression.text!r} of {move.transition} {fault} at t = {values[TIME]:.4g} "
        f"in run {_number(run)}{', where ' + inputs if inputs else ''}; a {role} must stay finite "
        "and 0 or more, which max(0, ...) and min(limit, ...) can ensure"
    )


def _fault(expression: Expression, values: dict[str, float]) -> str | None:
    value = float(expression.evaluate(values))
    if not math.isfinite(value):
        return f"is not finite ({value})"
    if value >= codes.MOST_RATE:
        return f"is too high to simulate ({value:.3g})"
    return f"is negative ({value:.3g})" if value < 0 else None


class Worker:
    """Drives the engine through ranges of runs, and gives it more room when it asks."""

    def __init__(self, job: Blueprint, output: Output, *, log: bool = False) -> None:
        from ._engine.driver import advance  # numba loads slowly, so not before it is needed

        self._advance, self._job, self._output = advance, job, output
        self._run = copy(job.template)
        self._room = 2
        self._crowd = make_crowd(job, self._run, self._room, log)
        self._script = make_script(job, len(self._crowd.state))
        self.log: list[NDArray[Any]] = []
        self._queues = np.zeros((self._run.plan.queue_count, 1024), layout(Pending))
        self._memory = make_memory(self._run.plan, output.times)
        self._first = self._finished_earlier = self._log_bytes = 0
        self.assign(range(0))

    def assign(self, runs: range) -> None:
        run = self._run
        self._finished_earlier += run.index - self._first
        self._first = run.index = runs.start
        run.end_index, run.row = runs.stop, -1

    @property
    def is_busy(self) -> bool:
        return bool(self._run.index < self._run.end_index)

    @property
    def runs_made(self) -> float:
        """How many runs it has made, the part of a run under way included."""
        run = self._run
        part = max(run.time, 0) / run.plan.until if run.row >= 0 and run.plan.until else 0
        return float(self._finished_earlier + run.index - self._first + part)

    def work(self) -> None:
        """Simulate for a few hundredths of a second."""
        run = self._run
        self._advance(run, self._crowd, self._queues, self._script, self._memory, self._output)
        self._collect_log()
        if run.status == codes.RUNNING:
            check_pace(run)
            return
        if run.status == codes.NO_ROOM_IN_QUEUE:
            check_memory(4 * self._queues.nbytes, _FEWER_WAITING)
            count, length = self._queues.shape
            self._queues = np.zeros((count, 4 * length), self._queues.dtype)
        elif run.status == codes.NO_ROOM_FOR_PEOPLE:
            crowd = self._crowd
            check_memory(2 * sum(each.nbytes for each in (crowd.people, *crowd.wiring)))
            self._room *= 2
            self._crowd = make_crowd(self._job, run, self._room, len(self._crowd.log) > 0)
            self._script = make_script(self._job, len(self._crowd.state))
        elif run.status == codes.NO_ROOM_IN_LOG:
            check_memory(_LOG_COPIES * 4 * self._crowd.log.nbytes)
            longer = np.zeros(4 * len(self._crowd.log), self._crowd.log.dtype)
            self._crowd = self._crowd._replace(log=longer)
        elif run.status == codes.NO_ROOM_FOR_PRESSURE:
            nodes = len(self._crowd.state) * (4 if run.plan.has_births else 2)
            check_memory(8 * run.plan.tree_count * nodes)
            self._crowd = self._crowd._replace(pressure=np.zeros((run.plan.tree_count, nodes)))
        else:
            raise explain(self._job, run)
        # A run depends on its seed alone, so starting it again is as good as moving it over.
        run.status, run.row = codes.RUNNING, -1

    def _collect_log(self) -> None:
        """Take the events of finished runs, unless one that goes on has added to them."""
        run = self._run
        if run.logged and (run.row < 0 or run.status != codes.RUNNING):
            events = self._crowd.log[: run.logged]
            self.log.append(events[events["run"] < run.plan.first_run + run.index])
            run.logged = 0
            self._log_bytes += self.log[-1].nbytes
            check_memory(_LOG_COPIES * self._log_bytes)
