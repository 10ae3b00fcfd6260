"""What sets the closures apart on paper: their unknowns, and how a contact is felt."""

from collections.abc import Iterator

from drinknet.model import TOTAL, Incidence, Model

from ._notation import Piece, fraction, symbol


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
        if incidence == "density":
            return []
        return [fraction(self.mean_degree if incidence == "per-link" else "1", self.total)]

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
        if incidence == "per-link":
            return [Piece(self.k)]
        top = self.k if incidence == "frequency" else rf"{self.k}\,{self.total}"
        return [fraction(top, self.mean_degree)]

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
        if incidence == "per-link":
            return []
        if incidence == "density":
            return [fraction(self.start, self.mean_degree)]
        if self.model.is_closed:
            return [fraction("1", self.mean_degree)]
        return [fraction(self.start, rf"{self.mean_degree}\,{self.total}")]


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
