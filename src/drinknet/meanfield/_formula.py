"""R0 as a formula: the next-generation matrix in symbols of bounded cost, checked against R0."""

import contextlib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy

from drinknet._errors import EquationError
from drinknet.model import Expression, Transition
from ._algebra import OPERATORS, Algebra, RateInputs
from ._flow import Flow
from ._results import Formula
from ._steady import DrinkFree, drink_free
from ._threshold import reproduction_number

Symbolic = Any

_LONGEST_FORMULA = 600
_LONGEST_TO_FACTOR, _MOST_SYMBOLS_TO_FACTOR = 70, 9
_FUNCTIONS = {
    "**": sympy.Pow,
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
}
_MOST_STATES, _MOST_TRANSITIONS = 14, 100
_MEAN, _SQUARE = sympy.Symbol("<k>", positive=True), sympy.Symbol("<k^2>", positive=True)
_TOTAL = sympy.Symbol("total", positive=True)
_LATEX = {_MEAN: r"\langle k \rangle", _SQUARE: r"\langle k^2 \rangle", _TOTAL: r"\mathrm{total}"}
_FREE = r"{\mathrm{free}}"
_NO_VALUE = "a rate has no symbolic value where nobody drinks"
_ZERO = sympy.Integer(0)


def _number(value: float) -> Symbolic:
    exact = Fraction(repr(float(value)))
    if abs(exact.numerator) > 10**12 or exact.denominator > 1000:
        return sympy.Float(value)
    return sympy.Rational(exact.numerator, exact.denominator)


def _apply(operation: str, *operands: Symbolic) -> Symbolic:
    if operation == "**" and operands[1].is_Number and abs(operands[1]) > 8:
        # An exact power can have more digits than memory holds.
        operands = (operands[0], sympy.Float(operands[1]))
        if operands[0].is_Number:
            return sympy.Float(Expression.operate("**", *map(float, operands)))
    return bounded((OPERATORS.get(operation) or _FUNCTIONS[operation])(*operands))


SYMBOLS = Algebra(_number, _apply)


def length(expression: Symbolic) -> int:
    """The number of nodes, counted no further than the limit."""
    nodes = zip(range(_LONGEST_FORMULA + 1), sympy.preorder_traversal(expression), strict=False)
    return sum(1 for _ in nodes)


def bounded(expression: Symbolic) -> Symbolic:
    if length(expression) > _LONGEST_FORMULA:
        raise EquationError("it would be too long to read")
    return expression


def shortened(expression: Symbolic) -> Symbolic:
    """The shortest of a few equivalent forms."""
    forms = [bounded(expression), sympy.factor_terms(expression)]
    powers = [power.exp for power in expression.atoms(sympy.Pow)]
    simple = (
        length(expression) <= _LONGEST_TO_FACTOR
        and all(power.is_Integer and abs(power) <= 2 for power in powers)
        and not expression.atoms(sympy.Float)
    )
    if simple and all(power > 0 for power in powers):
        forms.append(sympy.expand_mul(expression))
    if simple and len(expression.free_symbols) <= _MOST_SYMBOLS_TO_FACTOR:
        forms.append(sympy.factor(expression))
    return min(reversed(forms), key=length)


def evaluate(expression: Symbolic, values: Mapping[Symbolic, float]) -> float:
    """The value; nan where there is no real one."""
    try:
        return float(expression.xreplace({k: sympy.Float(v) for k, v in values.items()}))
    except (TypeError, ValueError, ZeroDivisionError):
        return float("nan")


def solve_affine(
    equations: Sequence[Symbolic], unknowns: Sequence[Symbolic], values: Mapping[Symbolic, float]
) -> dict[Symbolic, Symbolic] | None:
    """The root of affine equations by elimination; None if they are not affine or have many."""
    origin = dict.fromkeys(unknowns, sympy.Integer(0))
    rows = [
        [*(shortened(-each.diff(unknown)) for unknown in unknowns), each.xreplace(origin)]
        for each in equations
    ]
    if any(entry.has(*unknowns) for row in rows for entry in row):
        return None
    pivots = []
    for column in range(len(unknowns)):
        pivot = next((row for row in rows if abs(evaluate(row[column], values)) > 1e-14), None)
        if pivot is None:
            return None
        pivots.append(pivot)
        rows = [_eliminated(row, pivot, column) for row in rows if row is not pivot]
    solution: dict[Symbolic, Symbolic] = {}
    for column, row in reversed(list(enumerate(pivots))):
        known = sum(row[i] * solution[unknowns[i]] for i in range(column + 1, len(unknowns)))
        solution[unknowns[column]] = shortened((row[-1] - known) / row[column])
    return solution


def _eliminated(row: list[Symbolic], pivot: list[Symbolic], column: int) -> list[Symbolic]:
    if row[column] == 0:
        return row
    ratio = row[column] / pivot[column]
    return [
        shortened(mine - ratio * theirs) if theirs != 0 else mine
        for mine, theirs in zip(row, pivot, strict=True)
    ]


def formula_for(free: DrinkFree, *, by_degree: bool) -> Formula:
    """Raises EquationError, with the reason, where there is no formula worth giving."""
    model = free.flow.equations.model
    if len(model.variables) > _MOST_STATES or len(model.transitions) > _MOST_TRANSITIONS:
        raise EquationError("the model is too large for one to be readable")
    # A parameter that happens to be 0 still belongs in the formula, unless raising it changes
    # the model's nature. A control at 0 is switched off, and stays out.
    controls = model.control.bounds if model.control else ()
    raised = {n: v if n in controls else v or 1e-3 for n, v in model.parameters.items()}
    if raised != model.parameters:
        with contextlib.suppress(EquationError):
            general = free.flow.equations.with_model(replace(model, parameters=raised))
            return _derive(drink_free(Flow.of(general)), free, by_degree)
    return _derive(free, free, by_degree)


def _derive(general: DrinkFree, actual: DrinkFree, by_degree: bool) -> Formula:
    try:
        return _Derivation(general, by_degree).formula(actual)
    except EquationError:
        raise
    except (ValueError, RecursionError):
        # sympy refuses to compare an infinity, as in min(c / I, 1) with I = 0.
        raise EquationError(_NO_VALUE) from None


class _Derivation:
    def __init__(self, free: DrinkFree, by_degree: bool) -> None:
        self._free, self._by_degree = free, by_degree
        self._model = model = free.flow.equations.model
        self._amounts = {name: sympy.Dummy(real=True) for name in model.variables}
        self._ends = {name: sympy.Dummy(real=True) for name in model.states}
        self._steady = {name: sympy.Symbol(f"{name}[free]", real=True) for name in model.variables}
        self._values = self._values_at(free)
        self._present = [name for name in model.states if self._values[self._steady[name]]]
        parameters = {
            name: sympy.Symbol(name, real=True) if value else _ZERO
            for name, value in model.parameters.items()
        }
        amounts = list(self._amounts.values())
        count = len(model.states)
        couplings = [*amounts[:count], *self._ends.values(), *amounts[count:]]
        around = RateInputs(model, SYMBOLS, parameters, _ZERO, couplings)
        self._rates = [(each, around.rate(each)) for each in model.transitions]
        self._field_changes = {
            each.name: SYMBOLS.evaluate(each.inflow, around.values)
            - SYMBOLS.evaluate(each.decay, around.values) * self._amounts[each.name]
            for each in model.fields
        }
        # The last state is written as the rest of the total, so that totals come out whole.
        self._levels = {n: s if self._values[s] else _ZERO for n, s in self._steady.items()}
        self._levels[self._present[-1]] = _TOTAL - sum(self._steady[n] for n in self._present[:-1])
        self._at_rest = {self._amounts[name]: level for name, level in self._levels.items()} | {
            end: sympy.expand_mul(_MEAN * self._levels[name]) for name, end in self._ends.items()
        }

    def formula(self, actual: DrinkFree) -> Formula:
        matrix, steady = self._next_generation(), self._drink_free_state()
        values = self._values_at(actual)
        checks = [
            (values, reproduction_number(actual)),
            (self._values, reproduction_number(self._free)),
        ]
        for candidate in _spectral_radii(matrix):
            expression = shortened(shortened(candidate).xreplace(steady))
            if all(math.isclose(evaluate(expression, at), r0, rel_tol=1e-8) for at, r0 in checks):
                symbols = sorted(expression.free_symbols, key=str)
                levels = {
                    s: f"{{{sympy.latex(sympy.Symbol(n))}}}_{_FREE}"
                    for n, s in self._steady.items()
                }
                return Formula(
                    text=_text(expression),
                    latex=sympy.latex(expression, symbol_names=_LATEX | levels),
                    where={
                        s.name: values[s] for s in symbols if s.name not in self._model.parameters
                    },
                )
        if any(rate.xreplace(self._at_rest).has(sympy.nan) for _, rate in self._rates):
            raise EquationError(_NO_VALUE)
        raise EquationError(
            "it is the largest eigenvalue of a next-generation matrix that does not reduce to one"
        )

    def _values_at(self, free: DrinkFree) -> dict[Symbolic, float]:
        equations = free.flow.equations
        totals = map(float, equations.totals @ free.point)
        return {
            **{sympy.Symbol(n, real=True): v for n, v in equations.model.parameters.items()},
            **dict(zip(self._steady.values(), totals, strict=True)),
            **dict(zip((_MEAN, _SQUARE), equations.moments, strict=True)),
            _TOTAL: float(free.flow.census @ free.point),
        }

    def _balance(self, amounts: dict[str, Symbolic], *, births: bool) -> dict[str, Symbolic]:
        """How fast these amounts change at the drink-free rates."""
        changes = dict.fromkeys(amounts, _ZERO)
        for each, rate in self._rates:
            if each.source in amounts or (births and each.source is None):
                flux = self._per_person(each, rate) * amounts.get(str(each.source), 1)
                for state, sign in ((each.source, -1), (each.target, 1)):
                    if state in changes:
                        changes[state] += sign * flux
        return changes

    def _per_person(self, transition: Transition, rate: Symbolic) -> Symbolic:
        resting = rate.xreplace(self._at_rest)
        if transition.by and resting != 0 and self._by_degree:
            raise EquationError(
                f"the contact {transition} goes on where nobody drinks, so R0 depends on the "
                "whole degree distribution and not just on its moments"
            )
        return resting * _MEAN if transition.by else resting

    def _drink_free_state(self) -> dict[Symbolic, Symbolic]:
        """The steady amounts in parameters where they solve linear equations; else left as is."""
        solved: dict[Symbolic, Symbolic] = {}
        for name, change in self._field_changes.items():
            if (level := self._levels[name]) != 0:
                solved |= (
                    solve_affine([change.xreplace(self._at_rest)], [level], self._values) or {}
                )
        present = {name: self._levels[name] for name in self._present}
        changes = {n: c.xreplace(solved) for n, c in self._balance(present, births=True).items()}
        unknowns = [self._steady[name] for name in self._present[:-1]]
        growth = shortened(shortened(sum(changes.values())) / _TOTAL)
        if growth == 0 or self._free.flow.diluted is not None:
            equations = [changes[name] - growth * present[name] for name in self._present[:-1]]
        else:
            equations, unknowns = list(changes.values()), [*unknowns, _TOTAL]
        states = solve_affine(equations, unknowns, self._values) or {}
        solved = {symbol: value.xreplace(states) for symbol, value in solved.items()} | states
        if self._model.is_closed and math.isclose(self._values[_TOTAL], 1):
            one = {_TOTAL: sympy.Integer(1)}
            return {symbol: value.xreplace(one) for symbol, value in solved.items()} | one
        return solved

    def _next_generation(self) -> Symbolic:
        """Between kinds of recruit: by first state, and by whether hubs are favoured."""
        recruiting: dict[tuple[str, int], Symbolic] = {}
        for each, rate in self._rates:
            if each in self._free.recruitment:
                kind = (str(each.target), int(bool(each.by)))
                exposed = self._levels[each.source] if each.source else 1
                recruiting[kind] = recruiting.get(kind, _ZERO) + exposed * rate
        recruiting = {kind: flux for kind, flux in recruiting.items() if flux != 0}
        needed = self._fields_behind(list(recruiting.values()))
        effects = [self._lifetime_effect(*kind, needed) for kind in recruiting]
        return sympy.Matrix(
            [[self._response(flux, effect) for effect in effects] for flux in recruiting.values()]
        )

    def _fields_behind(self, fluxes: list[Symbolic]) -> list[str]:
        """The fields through which drinkers act on these fluxes."""
        needed: list[str] = []
        for _ in self._field_changes:
            drivers = [*fluxes, *(self._field_changes[name] for name in needed)]
            needed = [
                name
                for name in self._field_changes
                if any(self._response(each, {self._amounts[name]: 1}) != 0 for each in drivers)
            ]
        return needed

    def _lifetime_effect(
        self, first: str, bias: int, fields: list[str]
    ) -> dict[Symbolic, Symbolic]:
        """What a cohort of recruits adds to each coupling, summed over all time."""
        stays = {name: sympy.Dummy() for name in self._free.carriers}
        changes = self._balance(stays, births=False)
        changes[first] += 1
        # Those who never leave a state do not matter if they recruit nobody there.
        lasting = [name for name in stays if changes[name].has(stays[name])]
        times = self._solved([changes[n] for n in lasting], [stays[n] for n in lasting])
        moments = (1, _MEAN, _SQUARE if self._by_degree else _MEAN**2)
        effect = {self._amounts[name]: times[stays[name]] * moments[bias] for name in lasting}
        effect |= {self._ends[name]: times[stays[name]] * moments[bias + 1] for name in lasting}
        levels = {self._amounts[name]: sympy.Dummy() for name in fields}
        balances = [self._response(self._field_changes[name], effect | levels) for name in fields]
        solved = self._solved(balances, list(levels.values()))
        return effect | {field: solved[level] for field, level in levels.items()}

    def _solved(
        self, equations: list[Symbolic], unknowns: list[Symbolic]
    ) -> dict[Symbolic, Symbolic]:
        solution = solve_affine(equations, unknowns, self._values)
        if solution is None:
            raise EquationError("the time spent in some state has no finite expression")
        return solution

    def _response(self, expression: Symbolic, shifts: dict[Symbolic, Symbolic]) -> Symbolic:
        terms = (
            bounded(expression.diff(symbol)).xreplace(self._at_rest) * shift
            for symbol, shift in shifts.items()
        )
        return sympy.factor_terms(bounded(sum(terms, _ZERO)))


def _text(expression: Symbolic) -> str:
    """As a model file would have it."""
    text: str = sympy.sstr(expression, full_prec=False).replace("**", "^")
    return re.sub(r"\b(Min|Max|Abs)\(", lambda call: call[0].lower(), text)


def _spectral_radii(matrix: Symbolic) -> list[Symbolic]:
    """What the radius is if the matrix has rank one, is triangular, or is 2 × 2."""
    if not matrix.rows:
        return [_ZERO]
    candidates = [matrix.trace()]
    if matrix.rows > 1:
        candidates.append(sympy.Max(*matrix.diagonal(), evaluate=False))
    if matrix.rows == 2:
        (a, b), (c, d) = matrix.tolist()
        candidates.append((a + d + sympy.Pow((a - d) ** 2 + 4 * b * c, sympy.S.Half)) / 2)
    return candidates
