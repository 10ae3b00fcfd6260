"""The page, from Mesa's controls. The server counts the frames and the browser paints them.

The large parts go as text: Solara would search every item of a list at each frame.
"""

# mypy: allow-untyped-decorators

import json
import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import mesa
import solara
import solara.lab
from mesa.visualization.solara_viz import ModelController, UserInputs
from mesa.visualization.utils import update_counter

from drinknet._errors import InputError
from drinknet._text import number
from drinknet.abm import MIXINGS
from drinknet.meanfield import CLOSURES
from drinknet.report.chart import thinned
from drinknet.report.scene import Arrangement, Scene
from .views import Choices, Explorer, View

explorer = cast(Explorer, None)
"""Set by the server, since Solara calls `Page` with no arguments."""

_SPEEDS = {"slow": 400, "normal": 70, "fast": 20}  # milliseconds between frames
_UNSIZED = "as in the model"


class Playback(mesa.Model):  # type: ignore[misc]
    """What Mesa's buttons drive: a step is the next frame of a run that is already made."""

    def __init__(self, frames: int) -> None:
        super().__init__()
        self.frames, self.frame = frames, 0

    def step(self) -> None:
        self.frame = min(self.frame + 1, self.frames - 1)
        # Python cannot exit while a tab is playing.
        self.running = self.frame < self.frames - 1 and not explorer.closed


@solara.component
def Layout(children: list[Any]) -> None:
    """In place of Solara's own, whose sidebar would cover the picture on a phone."""
    solara.Div(children=children)


@solara.component
def Page() -> None:
    choices = solara.use_reactive(explorer.opening)
    frames = {"frames": len(thinned(len(explorer.settings.times)))}
    playback = solara.use_reactive(solara.use_memo(lambda: Playback(**frames), []))
    pause = solara.use_reactive(_SPEEDS["normal"])
    # Mesa's signature allows plain values for these, but it reads them as reactive ones.
    pace = {"render_interval": solara.use_reactive(1), "use_threads": solara.use_reactive(False)}
    view, refusal, pending = _use_view(choices)

    solara.Style(Path(__file__).with_name("page.css"))
    solara.Title(f"{view.scene.model.name} · drinknet")
    with solara.Div(classes=["explorer", "pending" if pending else "settled"]):
        with solara.Div(classes=["heading"]):
            solara.Text(view.scene.title, classes=["model-title"])
            solara.Text(f"{view.scene.r0_text}, {view.scene.closure} closure", classes=["r0"])
        with solara.Div(classes=["watching"]):
            with solara.Div(classes=["transport"]):
                ModelController(playback, model_parameters=frames, play_interval=pause, **pace)
                _select("speed", pause.value, {ms: name for name, ms in _SPEEDS.items()}, pause.set)
            if refusal:
                solara.Error(f"{refusal}. The last view that worked is shown.")
            Stage(view.scene, playback.value)
            for note in view.scene.notes:
                solara.Text(note, classes=["note"])
        with solara.Div(classes=["repeating"]):
            Commands(view)
        with solara.Div(classes=["choosing"]):
            Population(choices)
            Parameters(choices)


def _use_view(choices: solara.Reactive[Choices]) -> tuple[View, str | None, bool]:
    """The last view that could be made, why the chosen one could not, and whether it is awaited."""
    view, set_view = solara.use_state(solara.use_memo(lambda: explorer.view(explorer.opening), []))
    (answered, refusal), set_answer = solara.use_state((explorer.opening, None))
    wanted = choices.value

    def make() -> None:
        with explorer.busy:
            if wanted != choices.peek() or explorer.closed:
                return  # A dragged slider has moved on while this waited.
            try:
                set_view(explorer.view(wanted))
                set_answer((wanted, None))
            except InputError as error:
                set_answer((wanted, str(error)))

    solara.lab.use_task(make, dependencies=[wanted])
    return view, refusal, answered != wanted


@solara.component_vue("stage.vue", vuetify=False)
def Painter(places_json: str, chart_json: str, frame: dict[str, Any]) -> None:
    """Each argument is sent only when it changes."""


@solara.component
def Stage(scene: Scene, playback: Playback) -> None:
    update_counter.get()  # Mesa raises it after each step, which renders this again.
    places = solara.use_memo(lambda: places_of(scene.layout), [scene.layout])
    chart = solara.use_memo(lambda: chart_of(scene), [scene])
    Painter(places_json=places, chart_json=chart, frame=frame_of(scene, playback.frame))


@solara.component
def Commands(view: View) -> None:
    if not view.commands:
        solara.Text(
            "No command repeats this, since it uses objects made in Python.", classes=["note"]
        )
    titles = ("This run, in head counts", "The equations, in model units")
    for title, command in zip(titles, view.commands, strict=False):
        solara.Text(title, classes=["note"])
        solara.Text(command, classes=["command"])


@solara.component
def Population(choices: solara.Reactive[Choices]) -> None:
    now = choices.value

    def choose(name: str, value: Any) -> None:
        choices.set(explorer.changed(choices.value, name, value))

    menus: dict[str, Any] = {"network": explorer.networks, "mixing": MIXINGS, "closure": CLOSURES}
    menus = {name: {each: each for each in values} for name, values in menus.items()}
    sizes = [now.size] if explorer.has_fixed_size(now) else explorer.sizes
    menus["size"] = {size: f"{size:,}" if size else _UNSIZED for size in sizes}
    with solara.Div(classes=["menus"]):
        for name, texts in menus.items():
            _select(name, getattr(now, name), texts, partial(choose, name))
    with solara.Div(classes=["buttons"]):
        solara.Button("New seed", on_click=lambda: choose("seed", secrets.randbelow(10**6)))
        solara.Button("Undo sliders", on_click=lambda: choose("values", explorer.opening.values))


@solara.component
def Parameters(choices: solara.Reactive[Choices]) -> None:
    sliders = explorer.sliders
    inputs = {
        index: {
            "type": "SliderInt",
            "label": f"{slider.name} = {number(value, 4)}",
            "value": slider.position(value),
            "min": slider.first,
            "max": slider.last,
            "step": 1,
        }
        for index, (slider, value) in enumerate(zip(sliders, choices.value.values, strict=True))
    }

    def move(index: int, position: int) -> None:
        values = list(choices.value.values)
        values[index] = sliders[index].value(position)
        choices.set(replace(choices.value, values=tuple(values)))

    with solara.Div(classes=["sliders"]):
        UserInputs(inputs, on_change=move)


def _select(label: str, value: Any, texts: dict[Any, str], choose: Callable[[Any], None]) -> None:
    values = {text: each for each, text in texts.items()}
    menu = {"type": "Select", "value": texts[value], "values": list(values)}
    with solara.Div(classes=[f"choose-{label}"]):
        UserInputs({label: menu}, on_change=lambda _, text: choose(values[text]))


def places_of(layout: Arrangement) -> str:
    """Once for each network."""
    places = {
        "points": layout.places.round(4).ravel().tolist(),
        "radii": layout.radii.round(4).tolist(),
        "links": layout.links.ravel().tolist(),
        "opacity": layout.link_opacity,
    }
    return json.dumps(places)


def chart_of(scene: Scene) -> str:
    """Once for each run."""
    curves = [
        {
            "name": curve.name,
            "label": curve.label,
            "colour": curve.colour,
            "simulated": curve.simulated.tolist(),
            "predicted": [] if curve.predicted is None else curve.predicted.tolist(),
        }
        for curve in scene.curves
    ]
    words = {"caption": scene.caption, "key": scene.key}
    return json.dumps({"times": scene.times.tolist(), "curves": curves, **words})


def frame_of(scene: Scene, index: int) -> dict[str, Any]:
    """Once for each frame: two hex digits for each dot."""
    levels = [("t", number(scene.times[index], 6))]
    levels += [(name, number(values[index])) for name, values in scene.fields.items()]
    clock = ", ".join(f"{name} = {text}" for name, text in levels)
    return {"index": index, "dots": scene.dots[index].tobytes().hex(), "clock": clock}
