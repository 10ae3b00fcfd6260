"""Making ensembles on this machine's cores or on a Dask cluster, and resuming after a break."""

from ._cluster import Scheduler
from ._execute import execute, simulator
from ._parts import resumable
from ._task import Task, TaskRefused

__all__ = ["Scheduler", "Task", "TaskRefused", "execute", "resumable", "simulator"]
