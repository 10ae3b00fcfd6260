"""A closure's equations under some controls, recorded so that they can be differentiated.

The unknowns are a table with a row for each degree class. Its columns are the states, the fields,
the running totals and a constant 1; those after the states are means over the rows. Each term of
the equations is one column, times the degree if it is a contact, times an output of the tape.
Transitions at constant rates, which are most of them, are no terms but one matrix, `fixed`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from drinknet._arrays import Floats
from drinknet.model import ControlProblem, Expression, Model, Pulse, Schedule, Transition
from .._algebra import NUMBERS, SLOPES, Algebra, RateInputs
from .._classes import Contacts, gauss_rule
from .._closures import in_classes
from .._terms import Classes

# Stands for the slope of sqrt at 0, so that a search can still leave that point.
_STEEPEST = 1e8
_KINKS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "+": lambda a, b, result: (1.0, 1.0),
    "abs": lambda a, result: (np.where(a < 0, -1.0, 1.0),),
    "min": lambda a, b, result: (1.0 * (a < b), 1.0 * (a >= b)),
    "max": lambda a, b, result: (1.0 * (a >= b), 1.0 * (a < b)),
}
_SYNTAX = {"neg": "-{}", "**": "pow({}, {})", **{sign: f"{{}} {sign} {{}}" for sign in "+-*/"}}
_FUNCTIONS = {name: getattr(math, name) for name in ("pow", "exp", "log", "sqrt", "sin", "cos")}
# Columns, from the end.
BURDEN, COST, CASES, _ONE = range(-4, 0)


@dataclass(frozen=True)
class Slot:
    number: int


Operand = Slot | float


class Tape:
    """Records what `algebra` does to `inputs`. Constants are worked out, and nothing repeats."""

    def __init__(self, inputs: int) -> None:
        self.inputs = [Slot(number) for number in range(inputs)]
        self.outputs: list[Operand] = []
        self.algebra = Algebra(np.float64, self._record)
        self._steps: dict[tuple[str, tuple[Operand, ...]], Slot] = {}

    def compiled(self) -> Callable[..., tuple[float, ...]]:
        """For plain floats. Where NumPy would give inf or nan, it raises an error or gives them.

        The source holds slot numbers and the fixed operations, and none of a model's text.
        """
        names: dict[str, Any] = dict(_FUNCTIONS)

        def word(operand: Operand) -> str:
            if isinstance(operand, Slot):
                return f"v{operand.number}"
            names[name := f"c{len(names)}"] = float(operand)
            return name

        lines = [f"def outputs({', '.join(map(word, self.inputs))}):"]
        for (operation, operands), slot in self._steps.items():
            call = f"{operation}({', '.join(['{}'] * len(operands))})"
            lines += [
                f" {word(slot)} = " + _SYNTAX.get(operation, call).format(*map(word, operands))
            ]
        exec("\n".join([*lines, f" return ({', '.join(map(word, self.outputs))},)"]), names)
        function: Callable[..., tuple[float, ...]] = names["outputs"]
        return function

    def reads(self, slot: Slot) -> bool:
        return slot in self.outputs or any(slot in operands for _, operands in self._steps)

    def values(self, inputs: Sequence[Any]) -> Floats:
        """The outputs along a new last axis, for inputs that are arrays of one shape."""
        return self._outputs(self._slots(inputs))

    def linearised(self, inputs: Sequence[Any]) -> tuple[Floats, Floats]:
        """The values, and each one's derivative by each input along a further axis."""
        slots = self._slots(inputs)
        gradients: list[dict[int, Any]] = [{each.number: 1.0} for each in self.inputs]
        for (operation, operands), slot in self._steps.items():
            rule = _KINKS.get(operation) or SLOPES[operation]
            slopes = rule(*(_read(each, slots) for each in operands), slots[slot.number])
            gradient: dict[int, Any] = {}
            for operand, slope in zip(operands, slopes, strict=True):
                if isinstance(operand, Slot):
                    if not np.isfinite(slope).all():
                        slope = np.nan_to_num(slope, posinf=_STEEPEST, neginf=-_STEEPEST)
                    for place, inner in gradients[operand.number].items():
                        gradient[place] = gradient.get(place, 0.0) + slope * inner
            gradients.append(gradient)
        values = self._outputs(slots)
        jacobian = np.zeros((*values.shape, len(self.inputs)))
        for row, output in enumerate(self.outputs):
            for place, slope in gradients[output.number].items() if type(output) is Slot else ():
                jacobian[..., row, place] = slope
        return values, jacobian

    def _slots(self, inputs: Sequence[Any]) -> list[Any]:
        slots = list(inputs)
        for operation, operands in self._steps:
            slots.append(NUMBERS.apply(operation, *(_read(each, slots) for each in operands)))
        return slots

    def _outputs(self, slots: list[Any]) -> Floats:
        rows = np.empty((len(self.outputs), *np.shape(slots[0])))
        for row, output in enumerate(self.outputs):
            rows[row] = _read(output, slots)
        return np.moveaxis(rows, 0, -1)

    def _record(self, operation: str, *operands: Any) -> Any:
        if not any(isinstance(each, Slot) for each in operands):
            return NUMBERS.apply(operation, *operands)
        if operation == "*" and 1.0 in operands:
            return operands[1 - operands.index(1.0)]
        following = Slot(len(self.inputs) + len(self._steps))
        return self._steps.setdefault((operation, operands), following)


def _read(operand: Operand, slots: list[Any]) -> Any:
    return slots[operand.number] if isinstance(operand, Slot) else operand


@dataclass(frozen=True, eq=False)
class ControlPlan:
    """Controls that run straight from knot to knot. `values` is knots × controls."""

    knots: Floats
    values: Floats

    def at(self, times: Floats) -> list[Floats]:
        return [np.interp(times, self.knots, column) for column in self.values.T]

    def on(self, knots: Floats) -> "ControlPlan":
        return ControlPlan(knots, np.reshape(self.at(knots), (-1, len(knots))).T)

    def gathered(self, times: Floats, amounts: Floats) -> Floats:
        """The transpose of `at`: amounts (times × controls) shared out to the knots around."""
        place = np.interp(times, self.knots, np.arange(len(self.knots)))
        left = np.minimum(place.astype(int), len(self.knots) - 2)
        share, sums = (place - left)[:, None], np.zeros(self.values.shape)
        np.add.at(sums, left, (1 - share) * amounts)
        np.add.at(sums, left + 1, share * amounts)
        return sums


class ControlledSystem:
    """The tape's inputs are the sum of each column over people and over link ends, then the time,
    the scheduled parameters and the controls. Its last output is the final charge."""

    def __init__(
        self, model: Model, problem: ControlProblem, classes: Classes, controls: Sequence[str]
    ) -> None:
        self.model, self.controls = model, tuple(controls)
        limits = [problem.limits(name, model.parameters) for name in controls]
        self.low, self.high = np.reshape(limits, (-1, 2)).T
        self.rest = np.array([model.parameters[name] for name in controls])
        start = [*(model.initial[name] for name in model.variables), 0, 0, 0, 1]
        self.start = np.tile(np.array(start, float), (len(classes.degrees), 1))
        self.sums = np.array([classes.shares, classes.shares * classes.degrees])
        self.tape, rates = self._recorded(problem)
        self._outputs = self.tape.compiled()

        columns, terms = len(start), len(self.tape.outputs)
        self.exposure, self.effect = np.zeros((columns, terms)), np.zeros((terms, columns))
        self.reach = np.ones((len(classes.degrees), terms))
        self.fixed = np.zeros((columns, columns))
        self.moves: list[Transition] = []
        for each, rate in zip(model.transitions, rates, strict=True):
            source = model.states.index(each.source) if each.source else _ONE
            effect = np.zeros(columns)
            effect[source] = -bool(each.source)
            if each.target:
                effect[model.states.index(each.target)] = 1
            if not isinstance(rate, Slot):
                self.fixed[source] += rate * effect
                continue
            term = len(self.moves)
            self.exposure[source, term], self.effect[term] = 1, effect
            self.reach[:, term] = classes.degrees if each.by else 1
            self.moves.append(each)
        for term, column in enumerate(range(len(model.states), columns - 1), len(self.moves)):
            self.exposure[_ONE, term] = self.effect[term, column] = 1
        self.jumps: dict[float, Floats] = {}
        for pulse in model.pulses:
            self.jumps[pulse.time] = self.jumps.get(pulse.time, np.eye(columns)) @ self._jump(
                pulse, problem
            )

    @property
    def is_timed(self) -> bool:
        """Whether a rate or a price changes with time itself."""
        time = self.tape.inputs[2 * len(self.fixed)]
        return bool(self.model.schedules) or self.tape.reads(time)

    def change(self, table: Floats, given: Sequence[float]) -> Floats:
        inputs = [*self.sums.dot(table).ravel().tolist(), *given]
        exposed = table.dot(self.exposure) * self.reach
        try:
            outputs = np.array(self._outputs(*inputs))
        except (ArithmeticError, ValueError):
            # A rate may be undefined while there is nobody for it to act on.
            outputs = np.where(exposed.any(axis=0), self.tape.values([*np.array(inputs)]), 0)
        change: Floats = (exposed * outputs).dot(self.effect) + table.dot(self.fixed)
        return change

    def changes(self, tables: Floats, given: Floats) -> Floats:
        """`change` for many tables at once."""
        rows, inputs = tables.reshape(-1, len(self.fixed)), self.inputs(tables, given)
        exposed = (rows @ self.exposure).reshape(len(tables), *self.reach.shape) * self.reach
        fluxes = np.where(exposed, exposed * self.tape.values(inputs)[:, None], 0)
        changes: Floats = fluxes.reshape(len(rows), -1) @ self.effect + rows @ self.fixed
        return changes.reshape(tables.shape)

    def given(self, steps: Floats, plan: ControlPlan) -> Floats:
        """The inputs that no unknown affects, at the start, middle and end of each step."""
        times = np.column_stack([steps[:-1], (steps[:-1] + steps[1:]) / 2, steps[1:]])
        scheduled = [_within_steps(each, times) for each in self.model.schedules.values()]
        return np.stack([times, *scheduled, *plan.at(times)], axis=-1)

    def inputs(self, tables: Floats, given: Floats) -> list[Floats]:
        """For many tables at once."""
        sums = (self.sums @ tables).reshape(*given.shape[:-1], -1)
        return list(np.moveaxis(np.concatenate([sums, given], axis=-1), -1, 0).copy())

    def _recorded(self, problem: ControlProblem) -> tuple[Tape, list[Any]]:
        """The tape, and each transition's rate: one of its slots, or a number."""
        model, columns = self.model, self.start.shape[1]
        states, planned = len(model.states), [*model.schedules, *self.controls]
        tape = Tape(2 * columns + 1 + len(planned))
        amounts, ends = tape.inputs[:columns], tape.inputs[columns : 2 * columns]
        time, *levels = tape.inputs[2 * columns :]
        parameters: dict[str, Any] = {k: np.float64(v) for k, v in model.parameters.items()}
        parameters.update(zip(planned, levels, strict=True))
        couplings = [*amounts[:states], *ends[:states], *amounts[states:BURDEN]]
        around = RateInputs(model, tape.algebra, parameters, time, couplings)
        apply, value = tape.algebra.apply, partial(tape.algebra.evaluate, values=around.values)

        rates = [around.rate(each) for each in model.transitions]
        fields = [
            apply("-", value(each.inflow), apply("*", value(each.decay), around.values[each.name]))
            for each in model.fields
        ]
        if isinstance(problem.cases, Expression):
            cases = value(problem.cases)
        else:
            fluxes = (
                apply("*", rate, (ends if each.by else amounts)[model.states.index(each.source)])
                for each, rate in zip(model.transitions, rates, strict=True)
                if (each.source, each.target) in problem.cases
            )
            cases = reduce(partial(apply, "+"), fluxes)
        totals = [value(problem.burden), value(problem.cost), cases]
        varying = [rate for rate in rates if isinstance(rate, Slot)]
        tape.outputs = [*varying, *fields, *totals, value(problem.final)]
        return tape, rates

    def _jump(self, pulse: Pulse, problem: ControlProblem) -> Floats:
        matrix, states = np.eye(self.start.shape[1]), self.model.states
        for source in map(states.index, pulse.sources):
            matrix[source, [source, states.index(pulse.target)]] = 1 - pulse.share, pulse.share
            if (states[source], pulse.target) in problem.moves:
                matrix[source, CASES] = pulse.share
        return matrix


def classes_of(model: Model, closure: str, contacts: Contacts) -> Classes:
    """Every stage of every class is kept for the adjoint, so a few degrees stand in for all."""
    equations = in_classes(model, closure, contacts).equations
    if contacts is None or equations.degrees is None:
        return Classes(np.array(equations.moments[:1]), np.ones(1))
    return gauss_rule(Classes(equations.degrees.astype(float), contacts.distribution.probabilities))


def _within_steps(schedule: Schedule, times: Floats) -> Floats:
    """A step that ends at a jump has the value from before it."""
    values: Floats = schedule.at(times if schedule.linear else times[:, [1, 1, 1]])
    return values
