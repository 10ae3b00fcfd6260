"""The Jacobian of equations in classes: a block for each class, and a coupling of low rank."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Numbers


@dataclass(frozen=True)
class BlockJacobian:
    """diag(blocks) + response @ couplings. The fields come last, and have no block."""

    blocks: Floats
    response: Floats
    couplings: Floats

    def dense(self) -> Floats:
        matrix = self.response @ self.couplings
        classes, states, _ = self.blocks.shape
        place = np.arange(classes * states).reshape(classes, states)
        matrix[place[:, :, None], place[:, None, :]] += self.blocks
        return matrix

    def fastest_rate(self) -> float:
        loop = np.nan_to_num(self.couplings @ self.response, posinf=0, neginf=0)
        return float(np.abs(self.blocks).max() + np.abs(np.linalg.eigvals(loop)).max())

    def resolvent(self, shift: complex, scale: Floats) -> Callable[[Numbers], Numbers]:
        """Woodbury's identity, in units of `scale` so that rounding cannot fill a deep trough."""
        classes, states, _ = self.blocks.shape
        people = classes * states
        unit = scale[:people].reshape(classes, states)
        inverses = np.linalg.inv(
            shift * np.eye(states) - self.blocks * unit[:, None, :] / unit[:, :, None]
        )

        def uncoupled(columns: Numbers) -> Numbers:
            within = inverses @ columns[:people].reshape(classes, states, -1)
            return np.concatenate([within.reshape(people, -1), columns[people:] / shift])

        coupling_unit = self.couplings @ scale
        couplings = self.couplings * scale / np.where(coupling_unit, coupling_unit, 1)[:, None]
        response = np.nan_to_num(self.response, posinf=0, neginf=0)
        spread = uncoupled(response * coupling_unit / scale[:, None])
        feedback = spread @ np.linalg.inv(np.eye(len(couplings)) - couplings @ spread)

        def solve(right: Numbers) -> Numbers:
            direct = uncoupled((right / scale)[:, None])[:, 0]
            solution: Numbers = (direct + feedback @ (couplings @ direct)) * scale
            return solution

        return solve
