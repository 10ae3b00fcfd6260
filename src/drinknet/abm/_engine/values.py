"""The model's expressions: their exact values, and their bounds over a span and a box of counts."""

import math

import numpy as np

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


Interval = tuple[float, float]


@inlined
def _hull(a: float, b: float, c: float, d: float) -> Interval:
    return smaller(smaller(a, b), smaller(c, d)), larger(larger(a, b), larger(c, d))


@inlined
def _times(a: float, b: float) -> float:
    return 0.0 if a == 0 or b == 0 else a * b  # An infinite bound is only ever approached.


@compiled
def product(a: float, b: float, c: float, d: float) -> Interval:
    return _hull(_times(a, c), _times(a, d), _times(b, c), _times(b, d))


@compiled
def _quotient(a: float, b: float, c: float, d: float) -> Interval:
    if c < 0 <= d:
        return -math.inf, math.inf
    return product(a, b, 1 / abs(d) if d == 0 else 1 / d, 1 / abs(c) if c == 0 else 1 / c)


@compiled
def _power(a: float, b: float, c: float, d: float) -> Interval:
    if c != d or c != np.floor(c):
        a = larger(a, 0.0)  # Only whole powers of a negative number exist.
    low, high = _hull(a**c, a**d, b**c, b**d)
    if a < 0 <= b:
        return (-math.inf, math.inf) if c < 0 else (smaller(low, 0.0), high)
    return low, high


@compiled
def _cosine(a: float, b: float) -> Interval:
    first, last = np.ceil(a / math.pi), np.floor(b / math.pi)  # the turning points inside
    if not last - first < 1:
        return -1.0, 1.0
    low, high = smaller(math.cos(a), math.cos(b)), larger(math.cos(a), math.cos(b))
    if first != last:
        return low, high
    return (low, 1.0) if first == 2 * np.floor(first / 2) else (-1.0, high)


@inlined
def _count(run: Run, index: int) -> Interval:
    # A delayed field's counts can move by what is queued, and then by what is yet to happen.
    reach = run.envelope.radius * (1 if index < codes.ROW else 2)
    low = larger(float(run.counts[index] - reach), 0.0)
    high = smaller(float(run.counts[index] + reach), float(run.plan.most_people))
    return low / run.plan.scale, high / run.plan.scale


@compiled
def enclose(run: Run, start: int, end: int) -> None:
    """Bound instructions start..end over the envelope, given bounds on the fields."""
    for i in range(start, end):
        instruction = run.plan.code[i]
        operation = instruction.operation
        a, b = run.lows[instruction.left], run.highs[instruction.left]
        c, d = run.lows[instruction.right], run.highs[instruction.right]
        if operation == codes.COUNT:
            low, high = _count(run, instruction.left)
        elif operation == codes.MULTIPLY:
            low, high = product(a, b, c, d)
        elif operation == codes.ADD:
            low, high = a + c, b + d
        elif operation == codes.SUBTRACT:
            low, high = a - d, b - c
        elif operation == codes.DIVIDE:
            low, high = _quotient(a, b, c, d)
        elif operation == codes.CLOCK:
            low, high = larger(run.time - a, 0.0), larger(run.envelope.expiry - a, 0.0)
        elif operation == codes.POWER:
            low, high = _power(a, b, c, d)
        elif operation == codes.MIN:
            low, high = smaller(a, c), smaller(b, d)
        elif operation == codes.MAX:
            low, high = larger(a, c), larger(b, d)
        elif operation == codes.NEGATE:
            low, high = -b, -a
        elif operation == codes.EXP:
            low, high = math.exp(a), math.exp(b)
        elif operation == codes.LOG:
            low, high = math.log(larger(a, 0.0)), math.log(b)
        elif operation == codes.SQRT:
            low, high = math.sqrt(larger(a, 0.0)), math.sqrt(b)
        elif operation == codes.SIN:
            low, high = _cosine(a - math.pi / 2, b - math.pi / 2)
        elif operation == codes.COS:
            low, high = _cosine(a, b)
        else:
            low, high = larger(larger(a, -b), 0.0), larger(-a, b)
        if not low <= high:
            low, high = -math.inf, math.inf
        run.lows[instruction.out], run.highs[instruction.out] = low, high
