"""Simulation against theory: does an ensemble follow a closure, and if not, why not?"""

from ._checks import (
    SUITE_FALSE_ALARM,
    Check,
    Job,
    Measurement,
    Subject,
    SuiteError,
    check_names,
    run_checks,
)
from ._contacts import has_influence, mixings_for
from ._convergence import Convergence
from ._invasion import Generation, Share, invade
from ._noise import FALSE_ALARM
from ._papers import (
    FlowChart,
    Panel,
    Plot,
    ReproducedPaper,
    Table,
    exhibit_names,
    paper_names,
    reproduce_paper,
)
from ._replay import Quadrature, mean_interval, ratio_interval, run_totals
from ._study import LIMITS, Study, choose_pairs, study
from ._threshold import (
    DECAY_TIMES,
    Estimate,
    MeasuredThreshold,
    Scaling,
    System,
    extrapolate,
    few_drinkers,
    locate_threshold,
)
from ._verdict import DRINKING, Judgement, Reading, judge, measured_names, sampled, with_drinking

__all__ = [
    "DECAY_TIMES",
    "DRINKING",
    "FALSE_ALARM",
    "LIMITS",
    "SUITE_FALSE_ALARM",
    "Check",
    "Convergence",
    "Estimate",
    "FlowChart",
    "Generation",
    "Job",
    "Judgement",
    "MeasuredThreshold",
    "Measurement",
    "Panel",
    "Plot",
    "Quadrature",
    "Reading",
    "ReproducedPaper",
    "Scaling",
    "Share",
    "Study",
    "Subject",
    "SuiteError",
    "System",
    "Table",
    "check_names",
    "choose_pairs",
    "exhibit_names",
    "extrapolate",
    "few_drinkers",
    "has_influence",
    "invade",
    "judge",
    "locate_threshold",
    "mean_interval",
    "measured_names",
    "mixings_for",
    "paper_names",
    "ratio_interval",
    "reproduce_paper",
    "run_checks",
    "run_totals",
    "sampled",
    "study",
    "with_drinking",
]
