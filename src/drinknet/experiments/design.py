"""What a sweep varies, and its points: a grid, a Latin hypercube or a Sobol design."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Context, Decimal, localcontext
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import InputError, unknown_name
from drinknet._text import exact
from drinknet.model import Model
from drinknet.networks._build import is_spec, takes_whole_number
from .settings import Settings

Floats: TypeAlias = NDArray[np.float64]
Kind = Literal["parameter", "initial", "network", "size"]

MOST_POINTS = 1_000_000
_FORMS = (
    "write from:to:count as in 0.1:0.5:9, the same with :log after it, or a list as in 0.1,0.2,0.5"
)
GRID, LHS, SOBOL = SAMPLES = ("grid", "lhs", "sobol")


@dataclass(frozen=True)
class Axis:
    """`values` ascend. They are the two ends if `is_range`, which only a sample has."""

    name: str
    kind: Kind
    values: tuple[float, ...]
    text: str
    is_range: bool = False
    log: bool = False
    whole: bool = False

    @property
    def key(self) -> str:
        """The name without `initial.` or `network.` before it."""
        return self.name.rpartition(".")[2]

    def quantiles(self, shares: Floats) -> Floats:
        if not self.is_range:
            chosen: Floats = np.take(self.values, (shares * len(self.values)).astype(int))
            return chosen
        low, high = self.values
        if self.whole:  # so that the two ends are as likely as their neighbours
            whole: Floats = np.floor(_spread(low, high + 1, shares, log=self.log))
            return whole.clip(low, high)
        return _spread(low, high, shares, log=self.log)


def read_axes(settings: Settings, *, sampled: bool) -> list[Axis]:
    """--vary replaces a scenario's grid, and --set, --initial or --size pins one of its axes."""
    typed, model = settings.typed, settings.model
    in_grid = "vary" not in typed and bool(settings.scenario.grid)
    origin = f"[grid] in {settings.scenario.path}" if in_grid else "--vary"
    pinned = {*typed["set"], *(f"initial.{name}" for name in typed["initial"])}
    pinned |= {"size"} & typed.keys() - model.parameters.keys()
    axes: dict[str, Axis] = {}
    try:
        for name, values in _pairs(settings.scenario.grid if in_grid else settings.value("vary")):
            if name in axes:
                raise InputError(f"{name} is varied twice; keep one")
            if name not in pinned:
                axes[name] = _axis(_blank(name, settings), values, sampled)
            elif "vary" in typed:
                raise InputError(f"{name} is both varied and fixed by another flag; keep one")
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    if not axes:
        example = next(iter(model.parameters), "size")
        raise InputError(
            f"nothing is varied; add --vary {example}=FROM:TO:COUNT, or a [grid] to a scenario"
        )
    return list(axes.values())


def _pairs(vary: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(vary, Mapping):
        for name, values in vary.items():
            # TOML reads the dotted key network.m as a table.
            inner = values if isinstance(values, Mapping) else {None: values}
            yield from ((f"{name}.{k}" if k else str(name), v) for k, v in inner.items())
    elif isinstance(vary, Iterable) and not isinstance(vary, str):
        for each in vary:
            yield from _pairs(each)
    elif isinstance(vary, str) and "=" in vary:
        name, _, values = vary.partition("=")
        yield name.strip(), values
    elif vary is not None:
        raise InputError(f"expected a name and its values, as in beta=0.1:0.5:9, not {vary!r}")


def _blank(name: str, settings: Settings) -> Axis:
    """The axis without its values."""
    axis = Axis(name, _kind(name, settings.model), (), "")
    if axis.kind != "network":
        return replace(axis, whole=axis.kind == "size")
    if not is_spec(settings.network):
        raise InputError(
            f"{name}: only a generator has arguments; give one, as in --network ba:n=10000,m=3"
        )
    if axis.key == "seed" and settings.switch("new_graphs"):
        raise InputError("--new-graphs chooses each graph's seed; drop it or network.seed")
    return replace(axis, whole=takes_whole_number(settings.network, axis.key))


def _kind(name: str, model: Model) -> Kind:
    head, _, key = name.partition(".")
    if name in model.schedules and name not in model.settable:
        raise InputError(f"{name} follows a schedule, so its own value changes nothing")
    if name in ("run", "drinking") and name in model.parameters:
        raise InputError(f"results use the name {name!r}; rename the parameter to vary it")
    if name in model.parameters:
        return "parameter"
    if name == "size":
        return "size"
    if name == "network.n":
        raise InputError("vary size in place of network.n")
    if head == "network" and key.isidentifier() and key.islower():
        return "network"
    if head == "initial" and key in model.variables:
        return "initial"
    if head in model.parameters:
        raise InputError(f"{head} takes no table; {_FORMS}")
    if name in model.variables:
        raise InputError(f"{name} is no parameter; for its starting value, vary initial.{name}")
    if head == "initial":
        raise InputError(unknown_name("state or field", key, model.variables))
    raise InputError(unknown_name("parameter", name, [*model.parameters, "size"]))


def _axis(blank: Axis, given: Any, sampled: bool) -> Axis:
    name = blank.name
    try:
        if isinstance(given, str) and ":" in given:
            return _stepped(blank, given, sampled)
        values = tuple(sorted(map(_number, _listed(given))))
        _check_values(values, blank)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if sampled and len(values) < 2:
        raise InputError(f"{name}: a sample needs a range, as in {name}=0.1:0.5")
    text = ",".join(map(exact, values))
    return replace(blank, values=values, text=text, is_range=sampled and len(values) == 2)


def _stepped(blank: Axis, text: str, sampled: bool) -> Axis:
    words = [word.strip() for word in text.lower().split(":")]
    log = words[-1] == "log"
    numbers = [_number(word) for word in words[: len(words) - log]]
    if len(numbers) != 3 and not (sampled and len(numbers) == 2):
        raise InputError(f"cannot read {text!r}; {_FORMS}")
    low, high = sorted(numbers[:2])
    _check_values((low, high), blank)
    if log and low <= 0:
        raise InputError("with :log both ends must be above 0")
    ends, scale = f"{exact(low)}:{exact(high)}", ":log" * log
    if sampled:
        return replace(blank, values=(low, high), text=ends + scale, is_range=True, log=log)
    count = numbers[2]
    if not count.is_integer() or not 2 <= count <= MOST_POINTS:
        raise InputError(
            f"the third number counts the values, so it is a whole number from 2 to "
            f"{MOST_POINTS:,}, not {count:g}"
        )
    inner = _between(low, high, int(count) - 1, log=log)
    values = (low, *(float(round(value)) if blank.whole else value for value in inner), high)
    _check_values(values, blank)
    return replace(blank, values=values, text=f"{ends}:{int(count)}{scale}", log=log)


def _between(low: float, high: float, steps: int, *, log: bool) -> list[float]:
    """In decimal arithmetic, so that the value that reads as 0.3 is found by 0.3."""
    if log:
        shares = np.arange(1, steps) / steps
        return [float(f"{value:.12g}") for value in _spread(low, high, shares, log=True)]
    first, last = Decimal(repr(low)), Decimal(repr(high))
    with localcontext(Context(prec=40)):
        return [float(first + (last - first) * i / steps) for i in range(1, steps)]


def _spread(low: float, high: float, shares: Floats, *, log: bool) -> Floats:
    return low * (high / low) ** shares if log else low + (high - low) * shares


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str):
        return given.split(",")
    # Arrays, xarray's and pandas's too, give their plain numbers.
    given = np.asarray(given).tolist() if hasattr(given, "__array__") else given
    return list(islice(given, MOST_POINTS + 1)) if isinstance(given, Iterable) else [given]


def _number(value: Any) -> float:
    if isinstance(value, str | Real) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            if abs(float(value)) < 1e99:
                return float(value)
    raise InputError(f"{value!r} is not a finite number; {_FORMS}")


def _check_values(ascending: tuple[float, ...], axis: Axis) -> None:
    if not ascending:
        raise InputError(f"there are no values; {_FORMS}")
    for value, following in zip(ascending, (*ascending[1:], math.inf), strict=True):
        if value == following:
            raise InputError(f"the value {exact(value)} comes twice; give different values")
        least = int(axis.kind == "size")
        if axis.whole and not (value.is_integer() and least <= value < 2**53):
            raise InputError(f"expected a whole number, {least} or more, not {exact(value)}")


@dataclass(frozen=True)
class Design:
    """`base` is what --points gave. Sobol's design is the samples A and B of that many points,
    then A again for each axis, with that axis taken from B."""

    sample: str
    axes: Sequence[Axis]
    base: int | None
    seed: int

    @property
    def shape(self) -> tuple[int, ...]:
        if self.base is None:
            return tuple(len(axis.values) for axis in self.axes)
        return (self.base * (len(self.axes) + 2 if self.sample == SOBOL else 1),)

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    def keys(self, kind: str) -> list[str]:
        return [axis.key for axis in self.axes if axis.kind == kind]

    @cached_property
    def values(self) -> Floats:
        """By point and axis. On a grid the last axis changes fastest."""
        if self.base is None:
            columns = np.meshgrid(*(axis.values for axis in self.axes), indexing="ij")
            return np.column_stack([column.ravel() for column in columns])
        shares = zip(self.axes, self._shares(self.base).T, strict=True)
        return np.column_stack([axis.quantiles(column) for axis, column in shares])

    def _shares(self, base: int) -> Floats:
        from scipy.stats import qmc

        width, rng = len(self.axes), np.random.default_rng(self.seed)
        if self.sample == LHS:
            return np.asarray(qmc.LatinHypercube(width, rng=rng).random(base))
        a, b = np.hsplit(qmc.Sobol(2 * width, rng=rng).random(base), 2)
        return np.vstack([a, b, *(np.where(swapped, b, a) for swapped in np.eye(width))])


def read_design(settings: Settings) -> Design:
    sample = settings.choice("sample", SAMPLES)
    axes = read_axes(settings, sampled=sample != GRID)
    if sample == GRID and "points" in settings.given and "sample" not in settings.given:
        raise InputError("a grid takes no number of points; add --sample lhs or --sample sobol")
    if sample == GRID and "points" in settings.typed:
        raise InputError("a grid's points come from --vary; leave out --points")
    base = None if sample == GRID else settings.whole("points")
    # Fewer would leave most resamples with too few different points for a regression.
    if base is not None and base < (fewest := 4 * (len(axes) + 1)):
        raise InputError(f"a sample of these axes needs --points {fewest} or more, not {base}")
    if sample == SOBOL and len(axes) < 2:
        raise InputError("Sobol indices compare two axes or more; add a --vary, or use a grid")
    if sample == SOBOL and base and base.bit_count() > 1:
        above = 2 ** base.bit_length()
        raise InputError(f"a Sobol sample needs a power of 2, such as --points {above}, not {base}")
    design = Design(sample, axes, base, settings.seed)
    if design.count > MOST_POINTS:
        raise InputError(
            f"the sweep has {design.count:,} points, and the most is {MOST_POINTS:,}; use fewer "
            "values, or a smaller sample with --sample lhs"
        )
    return design
