"""The misfit as a function of the free quantities, and its local minima."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from drinknet._settings import Contacts
from drinknet.meanfield._variants import solve_variants
from drinknet.model import Model, ModelError

from ._cells import Floats
from ._free import Free, with_free
from ._misfit import misfit_of
from ._observations import Observations

_NUDGE = 1e-5
_MOST_STEPS = 60


@dataclass(frozen=True)
class Point:
    """The misfit is infinite where the model cannot be solved."""

    coordinates: Floats
    misfit: float


class Problem:
    def __init__(
        self,
        model: Model,
        closure: str,
        contacts: Contacts | None,
        observations: Observations,
        free: tuple[Free, ...],
    ) -> None:
        self.model, self.closure, self.contacts = model, closure, contacts
        self.observations, self.free = observations, free
        self.misfit = misfit_of(observations, model)
        self.spare = self.misfit.count - len(free)
        self.lows, self.highs = np.transpose([each.limits for each in free])
        self._times, self._rows = np.unique(observations.times, return_inverse=True)

    def model_at(self, coordinates: Floats) -> Model:
        return with_free(self.model, self.free, map(Free.at, self.free, coordinates.tolist()))

    def seen(self, places: Floats, times: Floats) -> Floats:
        """Predictions by place, time and series; NaN where the model cannot be solved."""
        models = {}
        for index, coordinates in enumerate(places):
            try:
                models[index] = self.model_at(coordinates)
            except ModelError:
                continue
        totals = np.full((len(places), len(times), len(self.model.variables)), np.nan)
        if models:
            totals[list(models)] = solve_variants(
                list(models.values()), times, closure=self.closure, contacts=self.contacts
            )
        return self.observations.seen_in(totals, self.model)

    def residuals(self, places: Floats) -> Floats:
        return self.misfit.residuals(self.seen(places, self._times)[:, self._rows])

    def point(self, coordinates: Floats) -> Point:
        return _point(coordinates, self.residuals(coordinates[None])[0])

    def linearised(self, coordinates: Floats, moving: list[int]) -> tuple[Floats, Floats]:
        """The residuals, and their derivatives by residual and `moving` coordinate."""
        nudges = np.where(coordinates + _NUDGE < self.highs, _NUDGE, -_NUDGE)
        moves = np.diag(nudges)[moving]
        residuals, *nudged = self.residuals(np.vstack([coordinates, coordinates + moves]))
        slopes = (np.array(nudged) - residuals) / nudges[moving, None]
        blocked = ~np.isfinite(slopes).all(axis=1)
        if blocked.any() and np.isfinite(residuals).all():  # at the edge of what the model allows
            behind = self.residuals(coordinates - moves[blocked])
            slopes[blocked] = (residuals - behind) / nudges[moving, None][blocked]
        return residuals, np.nan_to_num(slopes.T)

    def descend(self, start: Floats, held: int | None = None) -> Point:
        """The local minimum below `start`, perhaps with one coordinate held."""
        start = np.clip(start, self.lows, self.highs)
        moving = [index for index in range(len(start)) if index != held]
        if not moving:
            return self.point(start)
        start[moving] = np.clip(start, self.lows + _NUDGE, self.highs - _NUDGE)[moving]
        basis = np.eye(len(start))[moving]
        known: dict[bytes, tuple[Floats, Floats]] = {}

        def after(shift: Floats) -> tuple[Floats, Floats]:
            if (key := shift.tobytes()) not in known:
                known.clear()
                known[key] = self.linearised(start + shift @ basis, moving)
            return known[key]

        # In shifts from the start, since scipy takes its first step's length from their size.
        residuals, slopes = after(nothing := np.zeros(len(moving)))
        if not np.isfinite(residuals).all() or not (residuals @ slopes).any():
            return _point(start, residuals)
        with np.errstate(all="ignore"):
            found = least_squares(
                lambda shift: after(shift)[0],
                nothing,
                lambda shift: after(shift)[1],
                bounds=((self.lows - start)[moving], (self.highs - start)[moving]),
                ftol=1e-3 / max(self.spare, 100),
                xtol=1e-6,
                gtol=1e-15,
                max_nfev=_MOST_STEPS,
            )
        return _point(start + found.x @ basis, found.fun)


def _point(coordinates: Floats, residuals: Floats) -> Point:
    misfit = float(residuals @ residuals)
    return Point(coordinates, misfit if np.isfinite(misfit) else np.inf)
