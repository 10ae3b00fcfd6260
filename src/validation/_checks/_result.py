"""What a check is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from compartments import Model
from networks import DegreeDistribution, Network

if TYPE_CHECKING:
    from abm import Ensemble

    from .._convergence import Convergence

T = TypeVar("T")


@dataclass(frozen=True)
class Subject:
    """A model to check, with the contacts, the limit and the end time to check it at."""

    model: Model
    contacts: Network | DegreeDistribution | None
    mixing: str
    until: float
    sizes: tuple[int, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Job:
    """With no `subject`, the installation is checked."""

    seed: int
    workers: int | None = None
    subject: Subject | None = None
    dsmts: Path | None = None
    progress: Callable[[float], None] | None = None

    def each(self, cases: Sequence[T]) -> Iterator[T]:
        for done, case in enumerate(cases):
            if self.progress:
                self.progress(done / len(cases))
            yield case

    def simulate(self, model: Model, times: Any, **options: Any) -> Ensemble:
        import abm

        return abm.simulate(model, times, **{"seed": self.seed, "workers": self.workers, **options})


@dataclass(frozen=True)
class Measurement:
    """One case of a check. It passes if `value`, a distance from the right answer, is at most
    `limit`."""

    case: str
    value: float
    limit: float
    unit: str
    detail: str = ""
    convergence: Convergence | None = field(default=None, repr=False)

    @property
    def passed(self) -> bool:
        return bool(self.value <= self.limit)


@dataclass(frozen=True)
class Check:
    """One claim, held against something independent. `note` says why it was skipped or broke."""

    name: str
    claim: str
    against: str
    status: Literal["passed", "failed", "skipped"]
    measurements: tuple[Measurement, ...]
    seconds: float
    note: str = ""

    @property
    def worst(self) -> Measurement | None:
        """The measurement nearest to its limit, or furthest past it."""
        return max(self.measurements, key=lambda m: (not m.passed, m.value / m.limit), default=None)


class Skipped(Exception):
    """A check cannot be made. The message says why."""


class SuiteError(ValueError):
    """A folder does not hold the test suite that it was given for."""
