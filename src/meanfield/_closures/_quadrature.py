"""A few stand-in degrees that give the same averages as a whole distribution."""

import math

import numpy as np

from ._terms import Classes


def gauss_rule(classes: Classes) -> Classes:
    """The Gauss rule of the distribution, in log k.

    Steady amounts, and their response to a perturbation, are rational functions of k. They are
    smooth in log k, so the rule's error falls geometrically with its number of nodes.
    """
    linked = classes.degrees > 0
    logs, shares = np.log(classes.degrees[linked]), classes.shares[linked]
    nodes = math.ceil(12 + 2.5 * np.ptp(logs)) if logs.size else 0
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
        np.concatenate([classes.degrees[~linked], np.exp(places)]),
        np.concatenate([classes.shares[~linked], shares.sum() * vectors[0] ** 2]),
    )
