"""Any closure's equations as LaTeX, derived from a model's transitions."""

import re
import textwrap
from collections.abc import Callable, Iterator
from typing import NamedTuple, assert_never

from drinknet._errors import InputError, unknown_name
from drinknet._text import exact, spelt_out
from drinknet.experiments.cautions import described
from drinknet.model import TIME, TOTAL, Expression, Field, Incidence, Model, Transition

# How tightly a piece of a formula holds together.
SUM, PRODUCT, FRACTION, POWER, ATOM = range(5)

# The letters that LaTeX has a command for.
_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "upsilon|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)
# Of a printed line, in symbols.
_WIDTH = 44


class Piece(NamedTuple):
    text: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        """In brackets, if it would come apart among operators that bind so tightly."""
        return self.text if self.binding >= binding else rf"\left({self.text}\right)"


def symbol(name: str, index: str = "") -> str:
    """beta1 and beta_1 get the subscript 1, to which `index` is added."""
    parts = re.fullmatch(r"([^_]+?)(?:_(.+)|(\d+))", name)
    head, tail = (parts[1], parts[2] or parts[3]) if parts else (name, "")
    below = ",".join(filter(None, [tail and _word(tail), index]))
    return f"{_word(head)}_{{{below}}}" if below else _word(head)


def _word(word: str) -> str:
    if _GREEK.fullmatch(spelt := spelt_out(word)):
        return f"\\{spelt}"
    if word.isdigit() or (len(word) == 1 and word.isalpha() and word.isascii()):
        return word
    escaped = word.replace("_", r"\_")
    return rf"\mathrm{{{escaped}}}" if word.isascii() else rf"\text{{{escaped}}}"


def typeset(expression: Expression, named: Callable[[str], str]) -> Piece:
    """As it is written, with the names of any fuzzy links."""
    written = Expression.parse(expression.text)
    return written.interpret(number, lambda name: Piece(named(name)), _apply)


def number(value: float) -> Piece:
    digits, _, power = exact(value).partition("e")
    if power:
        return Piece(rf"{digits} \cdot 10^{{{int(power)}}}", SUM if value < 0 else PRODUCT)
    return Piece(digits, SUM if value < 0 else ATOM)


def product(*factors: Piece) -> Piece:
    kept = [each for each in factors if each.text != "1"]
    if len(kept) < 2:
        return kept[0] if kept else Piece("1")
    first, *rest = (each.within(PRODUCT) for each in kept)
    # Side by side, a number would merge with what stands before it.
    signs = (r" \cdot " if each[0].isdigit() else r"\," for each in rest)
    return Piece(first + "".join(map(str.__add__, signs, rest)), PRODUCT)


def fraction(top: str, bottom: str) -> Piece:
    return Piece(rf"\frac{{{top}}}{{{bottom}}}", FRACTION)


def total(*terms: Piece) -> Piece:
    return terms[0] if len(terms) == 1 else Piece(" + ".join(map(_summand, terms)), SUM)


def _summand(term: Piece) -> str:
    return term.within(PRODUCT) if term.text.startswith("-") else term.text


def _apply(operation: str, first: Piece, second: Piece | None = None) -> Piece:
    if second is None:
        return _function(operation, first)
    match operation:
        case "+":
            return Piece(f"{first.text} + {_summand(second)}", SUM)
        case "-":
            return Piece(f"{first.text} - {second.within(PRODUCT)}", SUM)
        case "*":
            return product(first, second)
        case "/":
            return fraction(first.text, second.text)
        case "**":
            return Piece(f"{first.within(ATOM)}^{{{second.text}}}", POWER)
    return Piece(rf"\{operation}\left({first.text}, {second.text}\right)", POWER)


def _function(name: str, argument: Piece) -> Piece:
    match name:
        case "neg":
            return Piece(f"-{argument.within(PRODUCT)}", SUM)
        case "sqrt":
            return Piece(rf"\sqrt{{{argument.text}}}", POWER)
        case "abs":
            return Piece(rf"\left|{argument.text}\right|")
    return Piece(rf"\{'ln' if name == 'log' else name}\left({argument.text}\right)", POWER)


class Letters:
    """Symbols of our own, which must not be any of the model's."""

    def __init__(self, model: Model) -> None:
        links = model.fuzzy.links if model.fuzzy else {}
        self._taken = {symbol(name) for name in (*model.variables, *model.parameters, *links)}

    def free(self, *choices: str) -> str:
        marked = (rf"\{mark}{{{choices[0]}}}" for mark in ("tilde", "hat"))
        chosen = next(each for each in (*choices, *marked) if each not in self._taken)
        self._taken.add(chosen)
        return chosen


class Homogeneous:
    about = "Each state is an amount in model units."
    on_a_graph = False

    def __init__(self, model: Model) -> None:
        self.model, self.letters = model, Letters(model)
        self.total = self.letters.free("N", rf"\mathrm{{{TOTAL}}}")
        self.k = self.letters.free("k", "j", "n", "m")
        self.mean_degree = rf"\langle {self.k} \rangle"

    def amount(self, state: str) -> str:
        return symbol(state)

    def left_side(self, state: str) -> str:
        return rf"\frac{{d{self.amount(state)}}}{{dt}}"

    def newborn(self) -> list[Piece]:
        """What multiplies a birth rate."""
        return []

    def scale(self, incidence: Incidence) -> list[Piece]:
        """What multiplies a contact's rate."""
        match incidence:
            case "per-link":
                return [fraction(self.mean_degree, self.total)]
            case "frequency":
                return [fraction("1", self.total)]
            case "density":
                return []
            case unknown:
                assert_never(unknown)

    def met(self, source: str, state: str) -> str:
        """How much of `state` somebody in `source` meets."""
        return symbol(state)

    def definitions(self) -> Iterator[tuple[str, str]]:
        yield self.total, " + ".join(map(symbol, self.model.states))


class Degree(Homogeneous):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.x, self.theta = self.letters.free("X", "U", "W"), self.letters.free(r"\Theta", "Q")
        self.share = self.letters.free("P", "p", "f")
        self.about = (
            f"{self.x}_{self.k} is the amount in state {self.x} with degree {self.k}, and "
            f"{self.share} the degree distribution at the start."
        )

    def amount(self, state: str) -> str:
        return symbol(state, self.k)

    def newborn(self) -> list[Piece]:
        return [Piece(f"{self.share}({self.k})")]

    def scale(self, incidence: Incidence) -> list[Piece]:
        match incidence:
            case "per-link":
                return [Piece(self.k)]
            case "frequency":
                return [fraction(self.k, self.mean_degree)]
            case "density":
                return [fraction(rf"{self.k}\,{self.total}", self.mean_degree)]
            case unknown:
                assert_never(unknown)

    def met(self, source: str, state: str) -> str:
        return f"{self.theta}_{{{symbol(state)}}}"

    def definitions(self) -> Iterator[tuple[str, str]]:
        k, x = self.k, self.x
        ends = rf"\sum_{{{k}}} {k}\,{x}_{{{k}}}"
        yield f"{self.theta}_{{{x}}}", fraction(ends, rf"{self.mean_degree}\,{self.total}").text
        yield self.mean_degree, rf"\frac{{1}}{{{self.total}}} \sum_{{{x}}} {ends}"
        yield x, rf"\sum_{{{k}}} {x}_{{{k}}}"
        yield from super().definitions()


class _Static(Homogeneous):
    """Where people die, a node has one more state: vacant."""

    on_a_graph = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.x, self.start = self.letters.free("X", "U", "W"), f"{self.total}(0)"
        self.vacant = r"\emptyset"

    def newborn(self) -> list[Piece]:
        return [fraction(self.vacancies(), f"{self.start} - {self.total}")]

    def vacancies(self) -> str:
        raise NotImplementedError

    def scale(self, incidence: Incidence) -> list[Piece]:
        """Contacts are shared among the living neighbours, who are ⟨k⟩ N / N(0) on average."""
        match incidence:
            case "per-link":
                return []
            case "density":
                return [fraction(self.start, self.mean_degree)]
            case "frequency" if self.model.is_closed:
                return [fraction("1", self.mean_degree)]
            case "frequency":
                return [fraction(self.start, rf"{self.mean_degree}\,{self.total}")]
            case unknown:
                assert_never(unknown)


class Quenched(_Static):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        free = self.letters.free
        self.i, self.j, self.nodes = free("i", "u", "x"), free("j", "v", "y"), free("n", "m", "M")
        self.tie, self.theta = free("a", "w", "g"), free(r"\Theta", "Q")
        self.about = (
            f"{self.x}_{self.i} is the chance that node {self.i} of {self.nodes} is in state "
            f"{self.x}, and {self.tie}_{self.i}{self.j} the influence of {self.j} on {self.i}."
        )

    def amount(self, state: str) -> str:
        return symbol(state, self.i)

    def vacancies(self) -> str:
        return f"{self.vacant}_{{{self.i}}}"

    def met(self, source: str, state: str) -> str:
        return f"{self.theta}_{{{symbol(state)},{self.i}}}"

    def definitions(self) -> Iterator[tuple[str, str]]:
        i, j, x = self.i, self.j, self.x
        yield f"{self.theta}_{{{x},{i}}}", rf"\sum_{{{j}}} {self.tie}_{{{i}{j}}}\,{x}_{{{j}}}"
        if not self.model.is_closed:
            yield self.vacancies(), " - ".join(["1", *map(self.amount, self.model.states)])
        yield x, rf"\frac{{{self.start}}}{{{self.nodes}}} \sum_{{{i}}} {x}_{{{i}}}"
        yield from super().definitions()


class Pair(_Static):
    """The equations are those of one end of a link, whatever the state of the other."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        free = self.letters.free
        self.y, self.z, self.l = free("Y", "V", "B"), free("Z", "C", "K"), free("l", "h", "r")
        self.flow, self.theta = free("F", "G", "H"), free(r"\Theta", "Q")
        self.share = free("P", "p", "f")
        self.about = (
            f"[{self.x} {self.y}]_{self.k}{self.l} is the chance that a link between degrees "
            f"{self.k} and {self.l} has its ends in the states {self.x} and {self.y}; "
            f"{self.flow} is its change through the first end. {self.share} is the degree "
            f"distribution, and {self.share}({self.l} | {self.k}) that of a neighbour."
        )

    def _link(self, first: str, second: str) -> str:
        return rf"[{first}\,{second}]_{{{self.k}{self.l}}}"

    def amount(self, state: str) -> str:
        return self._link(symbol(state), self.y)

    def left_side(self, state: str) -> str:
        return self._flow(symbol(state), self.y, self.k + self.l)

    def _flow(self, first: str, second: str, degrees: str) -> str:
        return rf"{self.flow}^{{{first}\,{second}}}_{{{degrees}}}"

    def vacancies(self) -> str:
        return self._link(self.vacant, self.y)

    def met(self, source: str, state: str) -> str:
        return self._met(symbol(source), symbol(state))

    def _met(self, source: str, state: str) -> str:
        return rf"{self.theta}^{{{source}\,{self.y}}}_{{{state},{self.k}}}"

    def definitions(self) -> Iterator[tuple[str, str]]:
        x, y, z, k, other = self.x, self.y, self.z, self.k, self.l
        both = f"{self._flow(x, y, k + other)} + {self._flow(y, x, other + k)}"
        yield rf"\frac{{d{self._link(x, y)}}}{{dt}}", both
        if not self.model.is_closed:
            living = (f"- {self.left_side(state)}" for state in self.model.states)
            yield self._flow(self.vacant, y, k + other), " ".join(living)
        over = rf"\sum_{{{other}}} {self.share}({other} \mid {k})"
        others = fraction(rf"{over}\,{self._link(x, z)}", f"{x}_{{{k}}}").text
        yield self._met(x, z), rf"\mathbf{{1}}_{{{y} = {z}}} + ({k} - 1)\,{others}"
        yield f"{x}_{{{k}}}", rf"{over} \sum_{{{y}}} {self._link(x, y)}"
        yield x, rf"{self.start} \sum_{{{k}}} {self.share}({k})\,{x}_{{{k}}}"
        yield from super().definitions()


CLOSURES = {"homogeneous": Homogeneous, "degree": Degree, "quenched": Quenched, "pair": Pair}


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
        form, source, rate = self.form, str(move.source), self._typeset(move.rate)
        match move.kind:
            case "birth":
                factors = [*form.newborn()]
            case "spontaneous":
                factors = [Piece(form.amount(source))]
            case "contact":
                by = move.by.items()
                met = (product(self._typeset(w), Piece(form.met(source, s))) for s, w in by)
                factors = [*form.scale(move.incidence), Piece(form.amount(source)), total(*met)]
            case unknown:
                assert_never(unknown)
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
