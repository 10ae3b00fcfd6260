"""What `compare` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from drinknet._notebook import attributes_html

from ._glance import findings_html, note_on_r0

if TYPE_CHECKING:
    import xarray

    from drinknet.validation._verdict import Reading


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One ensemble against one closure.

    `verdict` is "agrees", "finite-size", "disagrees" or "undecided" (then `agrees` is None).
    `max_gap` is the largest absolute difference over time between the ensemble's mean and the
    equations, in `quantity`, in model units. `noise` is what sampling could explain there.
    The verdict rests on every variable: `decided_by` has the `variable` and `time` that decided
    it, with the `gap` and the `noise` there. One run decides nothing, and has None.
    """

    mixing: str
    closure: str
    max_gap: float
    agrees: bool | None
    verdict: str
    quantity: str
    noise: float | None
    evidence: str
    decided_by: Reading | None = None

    def _repr_html_(self) -> str:
        return attributes_html(f"{self.mixing} runs against the {self.closure} closure", self)


@dataclass(frozen=True, kw_only=True)
class Findings:
    """`outcomes` says what became of drinking under each mixing and each closure.

    `best_closure` has the smallest gap on the static graph; it is None unless several were judged
    there. `left_out` says why a closure was not.
    `ensembles` (by mixing) and `equations` (by closure) are as `run` and `ode` return them.
    `command` is None if it would need a file that was not written; `report` is None without `out`.
    """

    verdict: str
    r0: dict[str, float | None]
    comparisons: tuple[Comparison, ...]
    best_closure: str | None
    left_out: dict[str, str]
    outcomes: dict[str, str]
    seed: int
    command: str | None
    report: Path | None
    ensembles: dict[str, xarray.Dataset] = field(repr=False, compare=False)
    equations: dict[str, xarray.Dataset] = field(repr=False, compare=False)

    @property
    def r0_note(self) -> str | None:
        """A warning if one of `r0` is comparable with 1 only."""
        return note_on_r0(self.r0)

    def _repr_html_(self) -> str:
        return findings_html(self)
