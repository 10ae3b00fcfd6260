"""A paper's cases, its own formulas, and a record of every number that has been asked for."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from drinknet.model import Expression, load_model
from . import _quantities
from ._description import Number, Paper, Value
from ._workings import Workings, with_total_held

_CITATION = re.compile(r"\{(?:([\w.]+):)?([^{}|]+)(?:\|(\d+))?\}")
_ALTERNATIVES = re.compile(r"<([^<>]+)>")
_INDEX = re.compile(r"sensitivity\((\w+),(\w+)\)")
_CHANGE = re.compile(r"change\((\w+),(\w+)([+-]\d+)%\)")
_NUDGE = 1e-5


class Ledger:
    """Besides the general quantities, it knows each of the paper's formulas F by name, and
    sensitivity(F,mu) and change(F,mu+10%)."""

    def __init__(self, paper: Paper) -> None:
        self.cases = {case.name: case for section in paper.sections for case in section.cases}
        self._formulas = {k: v for section in paper.sections for k, v in section.formulas.items()}
        self._workings: dict[str, Workings] = {}
        self._numbers: dict[str, dict[str, Number]] = {name: {} for name in self.cases}

    def workings(self, name: str) -> Workings:
        if name not in self._workings:
            case = self.cases[name]
            plain = Workings(case, load_model(case.model))
            values = {
                parameter: self._evaluate(plain, value) if isinstance(value, str) else value
                for parameter, value in case.set.items()
            }
            model = plain.model.with_values(parameters=values, initial=case.initial)
            if case.held_total:
                model = with_total_held(model, self._evaluate(plain, case.held_total))
            self._workings[name] = Workings(case, model)
        return self._workings[name]

    def declared(self, case: str) -> list[str]:
        """The quantities that a case lists, the printed ones first."""
        parameters = self.workings(case).model.parameters
        listed = (n for pattern in self.cases[case].numbers for n in _expand(pattern, parameters))
        return list(dict.fromkeys([*self.cases[case].printed, *listed]))

    def number(self, case: str, quantity: str) -> Number:
        known = self._numbers[case]
        if quantity not in known:
            value = self.value(self.workings(case), quantity)
            printed = self.cases[case].printed.get(quantity)
            known[quantity] = Number(case, quantity, self.meaning(quantity), value, printed)
        return known[quantity]

    def recorded(self, case: str) -> list[Number]:
        return list(self._numbers[case].values())

    def fill(self, text: str) -> str:
        """One line of text, with the values that it cites."""

        def cited(match: re.Match[str]) -> str:
            return figures(self.number(match[1], match[2]).value, int(match[3] or 5))

        return _CITATION.sub(cited, " ".join(text.split()))

    def value(self, workings: Workings, quantity: str) -> Value:
        if quantity in self._formulas:
            return self._evaluate(workings, self._formulas[quantity].text)
        if match := _CHANGE.fullmatch(quantity):
            return 100 * (self._ratio(workings, match[1], match[2], int(match[3]) / 100) - 1)
        if (match := _INDEX.fullmatch(quantity)) and match[1] in self._formulas:
            up, down = (self._ratio(workings, match[1], match[2], x) for x in (_NUDGE, -_NUDGE))
            return round((up - down) / (2 * _NUDGE), 10)
        return _quantities.compute(workings, quantity)

    def meaning(self, quantity: str) -> str:
        if quantity in self._formulas:
            return self._formulas[quantity].label
        if match := _CHANGE.fullmatch(quantity):
            return f"change in {self.meaning(match[1])}, in %, for {match[2]} {match[3]}%"
        if match := _INDEX.fullmatch(quantity):
            return f"sensitivity index of {self.meaning(match[1])} to {match[2]}"
        return _quantities.meaning(quantity)

    def _ratio(self, workings: Workings, quantity: str, parameter: str, change: float) -> float:
        changed = workings.varied(parameter, workings.model.parameters[parameter] * (1 + change))
        return self.value(changed, quantity) / self.value(workings, quantity)

    def _evaluate(self, workings: Workings, formula: str) -> float:
        values = dict(workings.model.parameters)

        def named(match: re.Match[str]) -> str:
            name = f"cited{len(values)}"
            values[name] = self.value(self.workings(match[1]) if match[1] else workings, match[2])
            return name

        expression = Expression.parse(_CITATION.sub(named, formula))
        values |= {name: self.value(workings, name) for name in expression.names - values.keys()}
        return float(expression.evaluate(values))


def figures(value: float, digits: int) -> str:
    """For prose: significant figures, but never fewer than the whole part has."""
    if 0 < abs(value) < 1e-4:
        return np.format_float_scientific(value, digits - 1, trim="-", exp_digits=1)
    return f"{value:,.{max(digits, len(f'{abs(value):.0f}'))}g}"


def _expand(pattern: str, parameters: Iterable[str]) -> Iterator[str]:
    match = _ALTERNATIVES.search(pattern)
    if not match:
        yield pattern
        return
    for choice in parameters if match[1] == "parameters" else match[1].split(","):
        yield from _expand(pattern.replace(match[0], choice, 1), parameters)
