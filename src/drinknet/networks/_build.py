"""One way in for every source of a network, and the SPEC language `kind:key=value,...`."""

from __future__ import annotations

import difflib
import math
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation

import numpy as np

from drinknet._errors import NetworkError
from drinknet._text import exact
from drinknet._types import NetworkSource
from drinknet.tables.columns import missing_codes
from drinknet.tables.rows import is_frame
from . import _generators
from ._distribution import DegreeDistribution, checked_size, power_law
from ._files import read_file
from ._network import Network
from ._ties import ReadingOptions, column_names, from_networkx

_DEFAULT_SEED = 1
_DEFAULT_KMIN = 3
_KEPT = ("directed", "weighted")


@dataclass(frozen=True)
class Kind:
    make: Callable[..., Network | DegreeDistribution]
    keys: Mapping[str, type]
    example: str
    random: bool = True


KINDS = {
    "ba": Kind(_generators.barabasi_albert, {"n": int, "m": int}, "n=10000,m=3"),
    "powerlaw": Kind(
        _generators.scale_free,
        {"n": int, "gamma": float, "kmin": int, "kmax": int},
        "n=10000,gamma=2.5,kmin=3,kmax=100",
    ),
    "er": Kind(_generators.erdos_renyi, {"n": int, "k": float}, "n=10000,k=6"),
    "regular": Kind(_generators.regular, {"n": int, "k": int}, "n=10000,k=6"),
    "ws": Kind(_generators.watts_strogatz, {"n": int, "k": int, "p": float}, "n=10000,k=6,p=0.1"),
    "lattice": Kind(_generators.lattice, {"side": int}, "side=100", random=False),
    "degrees": Kind(
        power_law,
        {"gamma": float, "kmin": int, "kmax": int},
        "gamma=3,kmin=3,kmax=1000",
        random=False,
    ),
}


def is_generated(text: str) -> bool:
    """Whether `text` is meant as a SPEC, valid or not, rather than as a path."""
    name, colon, rest = text.partition(":")
    name = name.strip().lower()
    if colon and name in KINDS:
        return True
    # One letter before the colon is a Windows drive.
    misspelt = re.fullmatch(r"[a-z][\w-]+", name) and colon and not re.search(r"[/\\]", rest)
    unpunctuated = re.split(r"[ ,;]", name)[0] in KINDS and "=" in text
    return bool(name in KINDS or misspelt or unpunctuated) and not os.path.lexists(text)


def takes_whole_number(spec: str, key: str) -> bool:
    """Whether the generator that `spec` names needs a whole number for this argument."""
    kind = KINDS.get(spec.partition(":")[0].strip().lower())
    return key == "seed" or (kind is not None and kind.keys.get(key) is int)


def generate(text: str, *, seed: int | None, size: int | None) -> Network | DegreeDistribution:
    try:
        name, values = _parse(text)
        kind = KINDS[name]
        if size is not None and "n" in kind.keys:
            values["n"] = size
        seed = int(values.pop("seed", _DEFAULT_SEED if seed is None else seed))
        values = _completed(name, values)
        settings = [f"{key}={value}".removesuffix(".0") for key, value in values.items()]
        if name != "degrees":
            settings.append(f"seed={seed}")
        rng = [np.random.Generator(np.random.PCG64(seed))] if kind.random else []
        return replace(kind.make(*rng, **values), spec=f"{name}:{','.join(settings)}")
    except NetworkError as error:
        resized = "" if size is None else f" at size {size}"
        raise NetworkError(f"network {text!r}{resized}: {error}") from None


def planned_size(text: str, size: int | None = None) -> tuple[int, int] | None:
    """The nodes of a SPEC's graph and about its edges, at least, without building it.

    None for a degree distribution, and for a faulty SPEC, which `generate` explains.
    """
    try:
        name, values = _parse(text)
        values = _completed(name, values | ({"n": size} if size else {}))
    except NetworkError:
        return None
    if name == "degrees":
        return None
    if name == "lattice":
        return int(values["side"]) ** 2, 2 * int(values["side"]) ** 2
    degree = 2 * values["m"] if name == "ba" else values.get("k", values.get("kmin", 0))
    nodes = int(values["n"])
    return (nodes, nodes * round(100 * degree) // 200) if 0 <= degree < nodes < 2**31 else None


def _parse(text: str) -> tuple[str, dict[str, float]]:
    name, _, rest = (part.strip() for part in text.partition(":"))
    name = name.lower()
    if "=" in name:
        raise NetworkError("a colon must follow the kind, as in ba:n=10000,m=3")
    if name not in KINDS:
        raise NetworkError(_unknown("kind", name, KINDS))
    types = {**KINDS[name].keys, "seed": int}
    values: dict[str, float] = {}
    for setting in filter(str.strip, rest.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        key = key.lower()
        if not equals:
            raise NetworkError(
                f"{setting.strip()!r} is not key=value; write numbers without commas, "
                f"as in {name}:{KINDS[name].example}"
            )
        if key not in types:
            raise NetworkError(_unknown("key", key, types))
        if key in values:
            raise NetworkError(f"{key} is given twice; keep one")
        values[key] = _number(key, value, whole=types[key] is int)
    return name, values


def _number(key: str, text: str, *, whole: bool) -> float:
    try:
        number = Decimal(text)  # exact, unlike float, for a long seed
    except InvalidOperation:
        number = Decimal("nan")
    if not number.is_finite() or not math.isfinite(number):
        raise NetworkError(f"{key} must be a finite number, such as 3 or 1e4, not {text!r}")
    if not whole:
        return float(number)
    least = 1 if key in ("n", "side") else 0
    if number != int(number) or number < least:
        raise NetworkError(f"{key} must be a whole number, {least} or more, not {text}")
    return int(number)


def _completed(name: str, values: Mapping[str, float]) -> dict[str, float]:
    """Every key of the kind in canonical order, with the defaults filled in."""
    kind = KINDS[name]
    given = {"kmin": _DEFAULT_KMIN, **values}
    if name == "powerlaw" and "n" in given and "kmax" not in given:
        given["kmax"] = math.isqrt(int(given["n"]))
        if given["kmax"] < given["kmin"]:
            raise NetworkError(
                f"kmax defaults to sqrt(n) = {given['kmax']}, which is below "
                f"kmin={given['kmin']}; give kmax, or lower kmin"
            )
    if missing := [key for key in kind.keys if key not in given]:
        raise NetworkError(f"{missing[0]} is missing; give it as in {name}:{kind.example}")
    return {key: given[key] for key in kind.keys}


def _unknown(what: str, name: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(name, list(known), n=1, cutoff=0.5)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    return f"unknown {what} {name!r}{hint}; choose from {', '.join(known)}"


def is_spec(source: object) -> bool:
    return spec_kind(source) is not None


def spec_kind(source: object) -> str | None:
    """None for a file or a graph."""
    if isinstance(source, str) and is_generated(source):
        return source.partition(":")[0].strip().lower()
    return None


def without_arguments(spec: str, keys: Collection[str]) -> str:
    kind, _, rest = spec.partition(":")
    kept = (each for each in rest.split(",") if each.split("=")[0].strip().lower() not in keys)
    return f"{kind}:{','.join(filter(str.strip, kept))}"


def with_arguments(spec: str, arguments: Mapping[str, float]) -> str:
    rest = without_arguments(spec, arguments)
    added = ",".join(f"{key}={exact(value)}" for key, value in arguments.items())
    return rest + added if rest.endswith(":") else f"{rest},{added}"


def build(
    source: NetworkSource | DegreeDistribution,
    *,
    seed: int | None = None,
    size: int | None = None,
    directed: bool = False,
    weighted: bool = False,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    positive: bool = False,
) -> Network | DegreeDistribution:
    """The network that a SPEC, a path, a data frame or a networkx graph stands for.

    A SPEC without `seed=` takes `seed`, or else 1, so it always names one graph. `size` replaces
    a generator's `n`; any other graph must already have that many nodes. A degree distribution
    suits every size. `directed` and `weighted` keep the arrows and weights of a file or a
    networkx graph; `format`, `columns` and `header` settle what a file leaves open. `positive`
    drops the ties whose weight is not above 0, `sheet` names or numbers a workbook's sheet, and
    `missing` lists the codes for no answer.
    """
    reading = ReadingOptions(
        directed,
        weighted,
        format,
        column_names(columns),
        header,
        positive,
        sheet,
        missing_codes(missing),
    )
    if size is not None:
        size = checked_size(size)
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise NetworkError(f"seed must be a whole number, 0 or more, not {seed!r}")
    try:
        if isinstance(source, Network | DegreeDistribution):
            _refuse_choices(reading, _already(source, reading), "a network that is already built")
            built = source
        elif isinstance(source, str) and is_generated(source):
            _refuse_choices(reading, ReadingOptions(), "a generated network")
            built = generate(source, seed=seed, size=size)
        elif isinstance(source, str | os.PathLike) or is_frame(source):
            built = read_file(source, reading)
        else:
            _refuse_choices(
                reading, ReadingOptions(directed, weighted, positive=positive), "a networkx graph"
            )
            built = from_networkx(source, directed=directed, weighted=weighted, positive=positive)
    except MemoryError:
        raise NetworkError(
            "the network does not fit in the free memory; use fewer nodes or edges"
        ) from None
    if isinstance(built, Network) and size not in (None, built.nodes):
        raise NetworkError(
            f"{built.spec or 'the graph'} has {built.nodes:,} nodes and cannot be resized to "
            f"{size:,}; leave the size out, or use a SPEC that takes n, such as ba:n={size},m=3"
        )
    return built


def _refuse_choices(given: ReadingOptions, allowed: ReadingOptions, source: str) -> None:
    for name, value in vars(given).items():
        if value != getattr(allowed, name):
            raise NetworkError(f"--{name} says how to read a file, not {source}; leave it out")


def _already(built: Network | DegreeDistribution, asked: ReadingOptions) -> ReadingOptions:
    """What was asked for, as far as it is true of this network."""
    graph = built if isinstance(built, Network) else None
    kept = {name for name in vars(asked) if graph and (name in graph.reading or name in _KEPT)}
    if graph and graph.influence is None:
        kept -= {*_KEPT} - graph.reading.keys()
    return ReadingOptions(**{name: getattr(asked, name) for name in kept})
