"""Two ways to a steady state: follow the flow to a stable one, or Newton's method to any."""

import numpy as np

from ._arrays import Floats, Mask
from ._flow import Flow

# In units of the flow's scale.
_EMPTY, _BOUNDLESS = 1e-14, 1e15


def relax(flow: Flow, start: Floats) -> Floats:
    """Where the flow leads from `start`, by implicit steps of growing length. May be unsteady."""
    point, length = start, 0.1 / flow.pace
    for _ in range(300):
        matrix = flow.moves @ flow.in_units(flow.jacobian(point)) @ flow.moves.T
        change = flow.moves @ (flow.change(point) / flow.scale)[flow.free]
        if not (np.isfinite(matrix).all() and np.isfinite(change).all() and change.any()):
            break
        # A long implicit step would settle on a state that the flow leaves.
        if (growth := np.linalg.eigvals(matrix).real.max()) > 0:
            length = min(length, 0.5 / growth)
        step = _unscaled(flow, solve_linear(np.eye(len(matrix)) / length - matrix, change))
        if (point + step < -1e-9 * flow.scale)[flow.is_state].any():
            length /= 4
            continue
        point, length = point + step, length * 4
        size = np.abs(point / flow.scale).max()
        arrived = length * flow.pace > 1e12 and np.abs(step / flow.scale).max() < 1e-13 * size
        if arrived or not _EMPTY < size < _BOUNDLESS:
            break
    return tidy(flow, point)


def newton(
    flow: Flow, start: Floats, anchor: Floats, *, avoid: Mask | None = None
) -> Floats | None:
    """A non-negative steady state near `start`, with the conserved sums of `anchor`.

    The search is steered away from states in which all the unknowns in `avoid` are 0.
    """
    point = start
    for _ in range(50):
        residual, matrix = steady_system(flow, point, anchor, avoid)
        step = np.zeros_like(point)
        step[flow.free] = solve_linear(matrix, -residual) * flow.scale[flow.free]
        if not np.isfinite(step).all() or np.abs(point / flow.scale).max() > _BOUNDLESS:
            return None
        if (np.abs(step) <= 1e-9 * np.abs(point) + _EMPTY * flow.scale).all():
            point = tidy(flow, point + step)
            return point if flow.is_steady(point) else None
        point = np.where(flow.is_state, np.maximum(point + step, point / 20), point + step)
        if avoid is not None and np.abs(point / flow.scale)[avoid].max() < _EMPTY:
            return None
    return None


def steady_system(
    flow: Flow, point: Floats, anchor: Floats, avoid: Mask | None
) -> tuple[Floats, Floats]:
    """The residual and its Jacobian over the free unknowns, in units of the flow's scale.

    The equations of the unknowns in `avoid` are divided by their sum, which removes the root at
    which all of them are 0.
    """
    residual = steady_residual(flow, point, anchor)
    rows = flow.independent_rows
    matrix = flow.in_units(flow.jacobian(point))[rows]
    if avoid is not None:
        weights = (flow.census * avoid)[flow.free]
        level = weights @ (point / flow.scale)[flow.free]
        matrix -= np.outer(residual[: len(matrix)] * avoid[flow.free][rows], weights / level)
    return residual, np.vstack([matrix, flow.pace * flow.laws])


def steady_residual(flow: Flow, point: Floats, anchor: Floats) -> Floats:
    change = (flow.change(point) / flow.scale)[flow.free]
    drift = flow.laws @ ((point - anchor) / flow.scale)[flow.free]
    return np.append(change[flow.independent_rows], flow.pace * drift)


def solve_linear(matrix: Floats, right: Floats) -> Floats:
    """The solution; the shortest of many where the matrix is singular."""
    if not (np.isfinite(matrix).all() and np.isfinite(right).all()):
        return np.full(matrix.shape[1], np.nan)
    try:
        return np.asarray(np.linalg.solve(matrix, right), dtype=float)
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.lstsq(matrix, right)[0], dtype=float)


def tidy(flow: Flow, point: Floats) -> Floats:
    """Rounding noise around 0 becomes 0."""
    noise = np.abs(point) < _EMPTY * flow.scale
    return np.where(noise | (flow.is_state & (point < 0)), 0.0, point)


def _unscaled(flow: Flow, along_moves: Floats) -> Floats:
    step = np.zeros(len(flow.scale))
    step[flow.free] = along_moves @ flow.moves
    return step * flow.scale
