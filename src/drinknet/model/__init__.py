"""The model description: expressions, transitions, fields, the file reader and the catalogue."""

from drinknet._errors import ModelError
from ._carriers import carriers, is_recruitment
from ._control import NO_CONTROL, ControlProblem
from ._expression import Expression
from ._fuzzy import Uncertainty
from ._interventions import Pulse, Schedule
from ._model import Model, add_interventions, catalogue, load_model, parse_model
from ._reader import DEFAULT_KEYS, MAX_STATES, TIME, TOTAL, read_defaults
from ._toml import read_toml
from ._transitions import Field, Incidence, Transition, TransitionKind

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
    "TransitionKind",
    "Uncertainty",
    "add_interventions",
    "carriers",
    "catalogue",
    "is_recruitment",
    "load_model",
    "parse_model",
    "read_defaults",
    "read_toml",
]
