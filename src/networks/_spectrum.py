"""The largest eigenvalue of an adjacency matrix."""

from typing import Any

import numpy as np

from networks._arrays import Floats, Int32s, Int64s

_DENSE_NODES = 400
_RESIDUAL = 1e-10
_STALLED_GAIN = 1e-8
_PATIENCE = 256


def largest_eigenvalue(indptr: Int64s, indices: Int32s) -> float:
    degrees = np.diff(indptr)
    nodes, highest = len(degrees), degrees.max()
    if ((degrees == highest) | (degrees == 0)).all():
        return float(highest)
    if nodes <= _DENSE_NODES:
        matrix = np.zeros((nodes, nodes))
        matrix[np.repeat(np.arange(nodes), degrees), indices] = 1
        return float(np.linalg.eigvalsh(matrix)[-1])

    from scipy.sparse import csr_array

    # Given one 64-bit index array, SciPy would copy the other to 64 bits too.
    offsets = indptr.astype(np.int32) if len(indices) < 2**31 else indptr
    return _lanczos(csr_array((np.ones(len(indices)), indices, offsets), shape=(nodes, nodes)))


def _lanczos(matrix: Any) -> float:
    """Unrestarted Lanczos from the all-ones vector, which overlaps every Perron vector.

    ARPACK keeps twenty vectors and waits for the eigenvector. On chains and grids that takes
    very long, because the top eigenvalues crowd together, although the eigenvalue settled long
    before. This keeps three vectors, and also stops once doubling the steps gains next to nothing.
    """
    from scipy.linalg import eigh_tridiagonal

    nodes = matrix.shape[0]
    previous, current = np.zeros(nodes), np.full(nodes, nodes**-0.5)
    diagonal: list[float] = []
    beside = [0.0]
    earlier = 0.0
    while True:
        following = matrix @ current - beside[-1] * previous
        diagonal.append(_dot(following, current))
        following -= diagonal[-1] * current
        length = _dot(following, following) ** 0.5
        steps = len(diagonal)
        doubled = steps.bit_count() == 1
        if doubled or (steps % 8 == 0 and steps < 2 * _PATIENCE) or length < _RESIDUAL:
            values, vectors = eigh_tridiagonal(
                diagonal, beside[1:], select="i", select_range=(steps - 1, steps - 1)
            )
            estimate = float(values[0])
            if length * abs(vectors[-1, 0]) <= _RESIDUAL * max(estimate, 1):
                return estimate
            if doubled:
                if steps >= _PATIENCE and estimate - earlier <= _STALLED_GAIN * estimate:
                    return estimate
                earlier = estimate
        beside.append(length)
        previous, current = current, following / length


def _dot(left: Floats, right: Floats) -> float:
    # Not BLAS, whose rounding depends on the number of threads.
    return float((left * right).sum())
