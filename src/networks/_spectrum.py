"""The largest eigenvalue of an adjacency or influence matrix."""

from contextlib import suppress
from typing import Any

import numpy as np

from networks._arrays import Floats, Int32s, Int64s

_DENSE_NODES = 400
_RESIDUAL = 1e-10
_STALLED_GAIN = 1e-8
_PATIENCE = 256
_RESTARTS = 100
_FACTORISATIONS = 500


def largest_eigenvalue(indptr: Int64s, indices: Int32s, weights: Floats | None = None) -> float:
    """Of a symmetric matrix, whose entries are 1 if there are no `weights`."""
    degrees = np.diff(indptr)
    nodes, highest = len(degrees), degrees.max()
    if weights is None and ((degrees == highest) | (degrees == 0)).all():
        return float(highest)
    if nodes <= _DENSE_NODES:
        matrix = np.zeros((nodes, nodes))
        matrix[np.repeat(np.arange(nodes), degrees), indices] = 1 if weights is None else weights
        return float(np.linalg.eigvalsh(matrix)[-1])
    if weights is None:
        return _lanczos(_sparse(indptr, indices, np.ones(len(indices))))
    scale = float(weights.max(initial=0)) or 1.0
    return scale * _lanczos(_sparse(indptr, indices, weights / scale))


def perron_root(indptr: Int64s, indices: Int32s, weights: Floats) -> float:
    """The spectral radius of any matrix with no negative entry."""
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import ArpackError, eigs

    scale = float(weights.max())
    matrix = _sparse(indptr, indices, weights / scale).copy()
    matrix.eliminate_zeros()
    # Arrows that lie on no cycle change no eigenvalue, but make them all ill-conditioned.
    _, parts = connected_components(matrix, connection="strong")
    matrix.data[np.repeat(parts, np.diff(matrix.indptr)) != parts[matrix.indices]] = 0
    matrix.eliminate_zeros()
    if not matrix.nnz:
        return 0.0
    cyclic = np.flatnonzero(np.diff(matrix.indptr))
    matrix, parts = matrix[cyclic][:, cyclic], np.unique(parts[cyclic], return_inverse=True)[1]
    if len(cyclic) > _DENSE_NODES:
        with suppress(ArpackError):
            start = np.ones(len(cyclic))
            values, _ = eigs(matrix, 1, which="LR", v0=start, tol=_RESIDUAL, maxiter=_RESTARTS)
            return scale * float(values[0].real)
    return scale * _noda(matrix, parts)


def _noda(matrix: Any, parts: Int64s) -> float:
    """Inverse iteration shifted to the upper Collatz–Wielandt bound, until the lower meets it.

    ARPACK stalls on long cycles, whose eigenvalues ring the origin; those are cheap to factorise.
    """
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    vector = np.ones(len(parts))
    for _ in range(_FACTORISATIONS):
        ratios = matrix @ vector / vector
        lows = np.full(parts.max() + 1, np.inf)
        np.minimum.at(lows, parts, ratios)
        high = float(ratios.max())
        if high - lows.max() <= _RESIDUAL * high:
            break
        shifted = high * (1 + _RESIDUAL / 10) * eye_array(len(parts)) - matrix
        vector = splu(shifted.tocsc(), diag_pivot_thresh=0).solve(vector)
        vector = np.maximum(vector / np.bincount(parts, vector)[parts], 1e-280)
    return high


def _sparse(indptr: Int64s, indices: Int32s, values: Floats) -> Any:
    from scipy.sparse import csr_array

    # Given one 64-bit index array, SciPy would copy the other to 64 bits too.
    offsets = indptr.astype(np.int32) if len(indices) < 2**31 else indptr
    return csr_array((values, indices, offsets), shape=(len(indptr) - 1,) * 2)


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
