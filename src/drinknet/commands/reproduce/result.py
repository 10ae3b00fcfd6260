"""What `reproduce` returns, and how a number and its verdict are put."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from drinknet._text import counted, number
from drinknet.report.document import Document, Section
from drinknet.report.result import Report, Result
from drinknet.validation import ReproducedPaper

_DIGITS = 7


@dataclass(frozen=True, kw_only=True)
class PaperNumber(Result):
    """One recomputed value, and the paper's own if it gives one.

    `printed` keeps the paper's digits, and `stands` says whether they are those of `value`; both
    are None where nothing is printed. `implied` marks what follows from a general claim rather
    than being stated. `erratum` is the number of the one that explains why a value falls.
    """

    paper: str
    case: str
    quantity: str
    meaning: str
    printed: str | bool | None
    value: float | bool
    stands: bool | None
    implied: bool
    erratum: int | None

    def _document(self) -> Document:
        return replace(super()._document(), title=f"{self.paper}: {self.meaning}")


@dataclass(frozen=True, kw_only=True)
class Reproduction(Report):
    """`summaries` and `errata` (their titles, in order) are by paper. `report` needs an `out`."""

    summaries: dict[str, str]
    errata: dict[str, tuple[str, ...]] = field(repr=False)
    numbers: tuple[PaperNumber, ...] = field(repr=False)
    seed: int
    command: str
    report: Path | None

    def _document(self) -> Document:
        return Document("Printed values, recomputed", list(sections(self)), command=self.command)


def numbers_of(paper: ReproducedPaper) -> Iterator[PaperNumber]:
    for case in paper.cases:
        for each in case.numbers:
            yield PaperNumber(
                paper=paper.name,
                **vars(each),
                stands=each.stands,
                implied=case.implied and each.printed is not None,
                erratum=paper.explained.get((each.case, each.quantity)),
            )


def sections(result: Reproduction) -> Iterator[Section]:
    """For each paper, its summary and the values that fall."""
    for name, text in result.summaries.items():
        errata = counted(len(result.errata[name]), "erratum", "errata")
        rows = [
            [each.case, each.quantity, printed(each), recomputed(each), str(each.erratum)]
            for each in fallen(result.numbers, name)
        ]
        table = [["case", "quantity", "printed", "recomputed", "erratum"], *rows] if rows else []
        yield Section(
            name,
            f"{name}: {tally(result.numbers, name)}; {errata}",
            [text],
            rows=table,
            align="<<>",
        )


def printed(each: PaperNumber) -> str:
    text = each.printed if isinstance(each.printed, str) else _yes_or_no(bool(each.printed))
    return f"{text} (implied)" if each.implied else text


def recomputed(each: PaperNumber) -> str:
    """With at least the digits that the paper prints."""
    if isinstance(each.value, bool):
        return _yes_or_no(each.value)
    digits = sum(map(str.isdigit, str(each.printed)))
    return number(each.value, max(digits, _DIGITS)).replace(",", "")


def fallen(numbers: Iterable[PaperNumber], paper: str) -> list[PaperNumber]:
    return [each for each in numbers if each.paper == paper and each.stands is False]


def tally(numbers: Iterable[PaperNumber], paper: str) -> str:
    verdicts = [each.stands for each in numbers if each.paper == paper and each.stands is not None]
    return f"{sum(map(bool, verdicts))} of {counted(len(verdicts), 'value')} stand"


def _yes_or_no(value: bool) -> str:
    return "yes" if value else "no"
