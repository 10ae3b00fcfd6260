"""Simulation against theory: does an ensemble follow a closure, and if not, why not?"""

from ._checks._result import Check, Job, Subject
from ._checks._suite import check_names, run_checks
from ._invasion import invade
from ._papers._description import ReproducedPaper, paper_names
from ._papers._reproduce import reproduce_paper
from ._study import Study, study
from ._threshold._locate import locate_threshold
from ._threshold._results import MeasuredThreshold, Scaling, extrapolate
from ._threshold._system import System
from ._verdict import Judgement, judge

__all__ = [
    "Check",
    "Job",
    "Judgement",
    "MeasuredThreshold",
    "ReproducedPaper",
    "Scaling",
    "Study",
    "Subject",
    "System",
    "check_names",
    "extrapolate",
    "invade",
    "judge",
    "locate_threshold",
    "paper_names",
    "reproduce_paper",
    "run_checks",
    "study",
]
