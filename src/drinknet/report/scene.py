"""One run beside its equations, laid out to be watched: on the explorer's page, or as a GIF."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet import networks
from drinknet._errors import warn
from drinknet._text import number, people, printable, r0_labelled, r0_note
from drinknet.experiments.engines import make_ensemble
from drinknet.experiments.people import Request
from drinknet.experiments.settings import Contacts, Population, Settings, natural_closure
from drinknet.experiments.task import own_graph
from drinknet.model import Model
from drinknet.networks import Network
from .chart import INK, MUTED, house_style, plain_axis, thinned

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from PIL.Image import Image

Points = NDArray[np.float64]

_MOST_UNSPREAD = 60
_MOST_FOR_SPRINGS = 300
_MOST_LINKS = 15_000
_PIVOTS = 30
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_MOST_NODES = 20_000
_MOST_DOTS = 1024
# Drinkers are warm and everybody else is cool, so that the spread shows whatever the model.
_WARM = ("#e69f00", "#d55e00", "#8c1515", "#cc79a7")
_COOL = ("#a9b6c2", "#009e73", "#5aa5dc", "#7b5ea7", "#1b4f8a", "#55624c")
_INCHES, _DPI = (10.24, 5.76), 125  # 1280 by 720
_MOST_FRAMES = 151
_FRAME_MS, _LAST_FRAME_MS = 80, 2000


@dataclass(frozen=True, eq=False)
class Arrangement:
    places: Points
    radii: NDArray[np.float64]
    links: NDArray[np.integer]
    """Pairs of places; an even sample, where there are too many to tell apart."""

    @property
    def link_opacity(self) -> float:
        """The more ink the links take, the fainter each."""
        length = np.linalg.norm(np.diff(self.places[self.links], axis=1), axis=2).sum()
        return float(np.clip(110 / max(length, 1), 0.02, 0.6))


@lru_cache(maxsize=4)
def crowd_layout(count: int) -> Arrangement:
    """People without links, in rows from the bottom of a square."""
    side = math.ceil(math.sqrt(count))
    return Arrangement(_grid(side)[:count], np.full(count, 0.72 / side), np.zeros((0, 2), np.int64))


@lru_cache(maxsize=4)
def network_layout(graph: Network) -> Arrangement:
    """Neighbours are near each other, and those with more links are larger."""
    links, side = graph.edge_array(), math.isqrt(graph.nodes)
    if (graph.spec or "").startswith("lattice:") and side**2 == graph.nodes:
        places = _grid(side)
        # The links that wrap round would cross the whole picture.
        links = links[np.abs(places[links[:, 0]] - places[links[:, 1]]).sum(axis=1) < 3 / side]
    elif graph.nodes <= _MOST_FOR_SPRINGS:
        places = _springs(graph)
    else:
        places = _spread_over_disc(_by_distances(graph))
    prominence = (np.maximum(graph.degrees, 1) / max(graph.mean_degree, 1)) ** 0.3
    radii = min(0.55 / math.sqrt(graph.nodes), 0.045) * prominence
    return Arrangement(places * (1 - radii.max()), radii, links[:: len(links) // _MOST_LINKS + 1])


def _grid(side: int) -> Points:
    rows, columns = np.divmod(np.arange(side**2), side)
    places: Points = (2 * np.column_stack([columns, rows]) + 1) / side - 1
    return places


def _springs(graph: Network) -> Points:
    import networkx

    plain = networkx.empty_graph(graph.nodes)
    plain.add_edges_from(graph.edge_array().tolist())
    places = np.array(list(networkx.spring_layout(plain, seed=1).values()), float)
    # Springs pull all but the smallest graphs into knots, and fling loose parts far out.
    is_clear = graph.nodes <= _MOST_UNSPREAD and networkx.is_connected(plain)
    return places if is_clear else _spread_over_disc(places)


def _by_distances(graph: Network) -> Points:
    """Scaling from the distances to a few nodes, since springs take seconds at 1,000 nodes."""
    from scipy.sparse import csgraph, csr_array

    ties = csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr), (graph.nodes,) * 2)
    pivots = np.random.default_rng(1).choice(graph.nodes, _PIVOTS, replace=False)
    hops = csgraph.dijkstra(ties, indices=pivots, unweighted=True).T
    squares = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    places: Points = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    return places


def _spread_over_disc(places: Points) -> Points:
    """In the same order across and up, but evenly spaced, so that nobody hides anybody."""
    number = np.arange(len(places))
    seeds = np.sqrt((number + 0.5) / len(places)) * np.exp(1j * _GOLDEN_ANGLE * number)
    seats = np.column_stack([seeds.real, seeds.imag])
    spread = np.empty_like(seats)
    spread[_strip_by_strip(places)] = seats[_strip_by_strip(seats)]
    return spread


def _strip_by_strip(places: Points) -> NDArray[np.intp]:
    strips = places[:, 0].argsort(kind="stable").argsort() // math.isqrt(len(places))
    return np.lexsort((places[:, 1], strips))


@dataclass(frozen=True)
class Curve:
    """In head counts, at each frame. `predicted` is None where the equations were not solved."""

    name: str
    label: str
    colour: str
    simulated: NDArray[np.int64]
    predicted: NDArray[np.float64] | None


@dataclass(frozen=True, eq=False)
class Scene:
    """`curves` has one for each state, then one for all the drinking states if they are several."""

    model: Model
    closure: str
    times: NDArray[np.float64]
    curves: list[Curve]
    fields: dict[str, NDArray[np.float64]]
    layout: Arrangement
    dots: NDArray[np.int8]
    """The state at each place of the layout, by frame; -1 where there is nobody."""
    caption: str
    r0: float | None
    notes: list[str]

    @property
    def title(self) -> str:
        return printable(self.model.title or self.model.name)

    @property
    def r0_text(self) -> str:
        return "No R₀" if self.r0 is None else r0_labelled(f"R₀ = {number(self.r0)}", self.closure)

    @property
    def key(self) -> str:
        solved = self.curves[0].predicted is not None
        return "People. Solid: this run." + f" Dashed: the {self.closure} closure." * solved


def scene_of(settings: Settings, population: Population, closure: str) -> Scene:
    """Run 0 of the ensemble that `run` makes from these settings."""
    model, mixing, contacts = settings.model, settings.mixing, population.contacts
    asked = Request.of(settings, contacts, mixing)
    drawn = asked.graph is not None and asked.graph.nodes <= _MOST_NODES
    asked = replace(asked, by_person=drawn, log=False)
    ensemble = make_ensemble(settings, population, asked, runs=1)
    if contacts and contacts.spec and settings.switch("new_graphs"):
        contacts = networks.build(own_graph(contacts.spec, settings.seed, 0))

    frames = thinned(len(ensemble.times))
    times, counts = ensemble.times[frames], ensemble.counts[0, frames]
    caption, notes = f"{people(ensemble.size)}, {mixing}.", list[str]()
    if ensemble.people is not None and isinstance(contacts, Network):
        layout, dots = network_layout(contacts), ensemble.people[0, frames]
        caption += " Larger dots have more links." * bool(np.ptp(contacts.degrees))
        if counts.sum(axis=1).max() > contacts.nodes:
            caption += " Nodes added by births are counted, but not drawn."
    else:
        layout, dots, each = _crowd(counts)
        caption += " Too many to draw the network." * (mixing == "static")
        caption += f" Sorted by state; a dot is {people(each)}."
    r0, values = _theory(model, times, closure, contacts, notes)
    predicted = None if values is None else values[:, : len(model.states)] * ensemble.scale
    fields = dict(zip(model.field_names, ensemble.fields[0, frames].T, strict=True))
    curves = _curves(model, counts, predicted)
    return Scene(model, closure, times, curves, fields, layout, dots, caption, r0, notes)


def _crowd(counts: NDArray[np.int64]) -> tuple[Arrangement, NDArray[np.int8], int]:
    """Head counts as dots, with the number of people that one stands for."""
    most = max(int(counts.sum(axis=1).max()), 1)
    each = -(-most // _MOST_DOTS)
    middles = (np.arange(max(round(most / each), 1)) + 0.5) * each
    dots = np.array([np.searchsorted(row, middles) for row in counts.cumsum(axis=1)])
    dots[dots == counts.shape[1]] = -1
    return crowd_layout(len(middles)), dots.astype(np.int8), each


def _theory(
    model: Model, times: Any, closure: str, contacts: Contacts | None, notes: list[str]
) -> tuple[float | None, NDArray[np.float64] | None]:
    """R0 and the solution. A run is worth watching without either, so a refusal is only noted."""
    from drinknet import meanfield

    r0 = values = None
    try:
        values = meanfield.solve(model, times, closure=closure, contacts=contacts).values
    except meanfield.EquationError as reason:
        notes.append(f"No equations: {reason}.")
    try:
        r0 = meanfield.r0(model.without_interventions(), closure=closure, contacts=contacts)
    except meanfield.EquationError as reason:
        if values is not None:
            notes.append(f"No R₀: {reason}.")
    if r0 is not None and (note := r0_note(closure)):
        notes.append(note)
    if r0 is not None and model.has_interventions:
        notes.append(f"About R₀: {model.interventions_left_out}")
    return r0, values


def _curves(
    model: Model, counts: NDArray[np.int64], predicted: NDArray[np.float64] | None
) -> list[Curve]:
    def curve(name: str, label: str, colour: str, states: tuple[str, ...]) -> Curve:
        among = np.isin(model.states, states)
        solved = None if predicted is None else predicted @ among
        return Curve(name, printable(label), colour, counts @ among, solved)

    colours = _colours(model)
    curves = [curve(s, model.labels.get(s, s), colours[s], (s,)) for s in model.states]
    if len(model.drinking) > 1:
        curves.append(curve("drinking", "all who drink", INK, model.drinking))
    return curves


def _colours(model: Model) -> dict[str, str]:
    others = [state for state in model.states if state not in model.drinking]
    warm = _palette(len(model.drinking), _WARM[len(model.drinking) == 1 :], hues=(0.14, -0.08))
    cool = _palette(len(others), _COOL, hues=(0.3, 0.8))
    return dict(zip([*model.drinking, *others], warm + cool, strict=True))


def _palette(count: int, chosen: tuple[str, ...], hues: tuple[float, float]) -> list[str]:
    if count <= len(chosen):
        return list(chosen[:count])
    blends = (colorsys.hls_to_rgb(hue % 1, 0.42, 0.7) for hue in np.linspace(*hues, count))
    return ["#" + bytes(round(255 * part) for part in blend).hex() for blend in blends]


Show = Callable[[int], list["Artist"]]
"""Sets what moves to a frame, and returns it to be drawn."""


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

    palette = _gif_palette(picture(frames[len(frames) // 2]), scene)
    for frame in frames:
        yield picture(frame).quantize(palette=palette, dither=Image.Dither.NONE)


def _gif_palette(sample: Image, scene: Scene) -> Image:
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
