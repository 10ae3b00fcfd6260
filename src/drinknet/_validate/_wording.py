"""A validation in words, for the terminal and the report alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

from drinknet._text import counted

from ._result import Validation

if TYPE_CHECKING:
    from drinknet.validation._checks import Measurement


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
