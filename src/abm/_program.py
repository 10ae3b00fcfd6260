"""Turning expressions into the engine's instructions, with every constant part worked out."""

from collections.abc import Mapping
from typing import NamedTuple

from compartments import TIME, TOTAL, Expression, Model, Schedule

from ._engine import codes
from ._errors import SimulationError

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
