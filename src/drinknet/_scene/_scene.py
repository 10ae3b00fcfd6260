"""What is shown, worked out in full before the first frame."""

from __future__ import annotations

import colorsys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet import networks
from drinknet._engines import make_ensemble
from drinknet._graphs import own_graph
from drinknet._people import Request
from drinknet._r0 import r0_labelled, r0_note
from drinknet._report import INK, thinned
from drinknet._settings import Contacts, Population, Settings
from drinknet._text import number, people, printable
from drinknet.model import Model
from drinknet.networks import Network

from ._layout import Layout, crowd_layout, network_layout

_MOST_NODES = 20_000
_MOST_DOTS = 1024
# Drinkers are warm and everybody else is cool, so that the spread shows whatever the model.
_WARM = ("#e69f00", "#d55e00", "#8c1515", "#cc79a7")
_COOL = ("#a9b6c2", "#009e73", "#5aa5dc", "#7b5ea7", "#1b4f8a", "#55624c")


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
    layout: Layout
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


def _crowd(counts: NDArray[np.int64]) -> tuple[Layout, NDArray[np.int8], int]:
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
