"""The choices that a user makes about how a network file is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from drinknet._errors import NetworkError
from drinknet.tables.workbook import check_sheet

FORWARD = (["1", "2"], ["source", "target"])
BACKWARD = (["2", "1"], ["target", "source"])
FORMATS = ("edges", "matrix", "lists", "pajek", "gml", "graphml", "mtx", "gexf", "dl", "json")


@dataclass(frozen=True)
class ReadingOptions:
    """None, or no columns, leaves a choice to the file. Columns are names or count from 1."""

    directed: bool = False
    weighted: bool = False
    format: str | None = None
    columns: tuple[str, ...] = ()
    header: bool | None = None
    positive: bool = False
    sheet: str | int | None = None
    missing: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("directed", "weighted", "header", "positive"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise NetworkError(f"{name} must be True or False, not {value!r}")
        check_sheet(self.sheet)
        if self.format not in (None, *FORMATS):
            raise NetworkError(
                f"--format: unknown format {self.format!r}; choose from {', '.join(FORMATS)} "
                "(CSV, xlsx and gzip are recognised without it)"
            )

    @property
    def choices(self) -> dict[str, Any]:
        """Those that were made, as keywords for `build`."""
        given = {**vars(self), "columns": ",".join(self.columns) or None}
        given["missing"] = ",".join(self.missing) or None
        given["sheet"] = None if self.sheet is None else str(self.sheet)
        made = {name: value for name, value in given.items() if value}
        return made | ({"header": False} if self.header is False else {})


def column_names(columns: str | Sequence[str | int] | None) -> tuple[str, ...]:
    if columns is None:
        return ()
    given = columns.split(",") if isinstance(columns, str) else columns
    names = tuple(str(each).strip() for each in given) if isinstance(given, Sequence) else ()
    if len(names) < 2 or not all(names):
        raise NetworkError(
            "--columns takes the source, the target and perhaps the weight, by number or by "
            f"name, as in --columns 2,3 or --columns ego,alter,hours, or a person and "
            f"the columns in which they name others; not {columns!r}"
        )
    return names
