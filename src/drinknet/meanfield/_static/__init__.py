"""The closures of a static graph, `quenched` and `pair`.

They have too many unknowns for dense algebra, so everything here works from the right-hand side
alone.
"""

from ._course import course
from ._invasion import NextGeneration
from ._steady_states import steady_states, sweep
from ._system import StaticSystem

__all__ = ["NextGeneration", "StaticSystem", "course", "steady_states", "sweep"]
