"""A control problem's totals, measured in simulated runs, with their sampling errors."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from drinknet._arrays import Floats
from drinknet.abm import Ensemble, SimulationError
from drinknet.model import TIME, TOTAL, Expression, Model
from ._noise import MISS, t_quantile
from ._verdict import sampled

Interval = tuple[float, float]

_EVEN_PANELS, _MOST_PANELS = 100, 1_500


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The times to record, and the weight of each in an integral over them all."""

    times: Floats
    weights: Floats

    @classmethod
    def across(cls, jumps: Iterable[float], steps: Iterable[float], shown: Floats) -> "Quadrature":
        """Gauss's two-point rule, between `jumps` and as many of `steps` as are affordable.

        Its nodes avoid the jumps, and an ensemble's mean is smooth, so the rule's bias is of fourth
        order. The times `shown`, which end the integral, are recorded too, with no weight.
        """
        fine = np.unique(list(steps))
        even = np.linspace(0, shown[-1], _EVEN_PANELS + 1)
        edges = np.unique([*even, *jumps, *fine[:: len(fine) // _MOST_PANELS + 1]])
        edges = edges[(edges >= 0) & (edges <= shown[-1])]
        halves = np.diff(edges) / 2
        nodes = (edges[:-1] + halves)[:, None] + np.outer(halves, [-1, 1]) / math.sqrt(3)
        times, places = np.unique(np.append(nodes, shown).clip(0, shown[-1]), return_inverse=True)
        weights = np.bincount(places[: nodes.size], halves.repeat(2), len(times))
        return cls(times, weights.astype(float))


def run_totals(model: Model, ensemble: Ensemble, rule: Quadrature) -> Floats:
    """Runs × (objective, cost, cases), in model units. Cases that are moves need `flows`."""
    problem = model.control
    assert problem is not None
    amounts = np.moveaxis(sampled(model, ensemble), -1, 0)
    values = model.parameters_at(rule.times) | dict(zip(model.variables, amounts, strict=False))
    values |= {TIME: rule.times, TOTAL: amounts[: len(model.states)].sum(axis=0)}

    def total(expression: Expression, weights: Floats) -> Floats:
        used = weights != 0
        terms = np.broadcast_to(expression.evaluate(values), amounts.shape[1:])[:, used]
        if not np.isfinite(terms).all():
            raise SimulationError(
                f"the term {expression.text!r} of [control] is not finite in some run, where a "
                "head count can be exactly 0; bound it with max or min"
            )
        result: Floats = (terms * weights[used]).sum(axis=1)
        return result

    cost = total(problem.cost, rule.weights)
    final = total(problem.final, 1.0 * (rule.times == rule.times[-1]))
    if isinstance(problem.cases, Expression):
        cases = total(problem.cases, rule.weights)
    else:
        assert ensemble.flows is not None
        sources, targets = np.transpose([[*map(model.states.index, m)] for m in problem.cases])
        cases = ensemble.flows[:, sources, targets].sum(axis=1) / ensemble.scale
    return np.column_stack([total(problem.burden, rule.weights) + cost + final, cost, cases])


def mean_interval(samples: Floats) -> Interval:
    reach = t_quantile(len(samples), MISS) * float(np.std(samples - samples[0], ddof=1))
    mean, reach = float(samples.mean()), reach / math.sqrt(len(samples))
    return mean - reach, mean + reach


def ratio_interval(above: Floats, below: Floats) -> Interval | None:
    """Fieller's, for the ratio of the means of paired samples.

    None where the mean of `below` may be 0, since the ratio is then unbounded.
    """
    low, high = mean_interval(below)
    if low <= 0 <= high:
        return None
    # About the estimate, so that a narrow interval loses no digits.
    ratio = float(above.mean() / below.mean())
    spread = t_quantile(len(below), MISS) ** 2 / len(below) * np.cov(above - ratio * below, below)
    leading = float(below.mean() ** 2 - spread[1, 1])
    reach = math.sqrt(spread[0, 1] ** 2 + leading * spread[0, 0]) / leading
    centre = ratio - float(spread[0, 1]) / leading
    return centre - reach, centre + reach
