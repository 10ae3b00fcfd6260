"""One model at several nearby values, solved quickly: what a search needs at each of its steps."""

from collections.abc import Sequence

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import EquationError
from drinknet._warnings import collected_warnings, ignoring
from drinknet.model import Model

from ._closures import STATIC_CLOSURES, Contacts, close
from ._closures._classes import ClassEquations
from ._solve import solve
from ._timing import longest_step

_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-8, 1e-13
_MOST_STEPS = 20_000  # between two of the times


def solve_variants(
    models: Sequence[Model], times: Floats, *, closure: str, contacts: Contacts
) -> Floats:
    """Totals by model, time and variable, to about seven digits; NaN where there is no solution.

    The models differ only in parameters and starting values. Where it can, this steps them
    together, so that their differences carry no noise from the choice of steps. Unlike `solve`,
    it may then miss a rate that turns negative on the way.
    """
    failed = np.full((len(times), len(models[0].variables)), np.nan)

    def alone(model: Model) -> Floats:
        try:
            solution = solve(model, times, closure=closure, contacts=contacts)
        except EquationError:
            return failed
        return failed if solution.negative else solution.values

    is_plain = not any(model.has_delays or model.has_interventions for model in models)
    with collected_warnings(), ignoring(), np.errstate(all="ignore"):
        if is_plain and closure not in STATIC_CLOSURES:
            equations = close(models[0], closure, contacts)
            assert isinstance(equations, ClassEquations)
            if (totals := _together(equations, models, times)) is not None:
                return totals
        return np.array([alone(model) for model in models])


def _together(equations: ClassEquations, models: Sequence[Model], times: Floats) -> Floats | None:
    from scipy.integrate import odeint

    first = models[0]
    parameters = {name: np.array([m.parameters[name] for m in models]) for name in first.parameters}
    initial = np.array([[model.initial[name] for name in first.variables] for model in models])
    start = initial[:, equations.variable_of]
    band = start.shape[1] - 1  # No model reads another's unknowns.
    grid = np.append(0, times)
    rows, report = odeint(
        equations.with_model(first.without_delays()).parts[None].stacked(parameters, len(models)),
        start.ravel(),
        grid,
        tfirst=True,
        rtol=_RELATIVE_ERROR,
        atol=_ABSOLUTE_ERROR * (first.initial_total or 1),
        hmax=longest_step(first, times),
        mxstep=_MOST_STEPS,
        ml=band,
        mu=band,
        full_output=True,
    )
    # The solver stops short of the first time that it cannot reach, and leaves the rest unset.
    if not (report["tcur"] >= grid[1:])[grid[1:] > 0].all() or not np.isfinite(rows).all():
        return None
    totals: Floats = rows[1:].reshape(len(times), *start.shape).swapaxes(0, 1) @ equations.totals.T
    return totals
