"""The model description: expressions, transitions, fields, the file reader and the catalogue."""

from ._carriers import carriers, is_recruitment
from ._catalogue import catalogue, load_model
from ._control import NO_CONTROL, ControlProblem
from ._defaults import DEFAULT_KEYS, read_defaults
from ._errors import ModelError, unknown_name, within
from ._expression import Expression
from ._fuzzy import Uncertainty
from ._intervention_reader import add_interventions
from ._interventions import Pulse, Schedule
from ._model import TIME, TOTAL, Field, Incidence, Model, Transition
from ._reader import MAX_STATES, parse_model
from ._toml import read_toml

__all__ = [
    "DEFAULT_KEYS",
    "MAX_STATES",
    "NO_CONTROL",
    "TIME",
    "TOTAL",
    "ControlProblem",
    "Expression",
    "Field",
    "Incidence",
    "Model",
    "ModelError",
    "Pulse",
    "Schedule",
    "Transition",
    "Uncertainty",
    "add_interventions",
    "carriers",
    "catalogue",
    "is_recruitment",
    "load_model",
    "parse_model",
    "read_defaults",
    "read_toml",
    "unknown_name",
    "within",
]
