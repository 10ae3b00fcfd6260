"""What a closure supplies. The solver and the analysis see nothing else of it."""

from collections.abc import Callable, Collection, Mapping
from typing import Protocol

import numpy as np

from drinknet._arrays import Floats, Indices, Numbers
from drinknet.model import Expression, Model, Pulse, Transition


class Jacobian(Protocol):
    """A derivative with respect to the unknowns, in whatever form suits the closure."""

    def dense(self) -> Floats: ...

    def fastest_rate(self) -> float:
        """Roughly the largest modulus of an eigenvalue."""

    def resolvent(self, shift: complex, scale: Floats) -> Callable[[Numbers], Numbers]:
        """Solves (shift - J) x = b, to an accuracy that follows each unknown's `scale`."""


class Part(Protocol):
    """Some of the terms of a closure's right-hand side."""

    def derivative(self, time: float, unknowns: Floats) -> Floats: ...

    def derivatives(self, time: float, points: Floats) -> Floats:
        """`derivative` for each row, and much sooner than one by one."""

    def linearise(self, time: float, unknowns: Floats) -> Jacobian: ...

    def fault(self, time: float, unknowns: Floats, *, signs: bool = True) -> str | None:
        """Names a rate that is not finite here or, with `signs`, one that is negative."""


class Equations(Protocol):
    """y'(t) = the sum over `parts` of part.derivative(t - delay, y(t - delay))."""

    @property
    def model(self) -> Model: ...

    @property
    def parts(self) -> Mapping[Expression | None, Part]:
        """The terms by their delay; the first are under None, and have none."""

    @property
    def variable_of(self) -> Indices:
        """For each unknown, its place in `model.variables`."""

    @property
    def totals(self) -> Floats:
        """The matrix that turns the unknowns into population totals of `model.variables`."""

    @property
    def degrees(self) -> Indices | None:
        """The degrees that the closure tells apart, if any."""

    @property
    def moments(self) -> tuple[float, float]:
        """⟨k⟩ and ⟨k²⟩, as the closure sees them."""

    def by_degree(self, unknowns: Floats) -> Floats | None:
        """The last axis of `unknowns` as degrees by states."""

    def pulsed(self, unknowns: Floats, pulse: Pulse) -> Floats:
        """The unknowns just after the pulse."""

    def only(self, transitions: Collection[Transition]) -> Part:
        """The terms that these transitions contribute."""

    def with_model(self, model: Model) -> "Equations":
        """The same closure and contacts, for other parameter values."""

    def condensed(self) -> "Equations":
        """Equations with the same steady totals, and few enough unknowns for dense algebra."""

    def expand(self, condensed: Floats, growth: float) -> Floats:
        """The steady unknowns that match a steady state of `condensed()`."""


def starting_point(equations: Equations) -> Floats:
    model = equations.model
    return np.array([model.initial[name] for name in model.variables])[equations.variable_of]
