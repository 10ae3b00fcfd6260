"""Linear conservation laws, read from samples of the right-hand side.

Sampling also finds the laws that the transitions alone do not show, such as births that match
deaths, or a total that only some degree classes keep.
"""

import numpy as np

from ._arrays import Floats, Mask


def conserved_sums(changes: Floats, pace: float, keep: Mask) -> tuple[Floats, Floats, Mask]:
    """Orthonormal rows for the conserved sums and for the rest, and which equations to solve.

    Each sum makes one equation redundant; those in `keep` are the last to be dropped.
    """
    _, sizes, directions = np.linalg.svd(changes, full_matrices=len(changes) < changes.shape[1])
    noise = 1e-13 * max(sizes.max(initial=0), pace)
    laws = directions[int((sizes > noise).sum()) :]
    independent = np.ones(changes.shape[1], dtype=bool)
    for place in range(len(laws)):
        candidates = np.abs(laws[place:]) * np.where(keep, 1e-3, 1.0)
        law, column = np.unravel_index(candidates.argmax(), candidates.shape)
        laws[[place, place + law]] = laws[[place + law, place]]
        pivot = laws[place] / laws[place, column]
        laws -= np.outer(laws[:, column], pivot)
        laws[place], independent[column] = pivot, False
    # Stiff rates blur the laws, but most are plain sums, and rounding makes those exact.
    whole = laws.round()
    exact = np.abs(whole @ changes.T).max(axis=1, initial=0) <= noise
    basis = np.linalg.qr(np.where(exact[:, None], whole, laws).T, mode="complete")[0].T
    return basis[: len(laws)], basis[len(laws) :], independent
