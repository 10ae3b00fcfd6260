"""The chance of take-off in the branching process that a closure is the mean of."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._noise import Floats
from ._start import Habitat

_COMPLEX_STEP = 1e-30
_MOST_STEPS = 100


def take_off_chance(habitat: Habitat, entry: str, degrees: Floats, shares: Floats) -> float:
    """For a first drinker in `entry`, drawn at random from these degree classes.

    Given the chance that each kind of recruit's line dies out, a carrier's own follows from a
    linear system. Newton's method from 0 climbs to the least solution, which is the true one.
    """
    links = np.stack([np.ones_like(degrees), degrees])
    moves = np.einsum("lk,lcd->kcd", links, habitat.moves)
    exits = links.T @ habitat.exits
    # Recruits met along a link have degrees in proportion to their links.
    reach = shares * links / np.maximum(links @ shares, np.finfo(float).tiny)[:, np.newaxis]
    identity = np.eye(len(habitat.carriers))

    def dies_out(recruit_dies_out: NDArray[Any]) -> NDArray[Any]:
        lasting = np.einsum("lk,lcd,ld->kc", links, habitat.recruits, 1 - recruit_dies_out)
        leaving = exits + moves.sum(axis=2) + lasting
        # Someone to whom nothing can happen, such as a drinker without links, founds no line.
        stuck = leaving == 0
        system = (leaving + stuck)[..., np.newaxis] * identity - moves
        return np.linalg.solve(system, (exits + stuck)[..., np.newaxis])[..., 0]

    def mismatch(flat: NDArray[Any]) -> NDArray[Any]:
        return np.asarray((reach @ dies_out(flat.reshape(2, -1))).ravel() - flat)

    chances = np.zeros(2 * len(identity))
    nudges = 1j * _COMPLEX_STEP * np.eye(len(chances))
    for _ in range(_MOST_STEPS):
        slopes = np.array([mismatch(chances + nudge).imag for nudge in nudges]).T / _COMPLEX_STEP
        step = np.linalg.lstsq(slopes, -mismatch(chances))[0]
        chances += step
        if np.abs(step).max() < 1e-12:
            break
    survival = 1 - shares @ dies_out(chances.reshape(2, -1))[:, habitat.carriers.index(entry)]
    return float(survival) if survival > 1e-7 else 0.0
