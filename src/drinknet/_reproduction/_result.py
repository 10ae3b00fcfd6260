"""What `reproduce` returns."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from drinknet._notebook import attributes_html, notebook_html
from drinknet.validation import ReproducedPaper


@dataclass(frozen=True, kw_only=True)
class PaperNumber:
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

    def _repr_html_(self) -> str:
        return attributes_html(f"{self.paper}: {self.meaning}", self)


@dataclass(frozen=True, kw_only=True)
class Reproduction:
    """`summaries` and `errata` (their titles, in order) are by paper. `report` needs an `out`."""

    summaries: dict[str, str]
    errata: dict[str, tuple[str, ...]] = field(repr=False)
    numbers: tuple[PaperNumber, ...] = field(repr=False)
    seed: int
    command: str
    report: Path | None

    def _repr_html_(self) -> str:
        from ._wording import sections

        title = "Printed values, recomputed"
        return notebook_html(title, sections(self), command=self.command)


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


def summary(result: Reproduction) -> dict[str, Any]:
    return {name: value for name, value in asdict(result).items() if name != "report"}
