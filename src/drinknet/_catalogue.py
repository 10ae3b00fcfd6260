"""`models` and `show`: what is in the catalogue, and what a model says."""

from compartments import catalogue, load_model

from ._equations import homogeneous_equations
from ._errors import input_errors
from ._scenario import load_scenario
from ._settings import ModelSource


def models() -> dict[str, str]:
    """The name and the title of each built-in model."""
    return {name: load_model(name).title for name in catalogue()}


@input_errors()
def show(model: ModelSource, *, equations: bool = False) -> str:
    """The text of a model's file, or its homogeneous equations."""
    loaded = load_scenario(model).model
    return homogeneous_equations(loaded) if equations else loaded.text
