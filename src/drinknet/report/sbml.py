"""A model's homogeneous equations as SBML Level 3 Version 2: a reaction for each transition."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from html import escape
from importlib.metadata import version
from itertools import count, pairwise
from typing import Any

import libsbml

from drinknet._text import printable, spelt_out
from drinknet.model import TIME, TOTAL, Expression, Field, Model, Pulse, Schedule, Transition
from .equations import homogeneous_form

Node = Any

# A model has no stated units. Saying so of everything lets a validator check them all the same.
UNIT = "dimensionless"

_KINDS = {
    "+": libsbml.AST_PLUS,
    "-": libsbml.AST_MINUS,
    "neg": libsbml.AST_MINUS,
    "*": libsbml.AST_TIMES,
    "/": libsbml.AST_DIVIDE,
    "**": libsbml.AST_FUNCTION_POWER,
    "exp": libsbml.AST_FUNCTION_EXP,
    "log": libsbml.AST_FUNCTION_LN,
    "sqrt": libsbml.AST_FUNCTION_ROOT,
    "sin": libsbml.AST_FUNCTION_SIN,
    "cos": libsbml.AST_FUNCTION_COS,
    "abs": libsbml.AST_FUNCTION_ABS,
    "min": libsbml.AST_FUNCTION_MIN,
    "max": libsbml.AST_FUNCTION_MAX,
    "<": libsbml.AST_RELATIONAL_LT,
    ">=": libsbml.AST_RELATIONAL_GEQ,
    "!=": libsbml.AST_RELATIONAL_NEQ,
    "piecewise": libsbml.AST_FUNCTION_PIECEWISE,
    "delay": libsbml.AST_FUNCTION_DELAY,
}


class Identifiers:
    """SBML's are ASCII, and share one namespace. A name that is already valid is kept."""

    def __init__(self, names: Iterable[str]) -> None:
        # Simulators ask for the clock by this name.
        self._taken = {"time"}
        ordered = sorted(names, key=lambda name: not name.isascii() or name in self._taken)
        self.of = {name: self.fresh(name) for name in ordered}

    def fresh(self, wanted: str) -> str:
        stem = re.sub(r"^(?=\d)|^$", "_", "".join(map(_ascii, wanted)))
        choices = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        chosen = next(each for each in choices if each not in self._taken)
        self._taken.add(chosen)
        return chosen


def _ascii(letter: str) -> str:
    plain = spelt_out(unicodedata.normalize("NFKD", letter)[0])
    return plain if plain.isascii() and plain.isalnum() else "_"


def number(value: float) -> Node:
    node = libsbml.ASTNode(libsbml.AST_REAL)
    node.setValue(float(value))
    node.setUnits(UNIT)
    return node


def symbol(identifier: str) -> Node:
    node = libsbml.ASTNode(libsbml.AST_NAME)
    node.setName(identifier)
    return node


def clock() -> Node:
    node = libsbml.ASTNode(libsbml.AST_NAME_TIME)
    node.setName("time")
    return node


def apply(operation: str, *operands: Node) -> Node:
    """The new node owns the operands, so none may be used twice."""
    if operation in ("+", "*") and len(operands) == 1:
        return operands[0]
    node = libsbml.ASTNode(_KINDS[operation])
    for each in (number(2), *operands) if operation == "sqrt" else operands:
        node.addChild(each)
    return node


def formula(expression: Expression, identifiers: Mapping[str, str], *, late: bool = False) -> Node:
    """As it is written, with the names of any fuzzy links. If `late`, it may be read before 0."""

    def named(name: str) -> Node:
        if name != TIME:
            return symbol(identifiers[name])
        return _from_zero() if late else clock()

    return Expression.parse(expression.text).interpret(number, named, apply)


def over_time(schedule: Schedule, identifiers: Mapping[str, str]) -> Node:
    """A piecewise function of the clock, which before 0 has its value at 0."""
    if schedule.steps:
        pieces = [
            (formula(step.value, identifiers), _before(formula(after.start, identifiers)))
            for step, after in pairwise(schedule.steps)
        ]
        return _piecewise(pieces, formula(schedule.steps[-1].value, identifiers))
    times = [0.0, *(time for time in schedule.times if time > 0)]
    points = list(zip(times, schedule.at(times).tolist(), strict=True))
    pieces = []
    for (start, first), (end, last) in pairwise(points):
        value = number(first)
        if schedule.linear and last != first:
            slope = number((last - first) / (end - start))
            value = apply("+", value, apply("*", slope, apply("-", _from_zero(), number(start))))
        pieces.append((value, apply("<", clock(), number(end))))
    return _piecewise(pieces, number(points[-1][1]))


def _from_zero() -> Node:
    return apply("max", clock(), number(0))


def _before(time: Node) -> Node:
    return apply("<", _from_zero(), time)


def _piecewise(pieces: list[tuple[Node, Node]], otherwise: Node) -> Node:
    flat = [part for piece in pieces for part in piece]
    return apply("piecewise", *flat, otherwise) if pieces else otherwise


def to_sbml(model: Model, mean_degree: float | None) -> str:
    document = libsbml.SBMLDocument(3, 2)
    _Builder(model, document.createModel()).build(mean_degree)
    writer = libsbml.SBMLWriter()
    writer.setProgramName("drinknet")
    writer.setProgramVersion(version("drinknet"))
    libsbml.XMLOutputStream.setWriteTimestamp(False)  # the same model gives the same file
    return str(writer.writeSBMLToString(document))


class _Builder:
    def __init__(self, model: Model, target: Any) -> None:
        self.model, self.target = model, target
        self.links = model.fuzzy.links if model.fuzzy else {}
        names = Identifiers([*model.variables, *model.parameters, *self.links, TOTAL])
        self.ids, self.fresh = names.of, names.fresh
        self.compartment, self.degree = self.fresh("population"), self.fresh("mean_degree")

    def build(self, mean_degree: float | None) -> None:
        model = self.model
        self._describe()
        self._add_species()
        self._add_parameters()
        if model.needs_mean_degree:
            self._parameter(self.degree, "the network's mean degree").setValue(mean_degree)
        for transition in model.transitions:
            self._add_transition(transition)
        for field in model.fields:
            self._add_field(field)
        for index, pulse in enumerate(model.pulses):
            self._add_pulse(pulse, index)

    def _describe(self) -> None:
        model, target = self.model, self.target
        target.setId(self.fresh(model.name))
        target.setName(printable(model.title or model.name))
        for unit in (target.setSubstanceUnits, target.setExtentUnits, target.setTimeUnits):
            unit(UNIT)
        texts = (model.description, model.citation, "The homogeneous equations, in model units.")
        body = "".join(f"<p>{escape(printable(text))}</p>" for text in texts if text)
        target.setNotes(f'<body xmlns="http://www.w3.org/1999/xhtml">{body}</body>')

    def _add_species(self) -> None:
        compartment = self.target.createCompartment()
        compartment.setId(self.compartment)
        compartment.setSize(1)
        compartment.setSpatialDimensions(3)
        compartment.setUnits(UNIT)
        compartment.setConstant(True)
        for name in self.model.variables:
            species = self.target.createSpecies()
            species.setId(self.ids[name])
            species.setName(self._label(name))
            species.setCompartment(self.compartment)
            species.setInitialAmount(self.model.initial[name])
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(False)
            species.setConstant(False)

    def _add_parameters(self) -> None:
        model, ids = self.model, self.ids
        for name, value in model.constants.items():
            self._parameter(ids[name], self._label(name)).setValue(value)
        for name, schedule in model.schedules.items():
            own = {}
            if name in schedule.names:
                own[name] = self.fresh(f"{name}_base")
                label = f"{name} without its schedule"
                self._parameter(own[name], label).setValue(model.parameters[name])
            self._parameter(ids[name], self._label(name), over_time(schedule, ids | own))
        for name, link in self.links.items():
            self._parameter(ids[name], self._label(name), formula(link.formula, ids))
        self._parameter(ids[TOTAL], "the living population", self._sum(model.states))

    def _parameter(self, identifier: str, label: str, rule: Node | None = None) -> Any:
        parameter = self.target.createParameter()
        parameter.setId(identifier)
        parameter.setName(label)
        parameter.setUnits(UNIT)
        parameter.setConstant(rule is None)
        if rule is not None:
            assignment = self.target.createAssignmentRule()
            assignment.setVariable(identifier)
            assignment.setMath(rule)
        return parameter

    def _add_transition(self, move: Transition) -> None:
        source, late = move.source, bool(self.model.delay_of(move))
        factors = [formula(move.rate, self.ids, late=late)]
        by_degree, shared = homogeneous_form(move)
        if by_degree:
            factors.append(symbol(self.degree))
        if source:
            factors.append(self._name(source))
        if move.by:
            factors.append(apply("+", *(self._times(w, s, late) for s, w in move.by.items())))
        flux = apply("*", *factors)
        if shared:
            flux = apply("/", flux, self._name(TOTAL))
        read = {name for each in (move.rate, *move.by.values()) for name in each.names}
        # Nobody leaves an empty state, though the rate there may be 0 / 0.
        empty_start = not self.model.initial_total and (shared or TOTAL in read)
        if source and (source in read or empty_start):
            flux = apply("piecewise", flux, apply("!=", self._name(source), number(0)), number(0))
        name = f"{source or 'birth'}_to_{move.target or 'death'}"
        self._reaction(name, source, move.target, self._delayed(flux, move), {*read, *move.by})

    def _add_field(self, field: Field) -> None:
        name, late = field.name, bool(self.model.delay_of(field))
        if field.inflow.text != "0":
            inflow = self._delayed(formula(field.inflow, self.ids, late=late), field)
            self._reaction(f"{name}_inflow", None, name, inflow, field.inflow.names)
        if field.decay.text != "0":
            decay = self._times(field.decay, name)
            self._reaction(f"{name}_decay", name, None, decay, field.decay.names)

    def _reaction(
        self, name: str, source: str | None, target: str | None, flux: Node, read: Collection[str]
    ) -> None:
        reaction = self.target.createReaction()
        reaction.setId(self.fresh(name))
        reaction.setReversible(False)
        for state, create in ((source, reaction.createReactant), (target, reaction.createProduct)):
            if state:
                reference = create()
                reference.setSpecies(self.ids[state])
                reference.setStoichiometry(1)
                reference.setConstant(True)
        for variable in self.model.variables:
            if variable in read and variable not in (source, target):
                reaction.createModifier().setSpecies(self.ids[variable])
        reaction.createKineticLaw().setMath(flux)

    def _add_pulse(self, pulse: Pulse, index: int) -> None:
        written = dict(pulse.formulas)

        def amount(key: str) -> Node:
            given = written.get(key)
            return formula(given, self.ids) if given else number(getattr(pulse, key))

        event = self.target.createEvent()
        event.setId(self.fresh(f"pulse_{index + 1}"))
        # Pulses at one time act in the order written, each on what the last one left.
        event.setUseValuesFromTriggerTime(False)
        event.createPriority().setMath(number(len(self.model.pulses) - index))
        trigger = event.createTrigger()
        trigger.setInitialValue(False)
        trigger.setPersistent(True)
        trigger.setMath(apply(">=", clock(), amount("time")))
        sources = list(dict.fromkeys(pulse.sources))
        after = {
            s: apply("*", self._name(s), apply("-", number(1), amount("share"))) for s in sources
        }
        moved = apply("*", amount("share"), self._sum(sources))
        after[pulse.target] = apply("+", self._name(pulse.target), moved)
        for state, value in after.items():
            assignment = event.createEventAssignment()
            assignment.setVariable(self.ids[state])
            assignment.setMath(value)

    def _delayed(self, flux: Node, part: Transition | Field) -> Node:
        """A delay of 0 is left out, so that simulators without delays can read the file."""
        if not (part.delay and self.model.delay_of(part)):
            return flux
        return apply("delay", flux, formula(part.delay, self.ids))

    def _times(self, factor: Expression, name: str, late: bool = False) -> Node:
        if factor.text == "1":
            return self._name(name)
        return apply("*", formula(factor, self.ids, late=late), self._name(name))

    def _sum(self, names: Collection[str]) -> Node:
        return apply("+", *map(self._name, names))

    def _name(self, name: str) -> Node:
        return symbol(self.ids[name])

    def _label(self, name: str) -> str:
        return printable(self.model.labels.get(name, name))
