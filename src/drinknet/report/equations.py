"""A model's homogeneous equations as text, derived from its transitions."""

from typing import assert_never

from drinknet._text import exact
from drinknet.experiments.cautions import described
from drinknet.model import TOTAL, Expression, Incidence, Model, Transition

_WIDTH = 96


def homogeneous_equations(model: Model) -> str:
    terms: dict[str, list[str]] = {name: [] for name in model.variables}
    for transition in model.transitions:
        flux = _delayed(_flux(transition), transition.delay)
        for state, sign in ((transition.source, "-"), (transition.target, "+")):
            if state:
                terms[state].append(f"{sign} {flux}")
    for field in model.fields:
        inflow, decay = _product(as_factor(field.inflow)), as_factor(field.decay)
        if inflow != "0":
            terms[field.name].append(f"+ {_delayed(inflow, field.delay)}")
        if decay != "0":
            terms[field.name].append(f"- {_product(decay, field.name)}")
    lines = [line for name in model.variables for line in _equation(name, terms[name])]

    notes = []
    if any(TOTAL in line for line in lines):
        notes.append(f"{TOTAL} = {' + '.join(model.states)}")
    if model.needs_mean_degree:
        notes.append("<k> is the network's mean degree")
    if model.fuzzy:
        notes += [f"{name} = {link.formula}" for name, link in model.fuzzy.links.items()]
    notes += [f"{name} = {exact(value)}" for name, value in model.constants.items()]
    notes += described(model)
    return "\n".join([*lines, "", *notes]).rstrip() + "\n"


def homogeneous_form(transition: Transition) -> tuple[bool, bool]:
    """Whether its flux is multiplied by the mean degree, and whether it is divided by the total."""
    match transition.kind:
        case "birth" | "spontaneous":
            return False, False
        case "contact":
            return _of_contact(transition.incidence)
        case unknown:
            assert_never(unknown)


def _of_contact(incidence: Incidence) -> tuple[bool, bool]:
    match incidence:
        case "per-link":
            return True, True
        case "frequency":
            return False, True
        case "density":
            return False, False
        case unknown:
            assert_never(unknown)


def _flux(transition: Transition) -> str:
    factors, (by_degree, shared) = [as_factor(transition.rate)], homogeneous_form(transition)
    if by_degree:
        factors.append("<k>")
    if transition.source:
        factors.append(transition.source)
    if not transition.by:
        return _product(*factors)
    met = [_product(as_factor(weight), state) for state, weight in transition.by.items()]
    flux = _product(*factors, met[0] if len(met) == 1 else f"({' + '.join(met)})")
    return f"{flux} / {TOTAL}" if shared else flux


def as_factor(expression: Expression) -> str:
    """The expression's text, in brackets unless it binds as tightly as a product."""
    last = expression.interpret(lambda _: "", lambda _: "", lambda operation, *_: operation)
    loose = last in ("+", "-") or expression.text.startswith(("+", "-"))
    return f"({expression.text})" if loose else expression.text


def _product(*factors: str) -> str:
    return " * ".join(factor for factor in factors if factor != "1") or "1"


def _delayed(text: str, delay: Expression | None) -> str:
    return text if delay is None else f"[{text}](t - {as_factor(delay)})"


def _equation(name: str, terms: list[str]) -> list[str]:
    """Gains before losses, broken between terms where a line grows long."""
    first, *rest = sorted(terms, key=lambda term: term[0] == "-") or ["0"]
    head = f"d{name}/dt = "
    lines = [head + first.removeprefix("+ ")]
    for term in rest:
        if len(lines[-1]) + len(term) < _WIDTH:
            lines[-1] += f" {term}"
        else:
            lines.append(" " * len(head) + term)
    return lines
