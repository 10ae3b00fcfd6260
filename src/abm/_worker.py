"""One thread's share of an ensemble."""

import numpy as np

from ._conditions import make_memory
from ._crowd import Links, make_crowd
from ._diagnosis import check_pace, explain
from ._engine import state as engine
from ._engine.records import copy, layout
from ._plan import Job


class Worker:
    """Drives the engine through ranges of runs, and gives it more room when it asks."""

    def __init__(self, job: Job, links: Links, output: engine.Output) -> None:
        from ._engine.driver import advance  # numba loads slowly, so not before it is needed

        self._advance, self._job, self._links, self._output = advance, job, links, output
        self._run = copy(job.template)
        self._room = 2
        self._crowd = make_crowd(job, links, self._run, self._room)
        self._queues = np.zeros((self._run.plan.queue_count, 1024), layout(engine.Pending))
        self._memory = make_memory(self._run.plan, output.times)
        self._first = self._finished_earlier = 0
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
        self._advance(run, self._crowd, self._queues, self._memory, self._output)
        if run.status == engine.RUNNING:
            check_pace(run)
            return
        if run.status == engine.NO_ROOM_IN_QUEUE:
            count, length = self._queues.shape
            self._queues = np.zeros((count, 4 * length), self._queues.dtype)
        elif run.status == engine.NO_ROOM_FOR_PEOPLE:
            self._room *= 2
            self._crowd = make_crowd(self._job, self._links, run, self._room)
        else:
            raise explain(self._job, run)
        # A run depends on its seed alone, so starting it again is as good as moving it over.
        run.status, run.row = engine.RUNNING, -1
