"""The model description: expressions, transitions, fields, the file reader and the catalogue."""

from ._carriers import carriers
from ._catalogue import catalogue, load_model
from ._errors import ModelError, unknown_name
from ._expression import Expression
from ._interventions import Pulse, Schedule
from ._model import TIME, TOTAL, Field, Incidence, Model, Transition
from ._reader import MAX_STATES, parse_model

__all__ = [
    "MAX_STATES",
    "TIME",
    "TOTAL",
    "Expression",
    "Field",
    "Incidence",
    "Model",
    "ModelError",
    "Pulse",
    "Schedule",
    "Transition",
    "carriers",
    "catalogue",
    "load_model",
    "parse_model",
    "unknown_name",
]
