"""Turning expressions into the engine's instructions, with every constant part worked out."""

from collections.abc import Mapping
from typing import NamedTuple

from compartments import TIME, TOTAL, Expression, Model

from ._engine import state as engine
from ._errors import SimulationError

_OPERATIONS = {
    "+": engine.ADD,
    "-": engine.SUBTRACT,
    "*": engine.MULTIPLY,
    "/": engine.DIVIDE,
    "**": engine.POWER,
    "min": engine.MIN,
    "max": engine.MAX,
    "neg": engine.NEGATE,
    "exp": engine.EXP,
    "log": engine.LOG,
    "sqrt": engine.SQRT,
    "sin": engine.SIN,
    "cos": engine.COS,
    "abs": engine.ABS,
}


class Register(NamedTuple):
    number: int


Value = float | Register


class Program:
    """Instructions under construction. The fields hold the first registers."""

    def __init__(self, model: Model, constants: Mapping[str, float]) -> None:
        self._constants = constants
        self._fields = {name: Register(i) for i, name in enumerate(model.field_names)}
        self._counts = {name: i for i, name in enumerate(model.states, 1)} | {TOTAL: engine.LIVING}
        self.registers = [0.0] * len(model.fields)
        self.code: list[tuple[int, int, int, int]] = []

    def compile(self, expression: Expression, *, delay: float = 0.0, row: int = 0) -> Value:
        """Add instructions for `expression` as it was `delay` ago, by the counts in `row`."""

        def name(text: str) -> Value:
            if text in self._constants:
                return self._constants[text]
            if text == TIME:
                return self._emit(engine.CLOCK, self.register(delay), 0)
            if text in self._fields:
                return self._fields[text]
            return self._emit(engine.COUNT, row * engine.ROW + self._counts[text], 0)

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
        if len(self.registers) == engine.MAX_REGISTERS:
            raise SimulationError(
                f"the model's varying expressions hold over {engine.MAX_REGISTERS:,} terms in "
                "all, which is too many to simulate"
            )
        self.registers.append(value)
        return len(self.registers) - 1

    def counts_read(self, start: int, end: int) -> list[int]:
        """The counts that instructions start..end read, whether now or in the past."""
        read = {left % engine.ROW for op, _, left, _ in self.code[start:end] if op == engine.COUNT}
        # Every birth and death passes through VACANT, which is how the engine notices them.
        return [*read, engine.VACANT] if engine.LIVING in read else [*read]

    def reads_clock(self) -> bool:
        return any(operation == engine.CLOCK for operation, *_ in self.code)

    def _emit(self, operation: int, left: int, right: int) -> Register:
        out = self.register(0.0)
        self.code.append((operation, out, left, right))
        return Register(out)
