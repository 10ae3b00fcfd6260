"""A few stand-in degrees that give the same averages as a whole distribution."""

import math

import numpy as np

from ._terms import Classes


def gauss_rule(classes: Classes) -> Classes:
    """The Gauss rule of the distribution, in log k.

    Steady amounts, and their response to a perturbation, are rational functions of k. They are
    smooth in log k, so the rule's error falls geometrically with its number of nodes. The two
    lowest degrees and the highest stay as they are: the classes' own eigenvalues end there, and
    0 has no logarithm.
    """
    inner = slice(2, -1)
    logs, shares = np.log(classes.degrees[inner]), classes.shares[inner]
    nodes = math.ceil(10 + 2.5 * np.ptp(logs)) if logs.size else 0
    if logs.size <= nodes:
        return classes
    # Lanczos: polynomials that are orthonormal under the distribution.
    basis = np.sqrt(shares / shares.sum())[None, :]
    while len(basis) < nodes:
        following = logs * basis[-1]
        for _ in range(2):
            following -= (basis @ following) @ basis
        length = np.linalg.norm(following)
        if length < 1e-12:
            break
        basis = np.vstack([basis, following / length])
    places, vectors = np.linalg.eigh((basis * logs) @ basis.T)
    return Classes(
        np.concatenate([classes.degrees[:2], np.exp(places), classes.degrees[-1:]]),
        np.concatenate([classes.shares[:2], shares.sum() * vectors[0] ** 2, classes.shares[-1:]]),
    )
