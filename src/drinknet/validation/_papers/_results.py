"""A reproduced paper, as plain values that a report can show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from drinknet.model import Model

from .._noise import Floats

Value = float | bool

# A whole number is printed as exact. This only allows for the solvers' error.
_EXACT = 1e-7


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
