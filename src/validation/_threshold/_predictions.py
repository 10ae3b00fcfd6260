"""Where each closure puts the threshold: the value at which its R0 is 1."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial

from scipy.optimize import brentq

import meanfield
from compartments import ModelError

from ._system import System

_FLAT = 1e-7
_EXACT = 1e-9
# Steps in the logarithm of the parameter, from the start: as far as a factor of 10^7.
_REACH = (0.25, 0.5, 1, 2, 4, 8, 16)


@dataclass(frozen=True)
class Predictions:
    """`raises_drinking` is None if no closure's R0 depends on the parameter."""

    values: Mapping[str, float]
    missing: Mapping[str, str]
    raises_drinking: bool | None


@dataclass(frozen=True)
class Fold:
    """Where drinking that is already common ends, and a steady state not far from there."""

    value: float
    state: Mapping[str, float]
    relaxation: float


def predict(system: System, start: float) -> Predictions:
    values, missing, raises = {}, {}, None
    for closure in meanfield.CLOSURES:
        log_r0 = cache(partial(_log_r0, system, closure))
        try:
            here = math.log(start)
            slope = _slope(log_r0, here)
            if abs(slope) < _FLAT:
                raise meanfield.NoThreshold(f"R0 does not depend on {system.parameter}")
            raises = slope > 0 if raises is None else raises
            start = values[closure] = math.exp(_root(log_r0, here, slope, system.parameter))
        except meanfield.EquationError as reason:
            missing[closure] = str(reason)
    return Predictions(values, missing, raises)


def find_fold(system: System, closure: str, root: float, *, raises_drinking: bool) -> Fold | None:
    """The fold that belongs to a backward bifurcation at `root`, or None if it is forward."""
    model, contacts = system.at(root), system.simulated_contacts

    def points(*factors: float) -> tuple[meanfield.Bifurcation, ...]:
        ends = [root * each if system.allows(root * each) else root for each in factors]
        vary = (system.parameter, min(ends), max(ends))
        return meanfield.bifurcation_diagram(model, vary, closure=closure, contacts=contacts).points

    if not any(each.direction == "backward" for each in points(0.99, 1.01)):
        return None
    wide = points(0.02, 1.01) if raises_drinking else points(0.99, 50)
    folds = [each.value for each in wide if each.kind == "fold"]
    if not folds:
        return None
    value = min(folds) if raises_drinking else max(folds)
    near = system.at(value + 0.2 * (root - value))
    steady = meanfield.equilibria(near, closure=closure, contacts=contacts)
    stable = [each for each in steady if each.stable and not each.drink_free]
    if not stable:
        return None
    common = max(stable, key=lambda each: sum(each.state[name] for name in system.carriers))
    return Fold(value, common.state, -1 / common.eigenvalues[0].real)


def _log_r0(system: System, closure: str, log_value: float) -> float:
    model = system.at(math.exp(log_value))
    r0 = meanfield.r0(model, closure=closure, contacts=system.simulated_contacts)
    return math.log(max(r0, 1e-300))


def _slope(log_r0: Callable[[float], float], here: float) -> float:
    try:
        return (log_r0(here) - log_r0(here - 0.01)) / 0.01
    except ModelError:
        return (log_r0(here + 0.01) - log_r0(here)) / 0.01


def _root(log_r0: Callable[[float], float], here: float, slope: float, name: str) -> float:
    # Newton's step lands on the root whenever R0 is a power of the parameter, as it often is.
    newton = -log_r0(here) / slope
    near = here
    for reach in sorted({min(abs(newton), _REACH[-1]), *(r for r in _REACH if r > abs(newton))}):
        far = _towards(log_r0, near, here + math.copysign(reach, newton))
        if abs(log_r0(far)) < _EXACT:
            return far
        if log_r0(far) * log_r0(here) < 0:
            return float(brentq(log_r0, near, far, xtol=_EXACT))
        near = far
    side = "above" if log_r0(here) > 0 else "below"
    raise meanfield.NoThreshold(f"R0 stays {side} 1 whatever {name} is")


def _towards(log_r0: Callable[[float], float], near: float, far: float) -> float:
    """`far`, or the last value on the way that the model allows, such as 1 for a share."""
    trial = far
    for _ in range(20):
        try:
            log_r0(trial)
        except ModelError:
            far = trial
        else:
            if trial == far:
                return far
            near = trial
        trial = (near + far) / 2
    return near
