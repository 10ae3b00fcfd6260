"""Values that take many calls of the machinery to find."""

import numpy as np

import meanfield

from ._workings import Workings


def threshold(workings: Workings, parameter: str) -> float:
    """The value of `parameter`, within its range, at which R0 is 1."""
    from scipy.optimize import brentq

    low, high = workings.case.ranges[parameter]
    return float(brentq(lambda x: workings.varied(parameter, x).r0 - 1, low, high, xtol=1e-15))


def turns_backward(workings: Workings, parameter: str, other: str) -> float:
    """The value of `other` at which the bifurcation in `parameter` changes its direction.

    While R0 is held at 1, a backward bifurcation has an endemic state and a forward one has none
    nearby. So the answer is where that state, followed in `other`, runs out of drinkers.
    """
    critical = workings.varied(parameter, threshold(workings, parameter))
    model = critical.model
    (branch,) = (each for each in critical.diagram(other).branches if not each.drink_free)
    drinking = branch.states[:, [model.variables.index(s) for s in model.drinking]].sum(axis=1)
    nearest = [i for i in np.argsort(drinking) if drinking[i] > 0][:6]
    return float(np.polynomial.Polynomial.fit(drinking[nearest], branch.values[nearest], 5)(0))


def tipping_point(workings: Workings, state: str) -> float:
    """How much of the drink-free state must move into `state` for drinking to persist.

    From just that start the solution lingers at the lower endemic state, a saddle.
    """
    from scipy.optimize import brentq

    model, free = workings.model, workings.equilibrium("free").state
    source = max(model.states, key=free.__getitem__)
    saddle, column = workings.equilibrium("lower").state[state], model.variables.index(state)

    def beyond_saddle(moved: float) -> float:
        start = model.with_values(initial={**free, source: free[source] - moved, state: moved})
        end = meanfield.solve(start, [workings.until], **workings.closure).values[0, column]
        return float(end - saddle)

    highest = workings.equilibrium("endemic").state[state]
    return float(brentq(beyond_saddle, saddle, highest, rtol=1e-6))
