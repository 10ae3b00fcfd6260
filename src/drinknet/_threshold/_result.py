"""What `threshold` returns, and the same as JSON."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from drinknet._notebook import notebook_html
from drinknet._text import Section

Interval = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Point:
    """A measured value of the parameter among `size` people, and the closures' values for it."""

    size: int
    estimate: float
    interval: Interval
    resolved: bool
    predictions: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Limit:
    """Where the thresholds are heading as the population grows, as limit + a N^-exponent.

    `drift` is the slope of log threshold against log N over the sizes measured.
    """

    estimate: float
    interval: Interval
    exponent: float
    drift: float
    drift_interval: Interval


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """The threshold in `parameter` among `size` people, with a 95% interval for what it `covers`.

    `resolved` is false where the work did not suffice, and the interval is only a bracket. `peak`
    is given where another `method` improves on it. Where the bifurcation is backward, `estimate`
    is for invasion and `persistence` lies apart. `sizes` and `limit` come with finite-size scaling.
    """

    model: str
    parameter: str
    mixing: str
    network: str | None
    size: int
    estimate: float
    interval: Interval
    predictions: dict[str, float]
    no_prediction: dict[str, str]
    raises_drinking: bool
    method: str
    covers: str
    resolved: bool
    peak: Point | None
    persistence: Point | None
    sizes: tuple[Point, ...]
    limit: Limit | None
    notes: tuple[str, ...]
    events: int
    seed: int
    command: str | None
    report: Path | None = None

    def _repr_html_(self) -> str:
        from ._wording import explanations, headline, setting, tables

        sections = [Section(sentences=[f"{headline(self)}.", *explanations(self)])]
        sections += [Section(title=title, rows=rows) for title, rows in tables(self).items()]
        title = f"{self.model}: {setting(self)}"
        return notebook_html(title, sections, self.notes, command=self.command)


def summary(found: Threshold) -> dict[str, Any]:
    """An infinite limit is null, since JSON has no word for it."""
    values = asdict(found)
    del values["report"]
    if limit := found.limit:
        finite = [x if math.isfinite(x) else None for x in (limit.estimate, *limit.interval)]
        values["limit"] |= {"estimate": finite[0], "interval": finite[1:]}
    return values
