"""What `fit` returns, and the same as JSON."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from drinknet._notebook import notebook_html
from drinknet.model import Model


@dataclass(frozen=True, kw_only=True)
class Fit:
    """Estimates, with profile-likelihood intervals at the confidence `level`.

    `open_ends` names the ends that the range of the search set, and not the data. Quantities in one
    group of `confounded` cannot be told apart. `fitted` is the model at the estimates, which every
    function takes. `origin` is the calendar year that is t = 0.
    """

    model: str
    closure: str
    network: str | None
    method: str
    observations: int
    origin: float | None
    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    level: float
    open_ends: dict[str, tuple[str, ...]]
    unidentified: tuple[str, ...]
    confounded: tuple[tuple[str, ...], ...]
    misfit: float
    starts: int
    agreeing_starts: int
    warnings: tuple[str, ...]
    seed: int
    command: str | None
    fitted: Model = field(repr=False, compare=False)
    report: Path | None = None

    def _repr_html_(self) -> str:
        from ._wording import headline, sections

        title = f"{self.model}: {headline(self)}"
        return notebook_html(title, sections(self), self.warnings, command=self.command)


def summary(result: Fit) -> dict[str, Any]:
    left_out = ("fitted", "report")
    return {f.name: getattr(result, f.name) for f in fields(result) if f.name not in left_out}
