"""From a model with an uncertain parameter to the ordinary models that it stands for."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from compartments import Expression, Model, Uncertainty

from .._errors import EquationError
from .._timing import rate_expressions


def uncertainty_of(model: Model) -> Uncertainty:
    if model.fuzzy is None:
        name, value = next(iter(model.parameters.items()), ("beta", 1.0))
        corners = ", ".join(f"{factor * value:g}" for factor in (0.5, 1, 1.5))
        raise EquationError(
            f"{model.name} has no uncertain parameter. Try mayengo2021_fuzzy, or add a table like "
            f'this to a model file:\n[fuzzy]\nparameter = "{name}"\nmembership = [{corners}]'
        )
    if model.fuzzy.parameter not in model.settable:
        raise EquationError(
            f"{model.fuzzy.parameter} follows a schedule, so its own value is never used and "
            "cannot be uncertain; multiply it by another parameter, and make that the uncertain one"
        )
    return model.fuzzy.resolved(model.parameters)


@contextmanager
def crisp(model: Model, values: Mapping[str, float]) -> Iterator[Model]:
    """The model at these values. A refusal inside the block says which they were."""
    try:
        yield replace(model, fuzzy=None).with_values(parameters=values)
    except ValueError as error:
        where = " and ".join(f"{name} = {value:.6g}" for name, value in values.items())
        error.args = (f"at {where}, {error}",)
        raise


def dynamics(model: Model) -> Hashable:
    """Equal for two sets of parameters that give the same equations, as where links are level."""

    def apply(operation: str, *operands: Hashable) -> Hashable:
        constant = all(isinstance(each, float) for each in operands)
        return float(Expression.operate(operation, *operands)) if constant else operands

    delays = [part.delay for part in model.transitions + model.fields if part.delay]
    expressions = [*rate_expressions(model), *delays]
    constants = model.constants
    rates = tuple(
        each.interpret(float, lambda name: constants.get(name, name), apply) for each in expressions
    )
    return rates, repr(model.schedules), model.pulses
