"""Problems that have no answer, or none by this method, told apart before any work."""

import math

import numpy as np

from drinknet._abilities import require_abilities
from drinknet._errors import EquationError
from drinknet.model import TIME, TOTAL, ControlProblem, Expression, Model, ModelError

from .._closures import REGISTRY

_FAR = np.array([1e6, 1e12])


def posed_problem(model: Model, closure: str, until: float) -> ControlProblem:
    problem = model.control
    if problem is None:
        raise EquationError(
            f"the model {model.name} has no controls; add a [control] table, like the one that "
            "`drinknet show mayengo2021_control` prints"
        )
    if closure in REGISTRY:
        able = {name: each.can_optimise for name, each in REGISTRY.items()}
        if not able[closure]:
            raise EquationError(
                f"controls are optimised under the {' or the '.join(filter(able.get, able))} "
                f"closure, not the {closure} one; choose one of those, and replay the result on "
                "the network"
            )
        refusal = "under the {} closure there are no adjoints for {}"
        require_abilities(model.features, closure, able, refusal, EquationError)
    for control in problem.bounds:
        if control in model.schedules:
            raise EquationError(
                f"{control} is a control and also follows a schedule; remove the schedule to "
                "optimise it, or its bounds to keep the schedule"
            )
        _check_rates(model, problem, control)
        _check_cost(model, problem, control, until)
    return problem


def _check_rates(model: Model, problem: ControlProblem, control: str) -> None:
    if any(p.delay and control in p.delay.names for p in model.transitions + model.fields):
        raise EquationError(f"a delay is fixed, so it cannot depend on the control {control}")
    for bound in filter(math.isfinite, problem.limits(control, model.parameters)):
        try:
            moved = model.with_values(parameters={control: bound})
        except ModelError as error:
            raise EquationError(f"narrow the bounds of {control}, since {error}") from None
        if (moved.schedules, moved.pulses) != (model.schedules, model.pulses):
            raise EquationError(
                f"a schedule or a pulse depends on the control {control}; a control can act only "
                "through rates and fields"
            )


def _check_cost(model: Model, problem: ControlProblem, control: str, until: float) -> None:
    """Halfway through, with the people spread evenly and the other controls at rest."""
    total = model.initial_total or 1.0
    values = model.parameters_at(until / 2) | dict.fromkeys(model.states, total / len(model.states))
    values |= dict.fromkeys(model.field_names, 1.0) | {TIME: until / 2, TOTAL: total}

    def along(expression: Expression, levels: np.ndarray) -> np.ndarray:
        return np.broadcast_to(expression.evaluate(values | {control: levels}), levels.shape)

    weights = sorted(problem.cost.names & model.parameters.keys() - problem.bounds.keys())
    used = ", ".join(f"{name} = {model.parameters[name]:g}" for name in weights)
    named = f"the cost {problem.cost.text!r}{f', with {used},' if used else ''}"
    low, high = problem.limits(control, model.parameters)
    levels = np.linspace(low, high if math.isfinite(high) else low + 1, 65)
    tried = np.append(levels, model.parameters[control])
    costs = along(problem.cost, tried)
    for level, cost in zip(tried, costs, strict=True):
        if not math.isfinite(cost):
            fault = "has no minimum: it is -inf" if cost < 0 else "is not finite"
            raise EquationError(
                f"{named} {fault} at {control} = {level:g}; change it, or keep the bounds and "
                f"the resting value of {control} away from there"
            )
    if math.isfinite(high):
        if costs[-2] < min(costs[-3], 0):
            raise EquationError(
                f"{named} has no minimum: it is negative, and still falling, at the upper bound "
                f"of {control}; make its weight positive, and put any real income in 'burden'"
            )
        return
    near, far = (along(problem.cost, low + _FAR) + along(problem.burden, low + _FAR)) / _FAR
    if not (far == math.inf or far > 1.5 * abs(near)):
        raise EquationError(
            f"{named} has no minimum to find: {control} has no upper bound, and the cost does not "
            f"grow faster than {control} does; give it an upper bound, or add a term in {control}^2"
        )
