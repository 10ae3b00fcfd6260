"""A flow chart of any model: its states and fields on a ring, with an arrow for each move."""

import re
import textwrap
import unicodedata
from collections import defaultdict
from functools import partial
from itertools import combinations, permutations
from typing import Any

import numpy as np

from drinknet._text import printable
from drinknet.model import TOTAL, Expression, Model, Transition
from .chart import COOL, INK, MUTED, WARM, Axes, Chart, Figure
from .equations import as_factor, homogeneous_form

# No source is a birth or an inflow, and no target a death or a decay.
Arrow = tuple[str | None, str | None]
Line = tuple[complex, complex]

_WIDTH = 9.6
# Half the width and half the height of a box. Places are complex numbers, in inches.
_BOX = (0.68, 0.36)
_STUB, _STUB_ROOM = 0.55, 2.2
_LETTER = 0.085
_MOST_ORDERED = 8
# The ring grows with the number of boxes, up to a picture that viewers can still open.
_MOST_GROWTH = 6
_ROOMIEST = 1.8


def flow_chart(model: Model, name: str, title: str, caption: str) -> Chart:
    return Chart(name, title, f"{caption} {_key(model)}".strip(), partial(_draw, model))


def diagram(model: Model) -> Chart:
    """To stand alone, so the key is part of the picture."""
    key = _key(model)
    return Chart("diagram", model.name, key, partial(_draw, model, key=key))


def _key(model: Model) -> str:
    notes = ["Rates between and out of the states are per person; inflows are totals."]
    if model.drinking:
        notes.append("Drinkers are in orange.")
    if model.needs_mean_degree:
        notes.append("Square brackets count a person's neighbours in that state.")
    notes += [f"{name} is {text}." for text, name in _mixtures(model).items()]
    if model.fields:
        notes.append("A dashed box is a level that everyone shares, fed along the dashed arrow.")
    if model.schedules:
        notes.append(f"On a schedule: {_symbols(', '.join(model.schedules))}.")
    if model.pulses:
        notes.append("A pulse moves a share of the people at set times.")
    return " ".join(notes)


def _draw(model: Model, figure: Figure, key: str = "") -> None:
    arrows = _arrows(model)
    order = _best_order(model.variables, [(a, b) for a, b in arrows if a and b])
    across, up = (2.5, 1.2) if len(order) < 5 else (2.9, 1.65) if len(order) == 5 else (2.8, 2.2)
    turns = np.exp(1j * (np.pi - 2 * np.pi * np.arange(len(order)) / len(order)))
    ring = across * turns.real + 1j * up * turns.imag
    texts = {arrow: " + ".join(rates) for arrow, rates in arrows.items()}
    least = min(max(len(order) / _MOST_ORDERED, 1), _MOST_GROWTH)
    # A picture that stands alone has no page to fit, so it makes room for its labels.
    for growth in least * np.linspace(1, _ROOMIEST if key else 1, 5):
        places = dict(zip(order, growth * ring, strict=True))
        ends = {arrow: _ends(arrow, places, arrows) for arrow in arrows}
        too_long = [arrow for arrow in arrows if not _fits(texts[arrow], arrow, ends[arrow])]
        if not any(map(all, too_long)):
            break
    lines = textwrap.wrap(printable(key), 120)
    for count, text in enumerate(dict.fromkeys(texts[arrow] for arrow in too_long if key), 1):
        texts |= {arrow: f"({count})" for arrow in too_long if texts[arrow] == text}
        lines += textwrap.wrap(f"({count})  {text}", 120)
    width, height = _WIDTH + 2 * (growth - 1) * across, 2 * (growth * up + _BOX[1] + _STUB + 0.3)
    foot = 0.18 * len(lines) + 0.15 * bool(lines)
    figure.set_size_inches(width, height + foot)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-width / 2, width / 2))
    axes.set_ylim(-height / 2 - foot, height / 2)
    axes.text(0, -height / 2, "\n".join(lines), ha="center", va="top", size=9.5, color=MUTED)
    axes.set_axis_off()
    for name, place in places.items():
        _draw_box(axes, model, name, place)
    for arrow, (tail, head) in ends.items():
        style: dict[str, Any] = {"arrowstyle": "-|>", "color": MUTED, "shrinkA": 2, "shrinkB": 2}
        dashes = "--" if set(arrow) & set(model.field_names) else "-"
        axes.annotate("", _xy(head), _xy(tail), arrowprops=style | {"linestyle": dashes})
        text = texts[arrow]
        if all(arrow):
            others = [line for other, line in ends.items() if other not in (arrow, arrow[::-1])]
            _label_link(axes, text, (tail, head), others, paired=arrow[::-1] in arrows)
        else:
            _label_stub(axes, text, *((tail, head) if arrow[0] else (head, tail)))


def _fits(text: str, arrow: Arrow, line: Line) -> bool:
    room = abs(line[1] - line[0]) - 0.2 if all(arrow) else _STUB_ROOM
    return _LETTER * len(text) <= room


def _arrows(model: Model) -> dict[Arrow, list[str]]:
    arrows: dict[Arrow, list[str]] = defaultdict(list)
    for each in model.transitions:
        arrows[each.source, each.target].append(_late(_rate(model, each), each.delay))
    for field in model.fields:
        read = field.inflow.names - {field.name}
        feeders: list[str | None] = [name for name in model.variables if name in read]
        inflow = _late(_symbols(field.inflow.text), field.delay)
        for feeder in feeders or [None]:
            arrows[feeder, field.name].append(inflow)
        arrows[field.name, None].append(_symbols(field.decay.text))
    for arrow in dict.fromkeys((s, pulse.target) for pulse in model.pulses for s in pulse.sources):
        arrows[arrow].append("pulse")
    return dict(arrows)


def _rate(model: Model, transition: Transition) -> str:
    if not transition.by:
        return _symbols(transition.rate.text)
    met = _mixtures(model).get(_met(transition), _met(transition))
    by_degree, shared = homogeneous_form(transition)
    form = f"[{met}]" if by_degree else f"{met}/{TOTAL}" if shared else met
    return f"{_symbols(as_factor(transition.rate))} {form}"


def _met(transition: Transition) -> str:
    terms = (
        f"{as_factor(weight)} {state}".removeprefix("1 ") for state, weight in transition.by.items()
    )
    return _symbols(" + ".join(terms))


def _mixtures(model: Model) -> dict[str, str]:
    """A short name for each weighted sum of states, which would not fit on an arrow."""
    sums = dict.fromkeys(_met(each) for each in model.transitions if len(each.by) > 1)
    return {text: "Y" + "′" * index for index, text in enumerate(sums)}


def _late(text: str, delay: Expression | None) -> str:
    return f"{text}, delay {_symbols(delay.text)}" if delay else text


def _symbols(text: str) -> str:
    """beta1 * (1 - p) as β₁ (1 − p)."""

    def symbol(match: re.Match[str]) -> str:
        word, case = match[1], "CAPITAL" if match[1][0].isupper() else "SMALL"
        try:
            word = unicodedata.lookup(f"GREEK {case} LETTER {word.upper().replace('MBD', 'MD')}")
        except KeyError:
            word = match[1]
        return word + "".join(chr(ord("₀") + int(digit)) for digit in match[2])

    text = re.sub(r"\b([A-Za-z]+)(\d*)\b", symbol, text)
    text = re.sub(r" \* (?=\d)", " × ", text)
    return text.replace(" * ", " ").replace(" / ", "/").replace("-", "−")


def _best_order(names: tuple[str, ...], links: list[tuple[str, str]]) -> tuple[str, ...]:
    """The order around the ring with the fewest crossings, and then the shortest arrows."""

    def cost(order: tuple[str, ...]) -> tuple[int, int]:
        chords = sorted({tuple(sorted(map(order.index, link))) for link in links})
        crossings = sum(a < c < b < d for (a, b), (c, d) in combinations(chords, 2))
        return crossings, sum(min(b - a, len(order) - b + a) for a, b in chords)

    if len(names) > _MOST_ORDERED:
        return names
    return min(((names[0], *rest) for rest in permutations(names[1:])), key=cost)


def _ends(arrow: Arrow, places: dict[str, complex], arrows: dict[Arrow, list[str]]) -> Line:
    """From the edge of one box to the next; or between a box and the outside of the ring."""
    source, target = arrow
    paired = (target, source) in arrows
    if source and target:
        way = _unit(places[target] - places[source])
        aside = -0.07j * way * paired
        return _edge(places[source], aside, way), _edge(places[target], aside, -way)
    place = places[source or target or ""]
    way = _unit(place) * (np.exp(0.45j if source else -0.45j) if paired else 1)
    edge = _edge(place, 0, way)
    return (edge, edge + _STUB * way) if source else (edge + _STUB * way, edge)


def _edge(centre: complex, offset: complex, way: complex) -> complex:
    """Where a line that starts at `offset` from a box's centre leaves the box."""
    sides = zip(_BOX, _xy(offset), _xy(way), strict=True)
    reach = min((np.sign(w) * half - start) / w for half, start, w in sides if abs(w) > 1e-9)
    return complex(centre + offset + reach * way)


def _draw_box(axes: Axes, model: Model, name: str, place: complex) -> None:
    from matplotlib.patches import FancyBboxPatch

    colour = WARM if name in model.drinking else COOL
    look: dict[str, Any] = {"edgecolor": colour, "facecolor": colour + "18"}
    if name in model.field_names:
        look = {"edgecolor": MUTED, "facecolor": "none", "linestyle": "--"}
    corner = (place.real - _BOX[0], place.imag - _BOX[1])
    shape = "round,pad=0,rounding_size=0.08"
    axes.add_patch(FancyBboxPatch(corner, 2 * _BOX[0], 2 * _BOX[1], boxstyle=shape, **look))
    label = textwrap.fill(printable(model.labels.get(name, "")), 20, max_lines=2, placeholder="…")
    centred: dict[str, Any] = {"ha": "center", "va": "center"}
    axes.text(place.real, place.imag + 0.17, name, size=13, weight="bold", **centred)
    axes.text(place.real, place.imag - 0.14, label, size=8.3, linespacing=1, **centred)


def _label_stub(axes: Axes, text: str, inner: complex, outer: complex) -> None:
    way = _unit(outer - inner)
    across = "left" if way.real > 0.35 else "right" if way.real < -0.35 else "center"
    up = "bottom" if way.imag > 0.6 else "top" if way.imag < -0.6 else "center"
    if abs(outer.real) + _LETTER * len(text) > axes.get_xlim()[1]:
        across, up = "center", "bottom" if way.imag >= 0 else "top"
    axes.text(*_xy(outer + 0.04 * way), text, ha=across, va=up, color=INK)


def _label_link(axes: Axes, text: str, line: Line, others: list[Line], *, paired: bool) -> None:
    """Along the arrow and clear of any that cross it: on the side away from one that returns,
    or else away from the middle of the ring."""
    tail, head = line
    way, short = _unit(head - tail), len(text) <= 3
    aside = -1j * way * (0.12 + short * _LETTER * (len(text) - 1) / 2)
    if not paired and abs(tail + aside) < abs(tail - aside):
        aside = -aside
    spots = tail + np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8]) * (head - tail) + aside
    obstacles = np.concatenate([np.linspace(*other, 40) for other in others] + [np.array(line)])
    room = np.abs(spots[:, None] - obstacles).min(axis=1)
    place = spots[np.argmax(np.minimum(room, _LETTER * len(text) / 2 + 0.25))]
    angle = 0 if short else (np.degrees(np.angle(way)) + 90) % 180 - 90
    axes.text(*_xy(place), text, ha="center", va="center", rotation=angle, color=INK)


def _unit(vector: complex) -> complex:
    return vector / abs(vector)


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag
