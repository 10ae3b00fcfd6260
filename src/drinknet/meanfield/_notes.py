"""The sentences that go with an analysis: why a piece is missing, and how to read the rest."""

from collections.abc import Callable
from typing import TypeVar

from drinknet._errors import EquationError
from drinknet.model import Model

from ._flow import Flow
from ._results import Crossing, Diagram, Equilibrium
from ._static._system import StaticSystem

T = TypeVar("T")


class Notes:
    def __init__(self) -> None:
        self.sentences: list[str] = []

    def add(self, text: str) -> None:
        self.sentences.append(f"{text[0].upper()}{text[1:]}.")

    def with_those_of(self, diagram: Diagram | None) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.sentences, *(diagram.notes if diagram else ())]))

    def attempt(self, piece: Callable[[], T], preface: str = "") -> T | None:
        """The piece's result, or None and a note that says why there is none."""
        try:
            return piece()
        except EquationError as error:
            self.add(f"{preface}{error}")
            return None


def name_kinks(notes: Notes, model: Model, r0: float, indices: dict[str, float]) -> None:
    if r0 and (missing := [name for name in model.parameters if name not in indices]):
        notes.add(f"R0 has no derivative in {', '.join(missing)} at these values")


def explain(
    notes: Notes, flow: Flow, found: tuple[Equilibrium, ...], hopf: Crossing | None
) -> None:
    model = flow.equations.model
    for field in model.fields:
        if field.decay.names <= model.parameters.keys() and not field.decay.evaluate(
            model.parameters
        ):
            notes.add(
                f"the field {field.name} never decays, so only states in which it has no inflow "
                "count as equilibria"
            )
    if not found:
        notes.add(
            "no equilibrium with anyone alive was found: the population dies out, grows without "
            "limit or never settles"
        )
        return
    if flow.keeps_growing:
        notes.add(
            "the population keeps growing or shrinking, so the equilibria are steady shares of it, "
            "each with its growth rate. R0 says whether a few drinkers multiply in number, and the "
            "threshold for shares whether their share grows"
        )
    elif len(flow.laws):
        notes.add(
            "conserved totals keep their starting values, and their zero eigenvalues are left out"
        )
    _explain_stability(
        notes,
        found,
        "the delay spans too many oscillations for the characteristic roots to be resolved",
    )
    if any(each.by_degree is not None for each in found):
        notes.add("of the many eigenvalues of the degree classes, only the rightmost are listed")
    if len(flow.equations.parts) > 1 and not flow.keeps_growing:
        notes.add("the eigenvalues are the rightmost characteristic roots at the current delay")
        if hopf is None:
            notes.add("there is no critical delay: no equilibrium was found to change stability")
        elif hopf.direction == "stabilising":
            notes.add("the equilibrium is unstable without delay; the critical delay stabilises it")


def explain_static(notes: Notes, system: StaticSystem, found: tuple[Equilibrium, ...]) -> None:
    model = system.model
    notes.add(
        "equilibria are found by following the equations from a few starts, so an unstable one "
        "with drinkers can be missed. Only the rightmost eigenvalues are listed, to about three "
        "digits"
    )
    if any(model.delay_of(field) for field in model.fields):
        notes.add(
            "under this closure there are no characteristic roots with a delay, and no critical "
            "delay; set the delay to 0, or use the degree closure"
        )
    if found:
        _explain_stability(notes, found, "its rightmost eigenvalues were not found")
    if system.has_one_way_ties:
        notes.add(
            "chains of one-way ties can push computed eigenvalues to the right, so they are "
            "rough, and are left out unless they show stability"
        )


def _explain_stability(notes: Notes, found: tuple[Equilibrium, ...], or_else: str) -> None:
    if any(each.family for each in found):
        notes.add(
            "some equilibria form a continuous family, of which one member is listed: where the "
            "population ends up depends on where it starts. Zero eigenvalues point along the family"
        )
    if any(each.stability == "marginal" and not each.family for each in found):
        notes.add("an eigenvalue lies on the imaginary axis, so it does not decide stability")
    if any(each.stability == "unknown" for each in found):
        notes.add(
            f"an equilibrium's stability is unknown: a rate has no derivative there, or {or_else}"
        )
    if sum(each.stable for each in found) > 1:
        notes.add("more than one equilibrium is stable, so the outcome depends on the start")
    if all(each.stability == "unstable" and not each.family for each in found):
        notes.add("no equilibrium is stable, so expect lasting oscillations or unlimited growth")
