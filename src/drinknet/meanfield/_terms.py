"""The right-hand side for people in classes by degree, and its Jacobian.

The unknowns are each class's amounts divided by its share of the starting population, class by
class, and then the fields. Classes feel each other only through a few sums, the couplings.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from drinknet._arrays import Floats, Numbers, times
from drinknet.model import Expression, Field, Model, Transition
from ._algebra import DUALS, NUMBERS, OPERATORS, Algebra, Dual, RateInputs, limit

# A rate such as 1 - S may dip below 0 by the solver's error, relative to its ingredients.
_NOISE = 1e-8


def _apply(operation: str, *operands: Any) -> Any:
    operate = OPERATORS.get(operation) or partial(Expression.operate, operation)
    if not any(map(callable, operands)):
        return operate(*operands)
    if len(operands) == 1:
        return lambda now: operate(operands[0](now))
    left, right = map(as_function, operands)
    return lambda now: operate(left(now), right(now))


def as_function(value: Any) -> Callable[[Any], Any]:
    return value if callable(value) else lambda _now: value


TRACED = Algebra(np.float64, _apply)


@dataclass(frozen=True)
class BlockJacobian:
    """diag(blocks) + response @ couplings. The fields come last, and have no block."""

    blocks: Floats
    response: Floats
    couplings: Floats

    def dense(self) -> Floats:
        matrix = self.response @ self.couplings
        classes, states, _ = self.blocks.shape
        place = np.arange(classes * states).reshape(classes, states)
        matrix[place[:, :, None], place[:, None, :]] += self.blocks
        return matrix

    def fastest_rate(self) -> float:
        """Roughly the largest modulus of an eigenvalue."""
        loop = np.nan_to_num(self.couplings @ self.response, posinf=0, neginf=0)
        return float(np.abs(self.blocks).max() + np.abs(np.linalg.eigvals(loop)).max())

    def resolvent(self, shift: complex, scale: Floats) -> Callable[[Numbers], Numbers]:
        """Solves (shift - J) x = b by Woodbury, in units of `scale` so that no trough is filled."""
        classes, states, _ = self.blocks.shape
        people = classes * states
        unit = scale[:people].reshape(classes, states)
        inverses = np.linalg.inv(
            shift * np.eye(states) - self.blocks * unit[:, None, :] / unit[:, :, None]
        )

        def uncoupled(columns: Numbers) -> Numbers:
            within = inverses @ columns[:people].reshape(classes, states, -1)
            return np.concatenate([within.reshape(people, -1), columns[people:] / shift])

        coupling_unit = self.couplings @ scale
        couplings = self.couplings * scale / np.where(coupling_unit, coupling_unit, 1)[:, None]
        response = np.nan_to_num(self.response, posinf=0, neginf=0)
        spread = uncoupled(response * coupling_unit / scale[:, None])
        feedback = spread @ np.linalg.inv(np.eye(len(couplings)) - couplings @ spread)

        def solve(right: Numbers) -> Numbers:
            direct = uncoupled((right / scale)[:, None])[:, 0]
            solution: Numbers = (direct + feedback @ (couplings @ direct)) * scale
            return solution

        return solve


@dataclass(frozen=True)
class Classes:
    degrees: Floats
    shares: Floats

    def couplings(self, model: Model) -> Floats:
        """The matrix from the unknowns to what `RateInputs` takes."""
        states, fields = len(model.states), len(model.fields)
        sums = np.kron([self.shares, self.shares * self.degrees], np.eye(states))
        matrix = np.zeros((len(sums) + fields, sums.shape[1] + fields))
        matrix[: len(sums), : sums.shape[1]] = sums
        matrix[len(sums) :, sums.shape[1] :] = np.eye(fields)
        return matrix


class Terms:
    """The fluxes of some transitions, and the inflow and the decay of some fields."""

    def __init__(
        self,
        model: Model,
        classes: Classes,
        couplings: Floats,
        transitions: Sequence[Transition],
        inflows: Sequence[Field] = (),
        decays: Sequence[Field] = (),
    ) -> None:
        self._model, self._couplings = model, couplings
        self._transitions, self._inflows, self._decays = transitions, inflows, decays
        self._parameters = {name: np.float64(value) for name, value in model.constants.items()}
        self._shape = (len(classes.degrees), len(model.states))
        self._leaves = _indicator([each.source for each in transitions], model.states)
        self._change = _indicator([each.target for each in transitions], model.states)
        self._change -= self._leaves
        self._births = 1 - self._leaves.sum(axis=1)
        self._sources = self._leaves.argmax(axis=1)
        self._reach = np.where([bool(each.by) for each in transitions], classes.degrees[:, None], 1)
        self._fixed = np.zeros(len(transitions))
        self._varying = []
        with np.errstate(all="ignore"):
            for place, each in enumerate(transitions):
                if each.by or not each.rate.names <= self._parameters.keys():
                    self._varying.append(place)
                else:
                    self._fixed[place] = NUMBERS.evaluate(each.rate, self._parameters)

    def derivative(self, time: float, unknowns: Floats) -> Floats:
        with np.errstate(all="ignore"):
            around = self._rate_inputs(NUMBERS, time, unknowns)
            rates = self._fixed.copy()
            for place in self._varying:
                rates[place] = around.rate(self._transitions[place])
            exposed = self._exposed(unknowns)
            flux = exposed * rates if np.isfinite(rates).all() else times(exposed, rates)
            return np.concatenate([(flux @ self._change).ravel(), self._field_changes(around)])

    def derivatives(self, time: float, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            around = self._around(NUMBERS, time, list(self._couplings @ points.T))
            rates = np.tile(self._fixed, (len(points), 1, 1))
            for place in self._varying:
                rates[:, 0, place] = around.rate(self._transitions[place])
            people = ((self._exposed(points) * rates) @ self._change).reshape(len(points), -1)
            fields = [np.broadcast_to(each, len(points)) for each in self._field_changes(around)]
        changes = np.column_stack([people, *fields])
        # A rate may be undefined where it acts on nobody, which only `derivative` allows for.
        for row in np.flatnonzero(~np.isfinite(changes).all(axis=1)):
            changes[row] = self.derivative(time, points[row])
        return changes

    def stacked(
        self, parameters: Mapping[str, Floats], count: int
    ) -> Callable[[float, Floats], Floats]:
        """`derivative` without its guards, for `count` sets of parameters and unknowns in a row."""
        *couplings, clock = map(itemgetter, range(len(self._couplings) + 1))
        around = RateInputs(self._model, TRACED, parameters, clock, couplings)
        rates = [as_function(around.rate(each)) for each in self._transitions]
        fields = list(map(as_function, self._field_changes(around)))
        people = self._shape[0] * self._shape[1]
        leaves, latest = self._leaves.T.copy(), np.empty((count, 1, len(rates)))

        def derivative(time: float, flat: Floats) -> Floats:
            unknowns = flat.reshape(count, -1)
            now = [*(self._couplings @ unknowns.T), np.float64(time)]
            for place, rate in enumerate(rates):
                latest[:, 0, place] = rate(now)
            amounts = unknowns[:, :people].reshape(count, *self._shape)
            flux = (amounts @ leaves + self._births) * self._reach * latest
            change = np.empty_like(unknowns)
            change[:, :people] = (flux @ self._change).reshape(count, -1)
            for place, field in enumerate(fields, people):
                change[:, place] = field(now)
            return change.ravel()

        return derivative

    def linearise(self, time: float, unknowns: Floats) -> BlockJacobian:
        width = len(self._couplings)
        with np.errstate(all="ignore"):
            around = self._rate_inputs(DUALS, time, unknowns)
            rates, gradients = self._fixed.copy(), np.zeros((len(self._fixed), width))
            for place in self._varying:
                rate = Dual.of(around.rate(self._transitions[place]))
                rates[place], gradients[place] = rate.value, rate.gradient
            for place in np.flatnonzero(np.isnan(rates)).tolist():
                rates[place] = self._limit(self._transitions[place], time, unknowns)
            rates[~np.isfinite(rates)] = 0
            blocks = (self._change.T * (self._reach * rates)[:, None, :]) @ self._leaves
            moved = self._change.T * self._exposed(unknowns)[:, None, :]
            if np.isfinite(gradients).all():
                response = moved @ gradients
            else:
                response = times(moved[..., None], gradients).sum(axis=2)
            fields = [
                Dual.of(each).gradient + np.zeros(width) for each in self._field_changes(around)
            ]
        return BlockJacobian(
            blocks, np.vstack([response.reshape(-1, width), *fields]), self._couplings
        )

    def fault(self, time: float, unknowns: Floats, *, signs: bool = True) -> str | None:
        """Names a rate that is not finite here or, with `signs`, one that is negative."""
        with np.errstate(all="ignore"):
            values = self._rate_inputs(NUMBERS, time, unknowns).values
            for role, place, expression in self._expressions_in_use(values):
                value = NUMBERS.evaluate(expression, values)
                if not np.isfinite(value):
                    return f"the {role} {expression.text!r} of {place} is not finite"
                if signs and value < 0 and role in ("rate", "weight"):
                    duals = self._rate_inputs(DUALS, time, unknowns).values
                    slopes = np.abs(Dual.of(DUALS.evaluate(expression, duals)).gradient)
                    ingredients = times(slopes, np.abs(self._couplings @ unknowns)).sum()
                    if value < -_NOISE * ingredients - 1e-15:
                        return f"the {role} {expression.text!r} of {place} is negative"
        return None

    def _limit(self, transition: Transition, time: float, unknowns: Floats) -> float:
        sums = self._couplings @ unknowns
        return limit(lambda near: self._around(DUALS, time, near).rate(transition), sums)

    def _expressions_in_use(self, values: dict[str, Any]) -> Iterator[tuple[str, Any, Expression]]:
        for place in self._varying:
            each = self._transitions[place]
            if each.source is None or values[each.source] != 0:
                yield "rate", each, each.rate
                for weight in each.by.values():
                    yield "weight", each, weight
        for field in self._inflows:
            yield "inflow", f"the field {field.name}", field.inflow
        for field in self._decays:
            yield "decay", f"the field {field.name}", field.decay

    def _rate_inputs(self, algebra: Algebra, time: float, unknowns: Floats) -> RateInputs:
        sums = self._couplings @ unknowns
        people = sums[: 2 * self._shape[1]]
        if -1e-13 * people.max() < people.min() < 0:
            # Rounding must not put an empty state outside the domain of sqrt or a power.
            np.maximum(people, 0, out=people)
        couplings = list(map(Dual, sums, np.eye(len(sums))) if algebra is DUALS else sums)
        return self._around(algebra, time, couplings)

    def _around(self, algebra: Algebra, time: float, couplings: list[Any]) -> RateInputs:
        parameters = self._model.parameters_at(time) | self._parameters
        return RateInputs(self._model, algebra, parameters, np.float64(time), couplings)

    def _exposed(self, unknowns: Floats) -> Floats:
        """What each rate multiplies in each class: people, their links, or 1 for a birth."""
        people = unknowns[..., : self._shape[0] * self._shape[1]]
        amounts = people.reshape(unknowns.shape[:-1] + self._shape)
        exposed: Floats = np.where(self._births, 1.0, amounts[..., self._sources] * self._reach)
        return exposed

    def _field_changes(self, around: RateInputs) -> list[Any]:
        algebra, values = around.algebra, around.values
        changes = dict.fromkeys(self._model.field_names, algebra.number(0))
        for field in self._inflows:
            changes[field.name] = algebra.evaluate(field.inflow, values)
        for field in self._decays:
            loss = algebra.apply("*", algebra.evaluate(field.decay, values), values[field.name])
            changes[field.name] = algebra.apply("-", changes[field.name], loss)
        return list(changes.values())


def _indicator(chosen: Sequence[str | None], states: Sequence[str]) -> Floats:
    rows = [[name == state for state in states] for name in chosen]
    return np.array(rows, dtype=float).reshape(len(chosen), len(states))
