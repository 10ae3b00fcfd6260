"""What the heading of a column of observations says."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from drinknet._errors import InputError
from drinknet.model import Model

Unit = Literal["percent", "share", "count", "units"]

_TIMES = ("t", "time", "year", "years", "date", "month", "months", "week", "weeks", "day", "days")
_SAMPLE_SIZES = ("n", "sample", "sample size", "samplesize", "respondents")
_DRINKING = ("drinking", "drinkers", "prevalence")
_UNITS: dict[Unit, str] = {
    "percent": "%|percent|per cent|percentage|pct",
    "share": "share|fraction|proportion",
    "count": "count|heads|people",
    "units": "units|model units",
}
_NOTE = re.compile(r"\s*[(\[].*[)\]]$")


@dataclass(frozen=True)
class Heading:
    """`variables` are the states that the column adds up, or one field.

    `is_certain` says that the `unit` cannot be a spreadsheet's way of showing a share.
    `is_published` marks a download that gives no unit, where 0.4 is as often 0.4% as 40%.
    """

    name: str
    variables: tuple[str, ...]
    unit: Unit | None = None
    is_certain: bool = False
    is_published: bool = False


def is_time(text: str) -> bool:
    return _plain(_NOTE.sub("", text)) in _TIMES


def is_sample_size(text: str) -> bool:
    return _plain(_NOTE.sub("", text)) in _SAMPLE_SIZES


def read_heading(text: str, model: Model) -> Heading | None:
    """None if the column holds nothing that the model has."""
    if text not in model.variables:
        text = unicodedata.normalize("NFKC", text)
    if text not in model.variables and (is_time(text) or is_sample_size(text)):
        return None
    if whole := _summed(text, model):
        return whole
    for unit, words in _UNITS.items():
        mark = rf"[(\[]?(?:in )?(?:{words})[)\]]?"
        gap = r"(?:[\s_,]+|(?=[(\[%])|(?<=%))"
        if re.fullmatch(mark, text, re.IGNORECASE) and model.drinking and unit != "units":
            return Heading("drinking", model.drinking, unit)
        for pattern in (rf"(.+?){gap}{mark}", rf"{mark}{gap}(?:of )?(.+)"):
            marked = re.fullmatch(pattern, text, re.IGNORECASE)
            if marked and (rest := _summed(marked[1], model)):
                return Heading(rest.name, rest.variables, unit)
    return None


def _summed(text: str, model: Model) -> Heading | None:
    terms = [_term(each.strip(), model) for each in text.split("+")]
    known = [term for term in terms if term]
    if len(known) < len(terms):
        return None
    variables = tuple(name for term in known for name in term.variables)
    if len(set(variables)) < len(variables):
        raise InputError(f"the column {text!r} counts a state twice; name each once")
    if len(variables) > 1 and set(variables) & set(model.field_names):
        raise InputError(f"the column {text!r} adds a field to something else; give it its own")
    return Heading("+".join(term.name for term in known), variables)


def _term(text: str, model: Model) -> Heading | None:
    if text in model.variables:
        return Heading(text, (text,))
    if _plain(text) in _DRINKING and model.drinking:
        return Heading("drinking", model.drinking)
    alike = [
        name
        for name in model.variables
        if _plain(text) in (_plain(name), _plain(model.labels.get(name) or name))
    ]
    return Heading(alike[0], (alike[0],)) if len(alike) == 1 else None


def _plain(text: str) -> str:
    return " ".join(text.replace("_", " ").casefold().split())
