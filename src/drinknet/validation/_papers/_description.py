"""What a paper's files declare.

In any text, {case:quantity} stands for a recomputed value, and {case:quantity|3} for the same to
three significant figures.
"""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_DATA = Path(__file__).parent / "data"
_FRONT = "paper.toml"
_SETTINGS = ("model", "network", "until", "degrees")
_MERGED = ("set", "initial", "ranges")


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
