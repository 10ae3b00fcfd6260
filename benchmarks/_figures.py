"""A measured figure, its target, and the file that keeps them."""

import json
import os
import platform
import re
from dataclasses import asdict, dataclass, field
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Self


@dataclass(frozen=True)
class Row:
    label: str
    value: float | None  # None when the two sides disagree, so that there is no ratio
    unit: str
    cells: dict[str, float | str] = field(default_factory=dict)
    at_least: float | None = None
    at_most: float | None = None

    @property
    def target(self) -> float | None:
        return self.at_most if self.at_least is None else self.at_least

    @property
    def is_missed(self) -> bool:
        if self.value is None:
            return True
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    circumstances: str

    @classmethod
    def measured_now(cls, rows: list[Row], packages: tuple[str, ...], turns: int) -> Self:
        named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        parts = [
            str(date.today()),
            f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores",
            f"Python {platform.python_version()}",
            *(f"{name} {version(name)}" for name in ("numba", *packages)),
            f"turns: {turns}",
        ]
        return cls(rows, "; ".join(parts))


def load(path: Path) -> dict[str, Table]:
    stored = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    return {
        group: Table([Row(**row) for row in table["rows"]], table["circumstances"])
        for group, table in stored.items()
    }


def save(tables: dict[str, Table], path: Path) -> None:
    text = json.dumps({group: asdict(table) for group, table in tables.items()})
    short = json.loads(text, parse_float=lambda digits: float(f"{float(digits):.5g}"))
    path.write_text(json.dumps(short, ensure_ascii=False, indent=1) + "\n", encoding="utf-8")
