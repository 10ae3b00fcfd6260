"""One thread's share of an ensemble."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._conditions import make_memory
from ._crowd import make_crowd, make_script
from ._diagnosis import check_pace, explain
from ._engine import codes
from ._engine.arrays import Output, Pending
from ._engine.records import copy, layout
from ._memory import check_memory
from ._plan import Job

# Joining the workers' logs and sorting them each take a copy.
_LOG_COPIES = 3
_FEWER_WAITING = (
    "everything that waits out a delay is kept, so lower the size, the delay, or the rates and "
    "tie weights that feed it"
)


class Worker:
    """Drives the engine through ranges of runs, and gives it more room when it asks."""

    def __init__(self, job: Job, output: Output, *, log: bool = False) -> None:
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
