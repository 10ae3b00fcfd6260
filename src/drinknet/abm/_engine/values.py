"""The exact value of the model's expressions."""

import math

from . import codes
from .jit import compiled, inlined
from .run import Run


@inlined
def smaller(a: float, b: float) -> float:
    """min, except that nan wins, so that it is never hidden."""
    return a if a < b or a != a else b


@inlined
def larger(a: float, b: float) -> float:
    return a if a > b or a != a else b


@compiled
def evaluate(run: Run, start: int, end: int, time: float) -> None:
    """Run instructions start..end on the present counts and fields."""
    registers = run.registers
    for i in range(start, end):
        instruction = run.plan.code[i]
        operation = instruction.operation
        if operation == codes.COUNT:
            registers[instruction.out] = run.counts[instruction.left] / run.plan.scale
            continue
        a = registers[instruction.left]
        b = registers[instruction.right]
        if operation == codes.MULTIPLY:
            result = a * b
        elif operation == codes.ADD:
            result = a + b
        elif operation == codes.SUBTRACT:
            result = a - b
        elif operation == codes.DIVIDE:
            result = a / b
        elif operation == codes.CLOCK:
            result = larger(time - a, 0.0)
        elif operation == codes.POWER:
            result = a**b
        elif operation == codes.MIN:
            result = smaller(a, b)
        elif operation == codes.MAX:
            result = larger(a, b)
        elif operation == codes.NEGATE:
            result = -a
        elif operation == codes.EXP:
            result = math.exp(a)
        elif operation == codes.LOG:
            result = math.log(a)
        elif operation == codes.SQRT:
            result = math.sqrt(a)
        elif operation == codes.SIN:
            result = math.sin(a)
        elif operation == codes.COS:
            result = math.cos(a)
        else:
            result = abs(a)
        registers[instruction.out] = result
