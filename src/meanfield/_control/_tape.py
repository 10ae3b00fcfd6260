"""Arithmetic recorded once, then replayed on numbers or arrays, or differentiated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._algebra import NUMBERS, SLOPES, Algebra
from .._arrays import Floats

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
