"""The equations in an align* environment, below comments that explain the symbols."""

import re
import textwrap
from collections.abc import Iterator

from drinknet._errors import InputError, unknown_name
from drinknet._interventions import described
from drinknet.model import TIME, TOTAL, Expression, Field, Model, Transition

from ._closures import CLOSURES, Homogeneous
from ._notation import PRODUCT, Piece, product, symbol, total, typeset

# Of a printed line, in symbols.
_WIDTH = 44


def latex_equations(model: Model, closure: object) -> str:
    if not isinstance(closure, str) or closure not in CLOSURES:
        raise InputError(f"--closure: {unknown_name('closure', str(closure), sorted(CLOSURES))}")
    form = CLOSURES[closure](model)
    for move in model.transitions:
        if form.on_a_graph and model.delay_of(move):
            raise InputError(
                f"{move} is delayed, which the {closure} closure cannot describe; use the "
                "homogeneous or the degree closure"
            )
    rows = list(_Writer(model, form).rows())
    notes = [f"{model.name}: the {closure} closure. {form.about}"]
    if form.on_a_graph and not model.is_closed:
        notes.append(
            "Births fill vacant nodes. While about 1% or fewer are vacant, the solver lets them "
            "replace the dying at once."
        )
    comments = (line for note in [*notes, *described(model)] for line in textwrap.wrap(note, 96))
    lines = [*(f"% {line}" for line in comments), r"\begin{align*}", " \\\\\n".join(rows)]
    return "\n".join([*lines, r"\end{align*}", ""])


class _Writer:
    def __init__(self, model: Model, form: Homogeneous) -> None:
        self.model, self.form = model, form

    def rows(self) -> Iterator[str]:
        model, form = self.model, self.form
        for state in model.states:
            gains = [self._flux(each) for each in model.transitions if each.target == state]
            losses = [self._flux(each) for each in model.transitions if each.source == state]
            yield from _equation(form.left_side(state), gains, losses)
        for field in model.fields:
            name = symbol(field.name)
            gains = [self._delayed(self._typeset(field.inflow), field)] * (field.inflow.text != "0")
            losses = [product(self._typeset(field.decay), Piece(name))] * (field.decay.text != "0")
            yield from _equation(rf"\frac{{d{name}}}{{dt}}", gains, losses)
        for left, right in form.definitions():
            yield f"  {left} &= {right}"
        for name, link in model.fuzzy.links.items() if model.fuzzy else ():
            yield f"  {symbol(name)} &= {self._typeset(link.formula).text}"

    def _flux(self, move: Transition) -> Piece:
        form, source, rate = self.form, move.source, self._typeset(move.rate)
        if source is None:
            return self._delayed(product(rate, *form.newborn()), move)
        factors = [Piece(form.amount(source))]
        if move.by:
            met = (
                product(self._typeset(w), Piece(form.met(source, s))) for s, w in move.by.items()
            )
            factors = [*form.scale(move.incidence), *factors, total(*met)]
        return self._delayed(product(rate, *factors), move)

    def _delayed(self, flux: Piece, part: Transition | Field) -> Piece:
        if part.delay is None or (self.form.on_a_graph and isinstance(part, Transition)):
            return flux
        lag = self._typeset(part.delay).within(PRODUCT)
        return Piece(rf"\left[{flux.text}\right]_{{t - {lag}}}")

    def _typeset(self, expression: Expression) -> Piece:
        return typeset(expression, self._named)

    def _named(self, name: str) -> str:
        if name == TOTAL:
            return self.form.total
        return f"{symbol(name)}({TIME})" if name in self.model.schedules else symbol(name)


def _equation(left: str, gains: list[Piece], losses: list[Piece]) -> list[str]:
    """Broken between terms where a line grows long."""
    terms = [f"+ {each.within(PRODUCT)}" for each in gains]
    first, *rest = terms + [f"- {each.within(PRODUCT)}" for each in losses] or ["0"]
    lines = [first.removeprefix("+ ")]
    for term in rest:
        if _width(lines[-1] + term) <= _WIDTH:
            lines[-1] += f" {term}"
        else:
            lines.append(term)
    return [f"  {left} &= {lines[0]}", *(rf"    &\quad {line}" for line in lines[1:])]


def _width(text: str) -> int:
    visible = re.sub(r"\\(left|right|frac|mathrm|,)|[{}_^ ]", "", text)
    return len(re.sub(r"\\[A-Za-z]+", "x", visible))
