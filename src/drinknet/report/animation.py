"""`run --animate`: the explorer's view as a GIF."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drinknet._text import number
from drinknet._warnings import warn
from drinknet.experiments.settings import Population, Settings, natural_closure

from .chart import MUTED, house_style, plain_axis
from .scene import Scene, scene_of

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from PIL.Image import Image


Show = Callable[[int], list["Artist"]]
"""Sets what moves to a frame, and returns it to be drawn."""

_INCHES, _DPI = (10.24, 5.76), 125  # 1280 by 720
_MOST_FRAMES = 151
_FRAME_MS, _LAST_FRAME_MS = 80, 2000


def animate(settings: Settings, population: Population, path: Path) -> None:
    scene = scene_of(settings, population, natural_closure(settings.mixing, population.contacts))
    for note in scene.notes:
        warn(f"in the animation: {note}")
    count = min(len(scene.times), _MOST_FRAMES)
    frames = np.linspace(0, len(scene.times) - 1, count).round().astype(int).tolist()
    with house_style():
        first, *rest = _pictures(scene, frames)
    durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _pictures(scene: Scene, frames: list[int]) -> Iterator[Image]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from PIL import Image

    figure = Figure(figsize=_INCHES, dpi=_DPI)
    canvas = FigureCanvasAgg(figure)
    figure.text(
        0.02, 0.94, _clipped(scene.title, min(72, 84 - len(scene.r0_text))), size=13, weight="bold"
    )
    figure.text(0.98, 0.94, scene.r0_text, size=13, ha="right")
    figure.text(0.02, 0.02, scene.caption, size=9.5, color=MUTED)
    legend_height = 0.042 * min(-(-len(scene.curves) // 2), 8)
    shows = [
        _people(figure.add_axes((0.02, 0.07, 0.461, 0.82)), scene),
        _chart(figure.add_axes((0.56, 0.2 + legend_height, 0.41, 0.64 - legend_height)), scene),
    ]
    # What stands still is drawn once.
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)

    def picture(frame: int) -> Image.Image:
        canvas.restore_region(background)
        for show in shows:
            for artist in show(frame):
                figure.draw_artist(artist)
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    palette = _palette(picture(frames[len(frames) // 2]), scene)
    for frame in frames:
        yield picture(frame).quantize(palette=palette, dither=Image.Dither.NONE)


def _palette(sample: Image, scene: Scene) -> Image:
    """One for every frame, or the colours would flicker. The states' own stay exact."""
    exact = np.array([[*bytes.fromhex(curve.colour[1:])] for curve in scene.curves] + [[255] * 3])
    palette = sample.quantize(256 - len(exact))
    blends = np.reshape(palette.getpalette() or [], (-1, 3))
    # Pillow matches colours roughly, and would take a near neighbour for the real thing.
    distinct = np.abs(blends[:, None] - exact).max(axis=2).min(axis=1) > 12
    palette.putpalette(np.concatenate([exact, blends[distinct]]).ravel().tolist())
    return palette


def _people(axes: Axes, scene: Scene) -> Show:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba_array

    layout = scene.layout
    axes.set(xlim=(-1, 1), ylim=(-1, 1))
    axes.set_axis_off()
    ends = list(layout.places[layout.links])
    axes.add_collection(LineCollection(ends, color=MUTED, alpha=layout.link_opacity, lw=0.5))
    diameters = layout.radii * axes.bbox.width * 72 / _DPI
    across, up = layout.places.T
    dots = axes.scatter(across, up, s=diameters**2, linewidths=0, animated=True)
    colours = to_rgba_array([*(curve.colour for curve in scene.curves), "none"])

    def show(frame: int) -> list[Artist]:
        dots.set(facecolor=colours[scene.dots[frame]])
        return [dots]

    return show


def _chart(axes: Axes, scene: Scene) -> Show:
    lines = []
    for curve in scene.curves:
        lines += axes.plot(scene.times, curve.simulated, color=curve.colour, lw=1.8, animated=True)
        if curve.predicted is not None:
            axes.plot(scene.times, curve.predicted, color=curve.colour, lw=1.1, ls=(0, (4, 3)))
    axes.set(xlim=(0, scene.times[-1]), ylim=(0, None), xlabel="time")
    axes.set_title(scene.key, color=MUTED, size=9.5, pad=8)
    plain_axis(axes.xaxis)
    plain_axis(axes.yaxis)
    corner = (0.53, axes.get_position().y0 - 0.1)
    roomy = len(lines) <= 16
    labels = [_clipped(curve.label, 26) if roomy else curve.name for curve in scene.curves]
    columns = 2 if roomy else 5
    legend = axes.figure.legend(
        lines, labels, loc="upper left", bbox_to_anchor=corner, ncols=columns
    )
    for handle in legend.get_lines():
        handle.set(animated=False, linewidth=5)
    clock = axes.figure.text(0.56, 0.895, "", size=11, animated=True)

    def show(frame: int) -> list[Artist]:
        for line, curve in zip(lines, scene.curves, strict=True):
            line.set_data(scene.times[: frame + 1], curve.simulated[: frame + 1])
        clock.set_text(f"t = {number(scene.times[frame], 4)}")
        return [*lines, clock]

    return show


def _clipped(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
