"""One run beside its equations, ready to be watched: on the explorer's page, or as a GIF."""

from ._gif import animate
from ._layout import Layout
from ._scene import Scene, scene_of

__all__ = ["Layout", "Scene", "animate", "scene_of"]
