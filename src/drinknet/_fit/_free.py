"""The quantities to fit: their ranges, and the coordinates in which they are searched."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from drinknet._errors import InputError, unknown_name
from drinknet._ranges import read_range
from drinknet._text import exact
from drinknet.model import Model

from ._units import is_in_shares

INITIAL = "initial."
# With no range, a quantity is sought within this factor of its value, and starts lie nearer.
_FURTHEST, _FURTHEST_START = 1000, 30
# A range that includes 0 gets about as long in coordinates as a logarithmic one.
_LINEAR_LENGTH = 10
_VAGUE_FACTOR = 3


@dataclass(frozen=True)
class Free:
    """A parameter, or `initial.` and a variable. `value` is the model's own."""

    name: str
    value: float
    low: float
    high: float
    has_given_range: bool

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0

    @property
    def limits(self) -> tuple[float, float]:
        return self.coordinate(self.low), self.coordinate(self.high)

    @property
    def start_limits(self) -> tuple[float, float]:
        if self.has_given_range or not self.is_logarithmic:
            return self.limits
        near = self.value / _FURTHEST_START, self.value * _FURTHEST_START
        return self.coordinate(near[0]), self.coordinate(near[1])

    def coordinate(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.is_logarithmic:
            return math.log(value)
        return _LINEAR_LENGTH * (value - self.low) / (self.high - self.low)

    def at(self, coordinate: float) -> float:
        if not self.limits[0] < coordinate < self.limits[1]:
            return self.low if coordinate <= self.limits[0] else self.high
        if self.is_logarithmic:
            return math.exp(coordinate)
        return float(self.low + coordinate * (self.high - self.low) / _LINEAR_LENGTH)

    def __str__(self) -> str:
        ends = f"={exact(self.low)}:{exact(self.high)}"
        return self.name + ends * self.has_given_range


def is_vague(low: float, high: float) -> bool:
    """Whether an interval leaves even the rough size of a quantity open."""
    near, far = sorted(map(abs, (low, high)))
    return low <= 0 <= high or far > _VAGUE_FACTOR * near


def read_free(given: Any, model: Model) -> tuple[Free, ...]:
    wanted = _wanted(given)
    names = [name for name, _ in wanted]
    for name in names:
        _check_name(name, model)
        if names.count(name) > 1:
            raise InputError(f"--free names {name} twice; keep one")
    giver = _giver(model, names)
    free = []
    for name, ends in wanted:
        variable = name.removeprefix(INITIAL)
        value = model.parameters[name] if variable == name else model.initial[variable]
        most = value + model.initial[giver] if giver and variable in model.states else math.inf
        low, high = ends or _usual_range(name, value, most)
        if not (math.isfinite(high - low) and low < high):
            raise InputError(f"--free {name}: a range runs from a number to a larger one")
        free.append(Free(name, value, low, high, ends is not None))
    return tuple(free)


def with_free(model: Model, free: Sequence[Free], values: Iterable[float]) -> Model:
    """Raises ModelError for values that the model cannot take."""
    chosen = {each.name: value for each, value in zip(free, values, strict=True)}
    initial = {k.removeprefix(INITIAL): v for k, v in chosen.items() if k.startswith(INITIAL)}
    if giver := _giver(model, list(chosen)):
        taken = sum(initial[s] - model.initial[s] for s in model.states if s in initial)
        initial[giver] = round(model.initial[giver] - taken, 15)
    parameters = {k: v for k, v in chosen.items() if not k.startswith(INITIAL)}
    return model.with_values(parameters=parameters, initial=initial)


def _giver(model: Model, names: Sequence[str]) -> str | None:
    """The state that makes room for free starting values, so that shares still add up to 1."""
    others = [state for state in model.states if INITIAL + state not in names]
    if len(others) == len(model.states) or not is_in_shares(model):
        return None
    if not others:
        raise InputError(
            "the starting shares add up to 1, so they cannot all be free; leave out the largest"
        )
    return max(others, key=model.initial.__getitem__)


def _wanted(given: Any) -> list[tuple[str, tuple[float, float] | None]]:
    try:
        if isinstance(given, Mapping):
            entries = [name if ends is None else (name, *ends) for name, ends in given.items()]
        else:
            texts = [given] if isinstance(given, str) else given or ()
            entries = [each.strip() for text in texts for each in text.split(",") if each.strip()]
        wanted: list[tuple[str, tuple[float, float] | None]] = []
        for entry in entries:
            if isinstance(entry, str) and "=" not in entry:
                wanted.append((entry, None))
            else:
                name, low, high = read_range(entry)
                wanted.append((name, (low, high)))
    except (InputError, TypeError, AttributeError):
        wanted = []
    if not wanted:
        raise InputError(
            "--free takes the names to fit, each perhaps with a range, as in beta,mu=0.1:2"
            + (f", not {given!r}" if given else "")
        )
    return wanted


def _check_name(name: str, model: Model) -> None:
    if name in model.variables:
        raise InputError(f"{name} is no parameter; for its starting value, free {INITIAL}{name}")
    known = [*model.parameters, *(INITIAL + each for each in model.variables)]
    if name in model.parameters:
        model.with_values(parameters={name: model.parameters[name]})  # refuses a scheduled one
    elif name not in known:
        raise InputError(f"--free: {unknown_name('parameter', name, known)}")


def _usual_range(name: str, value: float, most: float) -> tuple[float, float]:
    if value > 0:
        return value / _FURTHEST, min(value * _FURTHEST, most)
    if value == 0 and 0 < most < math.inf:
        return 0.0, most
    raise InputError(
        f"{name} is {value:g}, which gives no hint of its size; give a range, as in "
        f"--free {name}={2 * value:g}:1"
    )
