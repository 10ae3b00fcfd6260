"""A control problem: the parameters that may be steered, and to what end."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from ._errors import ModelError, unknown_name
from ._expression import Expression

NO_CONTROL = "none"

Moves = frozenset[tuple[str, str]]


@dataclass(frozen=True)
class ControlProblem:
    """Minimise the integral of `burden` + `cost` over time, plus `final` at the end.

    A control is a parameter with `bounds`; None stands for no upper one. A strategy steers some
    controls and leaves the others at their own values. `cases` is integrated over time too, or
    else it lists the moves, as (source, target), that count as one case each.
    """

    burden: Expression
    cost: Expression
    final: Expression
    cases: Expression | Moves
    bounds: Mapping[str, tuple[Expression, Expression | None]]
    strategies: Mapping[str, tuple[str, ...]]

    @property
    def moves(self) -> Moves:
        """Those that count as cases."""
        return frozenset() if isinstance(self.cases, Expression) else self.cases

    def limits(self, control: str, parameters: Mapping[str, float]) -> tuple[float, float]:
        low, high = self.bounds[control]
        return (
            float(low.evaluate(parameters)),
            float(high.evaluate(parameters)) if high else math.inf,
        )

    def check_names(self, known: Collection[str], parameters: Collection[str]) -> None:
        for role, expression in self._expressions():
            for name in sorted(expression.names.difference(known)):
                problem = unknown_name("parameter, state or field", name, known)
                raise ModelError(f"control: the {role} {expression.text!r}: {problem}")
        if steered := sorted(self.final.names & self.bounds.keys()):
            raise ModelError(
                f"control: 'final' is charged for the state at the end, so it cannot name the "
                f"control {steered[0]}; charge for that in 'cost'"
            )
        fixed = [name for name in parameters if name not in self.bounds]
        for control, ends in self.bounds.items():
            for name in sorted({n for end in ends if end for n in end.names}.difference(fixed)):
                problem = unknown_name("fixed parameter", name, fixed)
                raise ModelError(f"control: the bounds of {control}: {problem}")

    def check_values(self, parameters: Mapping[str, float]) -> None:
        for control in self.bounds:
            low, high = self.limits(control, parameters)
            if not math.isfinite(low) or math.isnan(high):
                raise ModelError(f"control: the bounds of {control} are not finite numbers")
            if low > high:
                raise ModelError(
                    f"control: the bounds of {control} are in the wrong order: the lower, "
                    f"{low:g}, is above the upper, {high:g}; write them as [lower, upper]"
                )

    def _expressions(self) -> Iterator[tuple[str, Expression]]:
        for role in ("burden", "cost", "final", "cases"):
            if isinstance(expression := getattr(self, role), Expression):
                yield role, expression
