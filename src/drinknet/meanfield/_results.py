"""What the analysis returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from drinknet._arrays import Floats, Mask

Stability = Literal["stable", "unstable", "marginal", "unknown"]


@dataclass(frozen=True)
class Formula:
    """R0 in symbols. `where` gives the value of each symbol that is not a parameter."""

    text: str
    latex: str
    where: Mapping[str, float]


@dataclass(frozen=True)
class Crossing:
    """At this value of the delay written `name`, the roots ±i·`frequency` cross the axis.

    A destabilising pair moves to the right as the delay grows. `switches` says whether the
    equilibrium gains or loses its stability there, and is not just unstable on both sides.
    """

    name: str
    delay: float
    frequency: float
    direction: Literal["destabilising", "stabilising"]
    switches: bool


@dataclass(frozen=True)
class Equilibrium:
    """A steady state, as population totals; as shares where `growth_rate` is not None.

    `eigenvalues` fall by real part, and leave out the zeros of conserved totals. With a delay or
    with degree classes they are the rightmost ones only. `family` marks one of a continuum of
    equilibria. Stability is marginal if the rightmost eigenvalue is on the axis, and unknown if
    there are none to go by. `by_degree` is degrees × states, as in `Solution`.
    """

    state: Mapping[str, float]
    drink_free: bool
    stability: Stability
    eigenvalues: tuple[complex, ...]
    family: bool = False
    growth_rate: float | None = None
    crossings: tuple[Crossing, ...] = ()
    by_degree: Floats | None = field(default=None, repr=False, compare=False)

    @property
    def stable(self) -> bool:
        return self.stability == "stable"


@dataclass(frozen=True)
class Bifurcation:
    """A point at which the parameter has this `value`.

    `direction` belongs to a transcritical point from which a drinking branch starts: forward if
    that branch lies where the drink-free state is unstable. `frequency` belongs to a Hopf point.
    """

    kind: Literal["transcritical", "fold", "hopf"]
    value: float
    state: Mapping[str, float]
    direction: Literal["forward", "backward"] | None = None
    frequency: float | None = None


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of equilibria, in order along it: `states` is `values` × `model.variables`.

    Each bifurcation on the curve is one of its points, and counts as stable if a neighbour is.
    """

    values: Floats
    states: Floats
    stable: Mask
    drink_free: bool


@dataclass(frozen=True)
class Diagram:
    """The equilibria as `parameter` runs from `low` to `high`; shares if `shares` is set."""

    parameter: str
    low: float
    high: float
    branches: tuple[Branch, ...]
    points: tuple[Bifurcation, ...]
    shares: bool
    notes: tuple[str, ...]


@dataclass(frozen=True)
class SteadyStateAnalysis:
    """All that `analyse` finds. `notes` explains whatever is None or empty.

    Where the population keeps growing or shrinking, `shares` is set, equilibria are steady shares
    and `r0_share` is the threshold for the drinkers' share. `hopf` is the first crossing at which
    a delay changes an equilibrium's stability, and `crossings` lists that equilibrium's.
    """

    closure: str
    r0: float | None
    formula: Formula | None
    sensitivity: Mapping[str, float]
    equilibria: tuple[Equilibrium, ...]
    shares: bool = False
    r0_share: float | None = None
    hopf: Crossing | None = None
    crossings: tuple[Crossing, ...] = ()
    diagram: Diagram | None = None
    notes: tuple[str, ...] = ()
