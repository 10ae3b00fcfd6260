"""The exact value of the model's expressions."""

import math

from . import state as s
from .jit import compiled, inlined


@inlined
def smaller(a: float, b: float) -> float:
    """min, except that nan wins, so that it is never hidden."""
    return a if a < b or a != a else b


@inlined
def larger(a: float, b: float) -> float:
    return a if a > b or a != a else b


@compiled
def evaluate(run: s.Run, start: int, end: int, time: float) -> None:
    """Run instructions start..end on the present counts and fields."""
    registers = run.registers
    for i in range(start, end):
        instruction = run.plan.code[i]
        operation = instruction.operation
        if operation == s.COUNT:
            registers[instruction.out] = run.counts[instruction.left] / run.plan.scale
            continue
        a = registers[instruction.left]
        b = registers[instruction.right]
        if operation == s.MULTIPLY:
            result = a * b
        elif operation == s.ADD:
            result = a + b
        elif operation == s.SUBTRACT:
            result = a - b
        elif operation == s.DIVIDE:
            result = a / b
        elif operation == s.CLOCK:
            result = larger(time - a, 0.0)
        elif operation == s.POWER:
            result = a**b
        elif operation == s.MIN:
            result = smaller(a, b)
        elif operation == s.MAX:
            result = larger(a, b)
        elif operation == s.NEGATE:
            result = -a
        elif operation == s.EXP:
            result = math.exp(a)
        elif operation == s.LOG:
            result = math.log(a)
        elif operation == s.SQRT:
            result = math.sqrt(a)
        elif operation == s.SIN:
            result = math.sin(a)
        elif operation == s.COS:
            result = math.cos(a)
        else:
            result = abs(a)
        registers[instruction.out] = result
