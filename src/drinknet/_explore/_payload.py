"""A scene as the JSON that `stage.vue` paints, split by how often each part changes.

The large parts go as text: Solara would search every item of a list at each frame.
"""

import json
from typing import Any

from drinknet._scene import Layout, Scene
from drinknet._text import number


def places_of(layout: Layout) -> str:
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
