"""Stopping a run early. Python reads the status, and either explains it or makes more room."""

from .codes import RUNNING
from .jit import inlined
from .run import Run


@inlined
def halt(run: Run, status: int, culprit: int) -> None:
    if run.status == RUNNING:
        run.status = status
        run.culprit = culprit
    run.envelope.slack = -1  # Every kernel looks at this after each step.
