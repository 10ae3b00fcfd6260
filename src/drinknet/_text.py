"""Small pieces of wording, shared by the terminal, the reports and notebooks."""

import math
import re
import unicodedata

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# The apostrophes count, so that no two texts are written alike.
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?\Z)['\s]*[=+\-@]")
_LABEL = "comparable with 1 only"
# Under the pair closure, a hub that its own recruits win back begins a new generation.
_NO_COUNT = ("pair",)


def printable(text: str) -> str:
    """Without the characters that would steer a terminal or break an SVG file."""
    return _UNPRINTABLE.sub("\ufffd", text)


def as_text_cell(text: str) -> str:
    """For a CSV file: with an apostrophe in front, if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def number(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, with an exponent only for the very small or large."""
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value + 0:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def exact(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value)).removesuffix(".0")


def spelt_out(text: str) -> str:
    """A Greek letter's name, as beta or Lambda. Any other text stays as it is."""
    name = unicodedata.name(text, "") if len(text) == 1 else ""
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name.replace("LAMDA", "LAMBDA"))
    return text if not greek else greek[2].title() if greek[1] == "CAPITAL" else greek[2].lower()


def byte_size(count: float) -> str:
    units = ("bytes", "kB", "MB", "GB", "TB")
    power = min(int(math.log10(max(count, 1))) // 3, len(units) - 1)
    return f"{number(count / 1000**power)} {units[power]}"


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def people(count: int) -> str:
    return counted(count, "person", "people")


def r0_labelled(text: str, closure: str, form: str = " ({})") -> str:
    """`text` names or gives an R0 of this closure, and `form` sets the label after it."""
    return text + form.format(_LABEL) if closure in _NO_COUNT else text


def r0_note(*closures: str) -> str | None:
    """The label in full, for the closures that gave an R0. None if each is a count of recruits."""
    if not (named := " or ".join(each for each in closures if each in _NO_COUNT)):
        return None
    return (
        f"The {named} closure's R0 is {_LABEL}: above 1, rare drinking spreads. It is not the "
        "number of people whom one drinker recruits, so do not set it beside another R0."
    )
