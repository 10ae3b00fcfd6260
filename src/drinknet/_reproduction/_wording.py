"""How the terminal and the page both put a number and a verdict."""

from collections.abc import Iterable, Iterator

from drinknet._text import Section, counted, number

from ._result import PaperNumber, Reproduction

_DIGITS = 7


def sections(result: Reproduction) -> Iterator[Section]:
    """For each paper, its summary and the values that fall."""
    for name, text in result.summaries.items():
        errata = counted(len(result.errata[name]), "erratum", "errata")
        rows = [
            [each.case, each.quantity, printed(each), recomputed(each), str(each.erratum)]
            for each in fallen(result.numbers, name)
        ]
        table = [["case", "quantity", "printed", "recomputed", "erratum"], *rows] if rows else []
        yield Section(name, f"{name}: {tally(result.numbers, name)}; {errata}", [text], rows=table)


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
