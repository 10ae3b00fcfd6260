"""What `validate` returns, and the same as JSON."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drinknet._notebook import notebook_html
from drinknet._text import Section

if TYPE_CHECKING:
    from drinknet.validation import Check
    from drinknet.validation._checks import Measurement


@dataclass(frozen=True, kw_only=True)
class Validation:
    """`model` is None where the installation was checked. `false_alarm` bounds the chance that
    a sound installation fails any check."""

    model: str | None
    checks: tuple[Check, ...]
    false_alarm: float
    seed: int
    command: str | None
    report: Path | None = None

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return all(check.status != "failed" for check in self.checks)

    def _repr_html_(self) -> str:
        from ._wording import headline, overview

        rows, remarks = overview(self)
        title = f"{self.model or 'This installation'}: {headline(self)}"
        return notebook_html(title, [Section(rows=rows)], remarks, command=self.command)


def summary(result: Validation) -> dict[str, Any]:
    return {
        "passed": result.passed,
        "model": result.model,
        "checks": [
            {**vars(check), "measurements": [_measurement(each) for each in check.measurements]}
            for check in result.checks
        ],
        "false_alarm": result.false_alarm,
        "seed": result.seed,
        "command": result.command,
    }


def _measurement(measurement: Measurement) -> dict[str, Any]:
    study = measurement.convergence
    return {
        **vars(measurement),
        "value": measurement.value if math.isfinite(measurement.value) else None,
        "passed": measurement.passed,
        "convergence": study and {**asdict(study), "interval": study.interval},
    }
