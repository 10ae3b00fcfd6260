"""Named checks of an installation, or of one model, each with a numeric pass or fail."""

from ._result import Check, Job, Measurement, Subject, SuiteError
from ._suite import SUITE_FALSE_ALARM, check_names, run_checks

__all__ = [
    "SUITE_FALSE_ALARM",
    "Check",
    "Job",
    "Measurement",
    "Subject",
    "SuiteError",
    "check_names",
    "run_checks",
]
