"""What `validate` returns, and the same in words and as JSON."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._notebook import notebook_html
from .._text import Section, counted

if TYPE_CHECKING:
    from validation import Check, Measurement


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
        rows, remarks = overview(self)
        title = f"{self.model or 'This installation'}: {headline(self)}"
        return notebook_html(title, [Section(rows=rows)], remarks, command=self.command)


def headline(result: Validation) -> str:
    statuses = [check.status for check in result.checks]
    made, skipped = len(statuses) - statuses.count("skipped"), statuses.count("skipped")
    failed = [check.name for check in result.checks if check.status == "failed"]
    if failed:
        return f"{len(failed)} of {counted(made, 'check')} failed: {', '.join(failed)}"
    if not made:
        return "Nothing was checked"
    return f"{counted(made, 'check')} passed" + (f", {skipped} skipped" if skipped else "")


def reading(measurement: Measurement) -> str:
    return f"{measurement.value:.2g} {measurement.unit} (limit {measurement.limit:.2g})"


def overview(result: Validation) -> tuple[list[list[str]], list[str]]:
    """A table of the checks, and remarks on them."""
    rows = [["check", "result", "cases", "worst case"]]
    remarks = []
    for check in result.checks:
        worst = reading(check.worst) if check.worst else ""
        rows.append([check.name, check.status, str(len(check.measurements) or ""), worst])
        remarks += [f"{check.name}: {check.note}"] if check.note else []
        remarks += [
            f"{check.name}, {each.case}: {each.detail if each.convergence else reading(each)}"
            for each in check.measurements
            if each.convergence or not each.passed
        ]
    return rows, remarks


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
