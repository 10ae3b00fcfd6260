"""Expressions, schedules and pulses as the engine's instructions, with constants worked out."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drinknet import model as compartments
from drinknet._errors import SimulationError
from drinknet.model import TIME, TOTAL, Expression, Model, Schedule
from ._engine import codes
from ._engine.arrays import Action, PulseRecord, layout

_Form = Any  # the constant and then each state's coefficient; None if it is not linear
_CHOICES = {"random": codes.AT_RANDOM, "degree": codes.BY_DEGREE, "friends": codes.AS_FRIENDS}


def linear_form(
    expression: Expression, model: Model, constants: Mapping[str, float]
) -> NDArray[np.float64] | None:
    units = np.eye(1 + len(model.states))

    def name(text: str) -> _Form:
        if text in constants:
            return constants[text] * units[0]
        if text == TOTAL:
            return units[1:].sum(axis=0)
        return units[1 + model.states.index(text)] if text in model.states else None

    def apply(operation: str, *operands: _Form) -> _Form:
        if any(operand is None for operand in operands):
            return None
        is_constant = [not operand[1:].any() for operand in operands]
        if all(is_constant):
            return Expression.operate(operation, *(each[0] for each in operands)) * units[0]
        if operation in ("+", "-", "neg"):
            return Expression.operate(operation, *operands)
        if operation in ("*", "/") and is_constant[1]:
            return Expression.operate(operation, operands[0], operands[1][0])
        return operands[0][0] * operands[1] if operation == "*" and is_constant[0] else None

    with np.errstate(all="ignore"):
        form = expression.interpret(lambda number: number * units[0], name, apply)
    return form if form is not None and np.isfinite(form).all() else None


_OPERATIONS = {
    "+": codes.ADD,
    "-": codes.SUBTRACT,
    "*": codes.MULTIPLY,
    "/": codes.DIVIDE,
    "**": codes.POWER,
    "min": codes.MIN,
    "max": codes.MAX,
    "neg": codes.NEGATE,
    "exp": codes.EXP,
    "log": codes.LOG,
    "sqrt": codes.SQRT,
    "sin": codes.SIN,
    "cos": codes.COS,
    "abs": codes.ABS,
}


class Register(NamedTuple):
    number: int


Value = float | Register


class Timetable(NamedTuple):
    """A schedule as it was `delay` ago. The registers hold its present piece.

    That is the value, and for a linear one also the rise, the starting time and the length.
    """

    schedule: Schedule
    delay: float
    registers: tuple[Register, ...]


class Program:
    """Instructions under construction. The fields hold the first registers."""

    def __init__(self, model: Model, constants: Mapping[str, float]) -> None:
        self._constants = constants
        self._fields = {name: Register(i) for i, name in enumerate(model.field_names)}
        self._counts = {name: i for i, name in enumerate(model.states, 1)} | {TOTAL: codes.LIVING}
        self._schedules = model.schedules
        self._timetables: dict[tuple[str, float], Timetable] = {}
        self.registers = [0.0] * len(model.fields)
        self.code: list[tuple[int, int, int, int]] = []

    def compile(self, expression: Expression, *, delay: float = 0.0, row: int = 0) -> Value:
        """Add instructions for `expression` as it was `delay` ago, by the counts in `row`."""

        def name(text: str) -> Value:
            if text in self._constants:
                return self._constants[text]
            if text in self._schedules:
                return self._scheduled(text, delay)
            if text == TIME:
                return self._emit(codes.CLOCK, self.register(delay), 0)
            if text in self._fields:
                return self._fields[text]
            return self._emit(codes.COUNT, row * codes.ROW + self._counts[text], 0)

        return expression.interpret(float, name, self.apply)

    def apply(self, operation: str, *operands: Value) -> Value:
        if not any(isinstance(operand, Register) for operand in operands):
            return float(Expression.operate(operation, *operands))
        if operation == "*" and 1.0 in operands:
            return operands[0] if operands[1] == 1.0 else operands[1]
        numbers = [self.register(operand) for operand in operands]
        return self._emit(_OPERATIONS[operation], numbers[0], numbers[-1])

    def register(self, value: Value) -> int:
        """The register that holds `value`; a constant gets one of its own."""
        if isinstance(value, Register):
            return value.number
        if len(self.registers) == codes.MAX_REGISTERS:
            raise SimulationError(
                f"the model's varying expressions hold over {codes.MAX_REGISTERS:,} terms in "
                "all, which is too many to simulate"
            )
        self.registers.append(value)
        return len(self.registers) - 1

    def counts_read(self, start: int, end: int) -> list[int]:
        """The counts that instructions start..end read, whether now or in the past."""
        read = {left % codes.ROW for op, _, left, _ in self.code[start:end] if op == codes.COUNT}
        # Every birth and death passes through VACANT, which is how the engine notices them.
        return [*read, codes.VACANT] if codes.LIVING in read else [*read]

    def reads_clock(self) -> bool:
        return any(operation == codes.CLOCK for operation, *_ in self.code)

    @property
    def timetables(self) -> list[Timetable]:
        return list(self._timetables.values())

    def _scheduled(self, name: str, delay: float) -> Value:
        schedule = self._schedules[name]
        if len(set(schedule.values)) == 1:
            return schedule.values[0]
        if (name, delay) not in self._timetables:
            registers = [Register(self.register(0.0)) for _ in range(4 if schedule.linear else 1)]
            self._timetables[name, delay] = Timetable(schedule, delay, tuple(registers))
        value, *slope = self._timetables[name, delay].registers
        if not slope:
            return value
        rise, start, length = slope
        now = self._emit(codes.CLOCK, self.register(delay), 0)
        part = self.apply("/", self.apply("-", now, start), length)
        # Kept within the piece, so that neither rounding nor a bound can carry it past an end.
        part = self.apply("min", self.apply("max", part, 0.0), 1.0)
        return self.apply("+", value, self.apply("*", rise, part))

    def _emit(self, operation: int, left: int, right: int) -> Register:
        out = self.register(0.0)
        self.code.append((operation, out, left, right))
        return Register(out)


_Row = tuple[float, int, float, int]


def plan_actions(model: Model, program: Program, until: float) -> NDArray[Any]:
    """Sorting is stable, so pulses at one time keep their order, after the schedules' values."""
    rows = [row for timetable in program.timetables for row in _settings(timetable)]
    rows += [(pulse.time, -1, pulse.share, number) for number, pulse in enumerate(model.pulses)]
    rows = sorted((row for row in rows if row[0] <= until), key=lambda row: row[0])
    return np.array([*rows, (math.inf, -1, 0.0, 0)], layout(Action))


def plan_pulses(model: Model) -> NDArray[Any]:
    return np.array([_pulse(each, model) for each in model.pulses], layout(PulseRecord))


def _pulse(pulse: compartments.Pulse, model: Model) -> tuple[int, int, NDArray[np.uint8]]:
    sources = np.zeros(codes.MAX_STATES + 1, np.uint8)
    sources[[1 + model.states.index(state) for state in pulse.sources]] = 1
    return _CHOICES[pulse.choose], 1 + model.states.index(pulse.target), sources


def _settings(timetable: Timetable) -> Iterator[_Row]:
    """The values of its registers for each piece of the schedule, from the one that holds at 0."""
    schedule, delay, registers = timetable
    times, values = schedule.times, schedule.values
    first = max(int(np.searchsorted(times, 0.0, side="right")) - 1, 0)
    for piece in range(first, len(times)):
        following = min(piece + 1, len(times) - 1)
        rise, length = values[following] - values[piece], times[following] - times[piece]
        due = times[piece] + delay if piece > first else -math.inf
        numbers = values[piece], rise, times[piece], length or 1.0
        for register, number in zip(registers, numbers, strict=False):
            yield due, register.number, number, 0
