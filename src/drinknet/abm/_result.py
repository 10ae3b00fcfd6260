"""What a simulation gives back."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SHARED = ("times", "size", "scale", "seconds", "degrees")


@dataclass(frozen=True)
class Ensemble:
    """Independent runs of one model, each over the whole time grid."""

    times: NDArray[np.float64]
    counts: NDArray[np.int64]
    """Heads, by run, time and state."""
    fields: NDArray[np.float64]
    """Model units, by run, time and field."""
    size: int
    """People at the start."""
    scale: float
    """People per model unit."""
    events: NDArray[np.int64]
    """Changes of state in each run."""
    switches: NDArray[np.int64]
    """How often each run moved from one kernel to the other."""
    dropped: NDArray[np.int64]
    """Delayed moves in each run that found nobody to move."""
    died_out: NDArray[np.bool_]
    """Whether each run ends with no drinker and nobody who could relapse."""
    seconds: float
    """Time spent simulating, without compilation and set-up."""
    degrees: NDArray[np.int64] | None = None
    final_by_degree: NDArray[np.int64] | None = None
    """Heads at the last time, by run, entry of `degrees` and state."""
    flows: NDArray[np.int64] | None = None
    """Moves by run, source and target; births and deaths are left out."""
    restarts: NDArray[np.int64] | None = None
    """How often each quasi-stationary run died out and went on."""
    people: NDArray[np.int8] | None = None
    """The state at each starting node, by run, time and node; -1 where it is vacant."""
    log: NDArray[Any] | None = None
    """Each event's run, time, person, source, target and influencer; -1 is no state, or nobody."""

    @staticmethod
    def joined(parts: Sequence["Ensemble"]) -> "Ensemble":
        """The ensemble that these consecutive ranges of runs make up."""
        by_run: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in (field.name for field in dataclasses.fields(Ensemble))
            if name not in _SHARED and getattr(parts[0], name) is not None
        }
        return replace(parts[0], seconds=sum(part.seconds for part in parts), **by_run)
