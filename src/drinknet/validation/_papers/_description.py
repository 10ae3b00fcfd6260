"""What a paper's files declare, and the plain values that its reproduction gives.

In any text, {case:quantity} stands for a recomputed value, and {case:quantity|3} for the same to
three significant figures.
"""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from drinknet._arrays import Floats
from drinknet.model import Model

_DATA = Path(__file__).parent / "data"
_FRONT = "paper.toml"
_SETTINGS = ("model", "network", "until", "degrees")
_MERGED = ("set", "initial", "ranges")
# A whole number is printed as exact. This only allows for the solvers' error.
_EXACT = 1e-7


@dataclass(frozen=True, kw_only=True)
class Case:
    """A catalogue model at one set of values. In a file, `like` takes another case's settings.

    `numbers` names quantities: "<S,A>(t=1)" is short for two, and <parameters> for every
    parameter. `printed` holds the paper's values, as text with its digits, or true or false;
    they are `implied` if they follow from a general claim. A parameter may be set to a formula.
    `held_total` is a formula too: the value of a total that the paper treats as constant.
    Trajectories run to `until`, and `ranges` say where to look for bifurcations.
    """

    name: str
    title: str
    model: str
    set: Mapping[str, float | str] = field(default_factory=dict)
    initial: Mapping[str, float] = field(default_factory=dict)
    network: str | None = None
    held_total: str | None = None
    until: float | None = None
    degrees: Sequence[int] = ()
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)
    numbers: Sequence[str] = ()
    printed: Mapping[str, str | bool] = field(default_factory=dict)
    implied: bool = False


@dataclass(frozen=True, kw_only=True)
class PrintedFormula:
    """Arithmetic on parameters, other formulas, and quantities in braces."""

    text: str
    label: str = ""


@dataclass(frozen=True, kw_only=True)
class Erratum:
    """`explains` lists the printed values, as case:quantity, that fall because of it."""

    title: str
    text: str
    explains: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class PaperSection:
    title: str
    introduction: str
    cases: Sequence[Case]
    formulas: Mapping[str, PrintedFormula]
    exhibits: Sequence[Mapping[str, Any]] = ()
    confirmed: Sequence[str] = ()
    errata: Sequence[Erratum] = ()


@dataclass(frozen=True, kw_only=True)
class Paper:
    """`models` are its catalogue models, the main one first. Each serves as a name for it."""

    name: str
    title: str
    summary: str
    models: Sequence[str]
    sections: Sequence[PaperSection]


def paper_names() -> dict[str, str]:
    """Every name that selects a paper, with the paper's own name; in the report's order."""
    fronts = {file.parent.name: _read(file) for file in _DATA.glob(f"*/{_FRONT}")}
    ordered = sorted(fronts, key=lambda name: fronts[name]["order"])
    return {model: name for name in ordered for model in fronts[name]["models"]}


def exhibit_names() -> list[str]:
    """Of every figure and table of every paper."""
    papers = map(load_paper, dict.fromkeys(paper_names().values()))
    return [each["name"] for paper in papers for part in paper.sections for each in part.exhibits]


def load_paper(name: str) -> Paper:
    front = _read(_DATA / name / _FRONT)
    del front["order"]
    known: dict[str, Case] = {}
    sections = []
    for file in sorted((_DATA / name).glob("[0-9]*.toml")):
        table = _read(file)
        table["cases"] = [_case(each, known, front["models"][0]) for each in table["cases"]]
        table["formulas"] = {k: PrintedFormula(**v) for k, v in table.get("formulas", {}).items()}
        table["errata"] = [Erratum(**each) for each in table.get("errata", ())]
        for each in table.get("exhibits", ()):
            each["name"] = f"{name}-{each['name']}"
        sections.append(PaperSection(**table))
    return Paper(name=name, sections=sections, **front)


def _case(table: dict[str, Any], known: dict[str, Case], model: str) -> Case:
    if "like" in table:
        parent = vars(known[table.pop("like")])
        merged = {key: {**parent[key], **table.get(key, {})} for key in _MERGED}
        table = {key: parent[key] for key in _SETTINGS} | table | merged
    known[table["name"]] = Case(**{"model": model, **table})
    return known[table["name"]]


def _read(file: Path) -> dict[str, Any]:
    return tomllib.loads(file.read_text(encoding="utf-8"))


Value = float | bool


@dataclass(frozen=True)
class Number:
    """One recomputed value. `printed` has the paper's digits, and is None if it gives none."""

    case: str
    quantity: str
    meaning: str
    value: Value
    printed: str | bool | None

    @property
    def stands(self) -> bool | None:
        """Whether the value, rounded or cut off at the last printed digit, is the printed one."""
        if self.printed is None:
            return None
        if isinstance(self.printed, bool):
            return self.printed == self.value
        printed = Decimal(self.printed)
        excess = (self.value - float(printed)) * (-1 if printed.is_signed() else 1)
        if "." not in self.printed:
            return abs(excess) <= _EXACT * max(1, abs(self.value))
        last_digit = 10.0 ** int(printed.as_tuple().exponent)
        return -0.5 <= excess / last_digit < 1 - _EXACT


@dataclass(frozen=True)
class ReproducedCase:
    """`network` is None for the model's own. `implied` says that the printed values follow from
    a general claim of the paper."""

    name: str
    title: str
    model: Model
    network: str | None
    implied: bool
    numbers: Sequence[Number]


@dataclass(frozen=True, eq=False)
class Spread:
    """An ensemble's mean and band. It is `sparse` if it was taken at only a few times."""

    x: Floats
    mean: Floats
    low: Floats
    high: Floats
    sparse: bool = False


@dataclass(frozen=True, eq=False)
class Trace:
    label: str
    x: Floats
    y: Floats
    spread: Spread | None = None


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    stable: bool


@dataclass(frozen=True)
class Panel:
    """`marks` are equilibria, and `guides` are named places along x."""

    title: str
    x_label: str
    traces: Sequence[Trace]
    marks: Sequence[Mark] = ()
    log: bool = False
    guides: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Exhibit:
    """`name` is fit for a file."""

    name: str
    title: str
    caption: str


@dataclass(frozen=True, kw_only=True)
class Plot(Exhibit):
    panels: Sequence[Panel]


@dataclass(frozen=True, kw_only=True)
class FlowChart(Exhibit):
    model: Model


@dataclass(frozen=True, kw_only=True)
class Table(Exhibit):
    header: Sequence[str]
    rows: Sequence[Sequence[str | float]]


@dataclass(frozen=True)
class ReproducedErratum:
    number: int
    title: str
    text: str


@dataclass(frozen=True)
class ReproducedSection:
    title: str
    introduction: str
    cases: Sequence[ReproducedCase]
    exhibits: Sequence[Exhibit]
    confirmed: Sequence[str]
    errata: Sequence[ReproducedErratum]


@dataclass(frozen=True)
class ReproducedPaper:
    """`explained` gives the number of the erratum behind a (case, quantity) that falls."""

    name: str
    title: str
    summary: str
    models: Sequence[Model]
    sections: Sequence[ReproducedSection]
    explained: Mapping[tuple[str, str], int]

    @property
    def cases(self) -> list[ReproducedCase]:
        return [case for section in self.sections for case in section.cases]

    @property
    def errata(self) -> list[ReproducedErratum]:
        return [erratum for section in self.sections for erratum in section.errata]

    @property
    def numbers(self) -> list[Number]:
        return [number for case in self.cases for number in case.numbers]
