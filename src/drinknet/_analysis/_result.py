"""What `analyse` returns, and the same as JSON."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drinknet._notebook import notebook_html
from drinknet._r0 import r0_note

if TYPE_CHECKING:
    from drinknet.meanfield import Bifurcation, Branch, Crossing, Equilibrium, Formula


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """Whatever does not apply to the model is None or empty, and `notes` says why.

    Where the population keeps growing or shrinking, `shares` is set, equilibria are steady shares
    and `r0_share` is the threshold for the drinkers' share. `hopf` is the first of `crossings` at
    which a delay changes stability. `bifurcations` and `branches` lie along the parameter `varied`.
    """

    model: str
    closure: str
    network: str | None
    r0: float | None
    formula: Formula | None
    shares: bool
    r0_share: float | None
    equilibria: tuple[Equilibrium, ...]
    sensitivity: dict[str, float]
    hopf: Crossing | None
    crossings: tuple[Crossing, ...]
    varied: str | None
    bifurcations: tuple[Bifurcation, ...]
    branches: tuple[Branch, ...] = field(repr=False, compare=False)
    notes: tuple[str, ...]
    report: Path | None = None
    _drinking: tuple[str, ...] = field(repr=False, compare=False)

    @property
    def r0_note(self) -> str | None:
        """A warning if this closure's R0 is comparable with 1 only."""
        return None if self.r0 is None else r0_note(self.closure)

    def _repr_html_(self) -> str:
        from ._wording import headline, sections

        return notebook_html(headline(self), sections(self), self.notes)


def summary(analysis: Analysis) -> dict[str, Any]:
    """Everything but the branches, which are long and have a CSV file of their own."""
    return {
        "model": analysis.model,
        "closure": analysis.closure,
        "network": analysis.network,
        "r0": analysis.r0,
        "r0_note": analysis.r0_note,
        "formula": analysis.formula and asdict(analysis.formula),
        "shares": analysis.shares,
        "r0_share": analysis.r0_share,
        "equilibria": [_equilibrium(each) for each in analysis.equilibria],
        "sensitivity": analysis.sensitivity,
        "hopf": analysis.hopf and asdict(analysis.hopf),
        "crossings": [asdict(each) for each in analysis.crossings],
        "varied": analysis.varied,
        "bifurcations": [asdict(each) for each in analysis.bifurcations],
        "notes": analysis.notes,
    }


def _equilibrium(equilibrium: Equilibrium) -> dict[str, Any]:
    return {
        "state": dict(equilibrium.state),
        "stable": equilibrium.stable,
        "stability": equilibrium.stability,
        "drink_free": equilibrium.drink_free,
        "family": equilibrium.family,
        "growth_rate": equilibrium.growth_rate,
        "eigenvalues": [{"re": z.real, "im": z.imag} for z in equilibrium.eigenvalues],
    }
