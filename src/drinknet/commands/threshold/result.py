"""What `threshold` returns, and the same in words, tables and charts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from drinknet._text import number, people
from drinknet.report.chart import COLOURS, DASHES, INK, MUTED, Axes, Chart, Figure, plain_axis
from drinknet.report.document import Document, Section
from drinknet.report.result import Report
from drinknet.validation import MeasuredThreshold, Scaling, System
from drinknet.validation._study import LIMITS
from drinknet.validation._threshold._readings import DECAY_TIMES, few_drinkers
from drinknet.validation._threshold._results import Estimate

Interval = tuple[float, float]
_FAR_FROM_THE_LIMIT = 2
NAMES = ("threshold", "persistence", "peak", "sizes")
_PEAKED = ("susceptibility", "variability")
_CAPTION = (
    "Left: the whole search, with each closure's prediction. Right: the last readings with their "
    "standard errors, the curve fitted to them, and the interval as a band."
)


@dataclass(frozen=True, kw_only=True)
class MeasuredPoint:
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

    @classmethod
    def of(cls, scaling: Scaling) -> "Limit":
        shared = ("interval", "exponent", "drift", "drift_interval")
        return cls(estimate=scaling.limit, **{name: getattr(scaling, name) for name in shared})


@dataclass(frozen=True, kw_only=True)
class Threshold(Report):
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
    peak: MeasuredPoint | None
    persistence: MeasuredPoint | None
    sizes: tuple[MeasuredPoint, ...]
    limit: Limit | None
    notes: tuple[str, ...]
    events: int
    seed: int
    command: str | None
    report: Path | None = None

    def _document(self) -> Document:
        sections = [Section(sentences=list(explanations(self)))]
        sections += [Section(title=title, rows=rows) for title, rows in tables(self).items()]
        title, found = f"{self.model}: {setting(self)}", f"{headline(self)}."
        return Document(title, sections, self.notes, headline=found, command=self.command)


Rows = list[list[str]]


def setting(found: Threshold) -> str:
    parts = [found.mixing, people(found.size), found.network, f"seed {found.seed}"]
    return ", ".join(filter(None, parts))


def headline(found: Threshold) -> str:
    side = "above" if found.raises_drinking else "below"
    place = f"{found.parameter} = {_with_interval(found.estimate, found.interval, found.resolved)}"
    if lasting := found.persistence:
        return (
            f"Drinking invades {side} {place}, and once common it persists {side} "
            f"{_with_interval(lasting.estimate, lasting.interval, lasting.resolved)}"
        )
    once = found.method in ("variability", "crossing")
    return f"Drinking {'breaks out' if once else 'persists'} {side} {place}"


def explanations(found: Threshold) -> Iterator[str]:
    yield f"The interval is for {found.covers}."
    if limit := found.limit:
        low, high = (f"{each:+.3f}" for each in limit.drift_interval)
        yield (
            f"Over these sizes the threshold goes as N^{limit.drift:+.3f} (95%: {low} to {high}). "
            f"Extrapolated to an endless population it is "
            f"{_with_interval(limit.estimate, limit.interval, True)}."
        )


def tables(found: Threshold) -> dict[str, Rows]:
    """By title, each with its headings first."""
    made = {"Invasion" if found.persistence else "Threshold": _beside(found.parameter, found)}
    if found.persistence:
        made["Persistence"] = _beside(found.parameter, found.persistence)
    if found.sizes:
        closures = list(found.predictions)
        made["By size"] = [["people", "simulation", "interval", *closures]] + [
            [f"{each.size:,}", _value(each.estimate), _span(each.interval)]
            + [_value(each.predictions[c]) if c in each.predictions else "-" for c in closures]
            for each in found.sizes
        ]
    return made


def covered(parameter: str, measured: MeasuredThreshold, estimate: Estimate) -> str:
    """Exactly what an interval is an interval for."""
    among = f"among these {people(measured.size)}"
    clauses = {
        "susceptibility": "the susceptibility (variance over mean of the number drinking, given "
        f"that drinking has not died out) peaks {among}",
        "decay": f"widespread drinking declines as a power of time {among}, from "
        f"{DECAY_TIMES[0]} to {DECAY_TIMES[-1]} times a drinker's mean stay",
        "variability": f"the size of an outbreak from one drinker is most variable {among}",
        "crossing": "the sizes of outbreaks from one drinker have the same moment ratio among "
        f"{people(measured.size)} as among {measured.smaller or 0:,}",
        "invasion": f"{few_drinkers(measured.size)} new drinkers are as likely to double as to "
        f"vanish {among}",
        "persistence": "drinking that is common at the start lasts to t = "
        f"{number(measured.horizon or 0)} in half of the runs",
    }
    return f"the {parameter} at which {clauses[estimate.method]}"


def notes(
    system: System,
    measured: Sequence[MeasuredThreshold],
    scaling: Scaling | None,
    *,
    hubs_grow: bool,
) -> Iterator[str]:
    model, parameter, main = system.model, system.parameter, measured[-1]
    yield from _about_the_method(parameter, main, has_scaling=scaling is not None)
    yield from _far_from_the_limit(system, main)
    for each in measured:
        estimates = [each.threshold, each.persistence, each.peak if scaling else None]
        if not all(estimate.resolved for estimate in estimates if estimate):
            yield (
                f"Among {people(each.size)} the runs were too short or too few, or the range too "
                "narrow, to resolve the threshold, so its interval is only the bracket that the "
                "search found. Raise --effort, or widen the range."
            )
    if others := (main.peak or main.threshold).other_peaks:
        yield (
            f"There is a lower peak near {parameter} = {' and '.join(map(number, others))}. Hubs "
            "that keep drinking alive among their neighbours can make one; the tallest is reported."
        )
    if hubs_grow:
        yield (
            "The hubs grow with the population, and move the threshold as they do. So slow a "
            "drift is hard to extrapolate: follow it beside the closures' own."
        )
    if scaling and not scaling.fits:
        yield (
            "No curve of the form limit + a/N^b passes within these intervals, so the limit is "
            "rough and its interval was widened. Random graphs also differ by chance."
        )
    if model.has_delays:
        yield "This was measured with the delays at 0. They do not move the equations' threshold."
    # With no network, it goes without saying that the closures which need one are silent.
    for closure, reason in main.no_prediction.items() if system.contacts else ():
        yield f"The {closure} closure predicts nothing: {reason}."


def _about_the_method(
    parameter: str, main: MeasuredThreshold, *, has_scaling: bool
) -> Iterator[str]:
    method = main.threshold.method
    if main.persistence:
        yield (
            "The bifurcation is backward: between the two thresholds, the outcome depends on the "
            f"start. The second interval is for {covered(parameter, main, main.persistence)}."
        )
    elif main.peak and method == "crossing":
        yield (
            f"The variability of outbreaks peaks at {parameter} = {_value(main.peak.value)} "
            f"({_span(main.peak.interval)}). A finite population shifts that peak, and "
            "comparing two sizes takes most of the shift out."
        )
    elif main.peak:
        yield (
            "Runs among so many people were too short to resolve the peak of the "
            "susceptibility, so the threshold comes from the decline of drinking, which needs no "
            "settling. More --effort or fewer people would resolve the peak."
        )
    elif not has_scaling:
        far = ", by a fifth or more on a lattice" if method == "variability" else ""
        yield (
            f"A finite population shifts the peak from the threshold of an endless one{far}, and "
            "the interval leaves that out. --sizes measures the shift."
        )


def _far_from_the_limit(system: System, main: MeasuredThreshold) -> Iterator[str]:
    closure = LIMITS.get(system.mixing, "")
    if main.threshold.method != "susceptibility" or closure not in main.predictions:
        return
    exact, peak = main.predictions[closure], main.threshold.value
    if (factor := max(peak / exact, exact / peak)) > _FAR_FROM_THE_LIMIT:
        yield (
            f"This peak is a factor of {factor:.1f} from {_value(exact)}, where drinking starts to "
            f"spread in an endless {system.mixing} population. Read it as where the number "
            "drinking swings most among these people: a feedback that keeps drinkers few can put "
            "that far from the start of the spread."
        )


def _beside(parameter: str, found: Threshold | MeasuredPoint) -> Rows:
    rows = [["", parameter, "against simulation"], ["simulation", _value(found.estimate), ""]]
    for closure, value in found.predictions.items():
        rows.append([closure, _value(value), f"{value / found.estimate - 1:+.1%}"])
    return rows


def _with_interval(value: float, interval: Interval, resolved: bool) -> str:
    return f"{_value(value)} ({'95%:' if resolved else 'not resolved:'} {_span(interval)})"


def _span(interval: Interval) -> str:
    return " to ".join(map(_value, interval))


def _value(value: float) -> str:
    return number(value, 4) if math.isfinite(value) else "infinite"


# Each method's title, and the name of its measure.
_WORDS = {
    "susceptibility": ("Where the number drinking fluctuates most", "susceptibility"),
    "decay": ("Where drinking declines as a power of time", "bend of the decline"),
    "variability": ("Where outbreaks vary most", "variance / mean² of outbreaks"),
    "crossing": ("Where outbreaks are alike at two sizes", "moment ratio, large / small"),
    "invasion": ("Where a few drinkers can invade", "odds of vanishing"),
    "persistence": ("Where common drinking can persist", "odds of collapse"),
}


def charts_of(found: Threshold, main: MeasuredThreshold, scaling: Scaling | None) -> list[Chart]:
    """The one that says most comes first."""
    made = []
    if scaling:
        caption = "Bars are 95% intervals. Each closure is solved for the degrees at each size."
        draw = partial(_draw_sizes, found, scaling)
        made.append(Chart("sizes", "The threshold as the population grows", caption, draw))
    for name, estimate, predictions in (
        ("threshold", main.threshold, main.predictions),
        ("persistence", main.persistence, main.folds),
        ("peak", main.peak, main.predictions),
    ):
        if estimate:
            title = _WORDS[estimate.method][0]
            draw = partial(_draw_search, found, estimate, predictions)
            made.append(Chart(name, title, _CAPTION, draw, partial(draw, narrow=True)))
    return made


def _draw_search(
    found: Threshold,
    estimate: Estimate,
    predictions: Mapping[str, float],
    figure: Figure,
    *,
    narrow: bool = False,
) -> None:
    figure.set(size_inches=(4.4, 7) if narrow else (9, 4.2), layout_engine="constrained")
    whole, close = figure.subplots(2, 1) if narrow else figure.subplots(1, 2)
    colour = COLOURS[found.mixing]
    # A reading with next to no signal would stretch the axis and say nothing.
    scouting = [(each.value, each.level) for each in estimate.scouting if abs(each.level) < 12]
    values, levels = np.reshape(scouting, (-1, 2)).T
    whole.plot(values, np.exp(levels), "o", color=MUTED, alpha=0.45, markersize=3.5, label="search")
    values, levels, errors = np.array([(r.value, r.level, r.error) for r in estimate.readings]).T
    heights = np.exp(levels)
    whole.plot(values, heights, "o", color=colour, markersize=4)
    whole.axvline(estimate.value, color=colour, label=f"simulation {number(estimate.value, 4)}")
    for closure, style in _styles(predictions).items():
        label = f"{closure} {number(predictions[closure], 4)}"
        whole.axvline(predictions[closure], label=label, **style)
    whole.set(xscale="log", yscale="log", ylabel=_WORDS[estimate.method][1])

    bars = heights * np.abs(np.exp([-errors, errors]) - 1)
    close.errorbar(values, heights, bars, fmt="o", color=colour, markersize=4, linewidth=1)
    fitted = np.array(estimate.fitted)
    close.plot(fitted[:, 0], np.exp(fitted[:, 1]), color=INK, linewidth=1.2)
    close.axvspan(*estimate.interval, color=colour, alpha=0.15, linewidth=0)
    close.axvline(estimate.value, color=colour)
    close.set_yscale("log")
    for axes in (whole, close):
        if estimate.method not in _PEAKED:
            axes.axhline(1, color=MUTED, linewidth=1)
        axes.set_xlabel(found.parameter)
        _plain(axes)
    figure.legend(loc="outside lower center", ncols=2 if narrow else 3)


def _draw_sizes(found: Threshold, scaling: Scaling, figure: Figure) -> None:
    figure.set(size_inches=(8, 4.4), layout_engine="constrained")
    axes, colour = figure.add_subplot(), COLOURS[found.mixing]
    sizes = [each.size for each in found.sizes]
    values = np.array([each.estimate for each in found.sizes])
    bars = np.abs(np.array([each.interval for each in found.sizes]).T - values)
    axes.errorbar(sizes, values, bars, fmt="o", color=colour, label="simulation", zorder=4)
    label = f"fit, towards {number(scaling.limit)}"
    axes.plot(*np.array(scaling.fitted).T, color=colour, linewidth=1.2, label=label)
    for closure, style in _styles(found.predictions).items():
        predicted = [each.predictions.get(closure, np.nan) for each in found.sizes]
        axes.plot(sizes, predicted, label=closure, marker=".", **style)
    axes.set(xscale="log", xlabel="people", ylabel=f"threshold in {found.parameter}")
    axes.set_ylim(bottom=0)
    _plain(axes)
    figure.legend(loc="outside right upper")


def _styles(closures: Mapping[str, float]) -> dict[str, dict[str, Any]]:
    return {name: {"color": INK, "linewidth": 1.1, "linestyle": DASHES[name]} for name in closures}


def _plain(axes: Axes) -> None:
    from matplotlib import ticker

    for axis in (axes.xaxis, axes.yaxis):
        plain_axis(axis)
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 6 * low:  # too short for logarithmic ticks
            axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
