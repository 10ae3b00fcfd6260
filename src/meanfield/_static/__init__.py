"""The closures of a static graph, `quenched` and `pair`.

They have too many unknowns for dense algebra, so everything here works from the right-hand side
alone.
"""

from ._course import course
from ._invasion import Invasion
from ._steady_states import steady_states
from ._sweep import sweep
from ._system import System

__all__ = ["Invasion", "System", "course", "steady_states", "sweep"]
