"""One look for every chart, and its way into PNG, SVG and a page."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import ignoring
from drinknet._text import number, printable
from drinknet.experiments.output import IMAGES
from drinknet.model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure as Figure
else:  # Only drawing needs matplotlib, which takes a second to import.
    Axes = Axis = Figure = Any

# By which drinknet knows its own pictures again.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": "drinknet"},
    "svg": {"Creator": "drinknet", "Date": None},
}

INK = "#1d2733"
MUTED = "#5b6673"

# From Okabe and Ito's colour-blind safe set. Closures are drawn in ink, with dashes.
COLOURS = {
    "static": "#d55e00",
    "annealed": "#009e73",
    "well-mixed": "#0072b2",
}
WARM, COOL = COLOURS["static"], COLOURS["well-mixed"]
DASHES = {
    "homogeneous": (0, (1.2, 1.6)),
    "degree": (0, (4, 2)),
    "quenched": (0, (5, 1.5, 1, 1.5)),
    "pair": (0, ()),
}

_STYLE = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 10.5,
    "text.color": INK,
    "text.parse_math": False,  # a $ in a user's label is a dollar
    "axes.edgecolor": "#aab2bb",
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titley": 1.0,  # placing titles automatically is slow
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e8ebee",
    "xtick.color": "#aab2bb",
    "ytick.color": "#aab2bb",
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "drinknet",
    "savefig.dpi": 180,
}
_MOST_POINTS = 600
_DRAWING = RLock()


@dataclass(frozen=True)
class Chart:
    """`draw` fills an empty figure and sets its size. A chart too wide for a phone also has
    `draw_narrow`, which the page shows there instead."""

    name: str
    title: str
    caption: str
    draw: Callable[[Figure], None]
    draw_narrow: Callable[[Figure], None] | None = None

    def save(self, folder: Path) -> dict[str, str]:
        """Write the PNG and the SVG, and return what a page needs to show the chart."""
        svg, png = _render(self.draw, "svg", "png")
        (folder / f"{self.name}.svg").write_bytes(svg)
        (folder / f"{self.name}.png").write_bytes(png)
        narrow = data_uri(*_render(self.draw_narrow, "svg")) if self.draw_narrow else ""
        return {"image": data_uri(svg), "narrow": narrow}

    def svg(self) -> str:
        return _render(self.draw, "svg")[0].decode()

    def save_as(self, path: Path) -> None:
        """Write one image, of the kind that the suffix names."""
        path.write_bytes(*_render(self.draw, path.suffix[1:].lower()))


def chart_files(names: Iterable[str]) -> list[str]:
    return [name + suffix for name in names for suffix in IMAGES]


def labelled(model: Model, name: str) -> str:
    label = model.labels.get(name)
    return printable(f"{name}: {label}" if label and label != name else name)


def plain_axis(axis: Axis, *, percent: bool = False, ticks: int = 5) -> None:
    """Ticks as ordinary numbers, with no offsets or powers of ten."""
    from matplotlib import ticker

    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        steps = (1.0,) if high > 150 * low else (1.0, 3.0) if high > 12 * low else (1.0, 2.0, 5.0)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=8))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        axis.set_major_locator(ticker.MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    factor, sign = (100, "%") if percent else (1, "")
    axis.set_major_formatter(lambda value, _: _tick(factor * value) + sign)


def thinned(count: int) -> NDArray[np.intp]:
    """Indices of as many points as a chart can show, with the first and the last."""
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(np.intp)


def _tick(value: float) -> str:
    for unit, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if 10 * unit <= abs(value) < 1e12:
            return number(value / unit, 5) + letter
    return number(value, 5)


@contextmanager
def house_style() -> Iterator[None]:
    """On matplotlib's own defaults, so that a user's matplotlibrc cannot change a report."""
    import matplotlib

    style: Any = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"} | _STYLE
    # matplotlib keeps its settings for the whole process, so one chart is drawn at a time.
    with _DRAWING, matplotlib.rc_context(style), ignoring("Glyph .* missing"):
        # The page shows the SVG, where the browser's fonts supply what matplotlib's lack.
        yield


def _render(draw: Callable[[Figure], None], *formats: str) -> list[bytes]:
    # No pyplot: it would pick a window system and keep every figure alive.
    import matplotlib.figure

    images = []
    with house_style():
        figure = matplotlib.figure.Figure()
        draw(figure)
        for kind in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, metadata=_METADATA[kind])
            images.append(buffer.getvalue())
    return images


def data_uri(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
