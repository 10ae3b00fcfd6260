"""`offspring`: the reproduction number and the chance of take-off, counted in simulation."""

from dataclasses import dataclass

from drinknet import validation
from drinknet._errors import InputError
from drinknet._text import number, people
from drinknet.experiments.call import Call
from drinknet.report.document import Document, Section
from drinknet.report.result import Result
from drinknet.validation._contacts import has_influence
from drinknet.validation._invasion import Generation, Share

_FEWEST = 30  # of people, and of runs
# Past this share of the people, one drinker's recruits leave noticeably fewer to recruit.
_CROWDED = 0.02


@dataclass(frozen=True, kw_only=True)
class Offspring(Result):
    """`r0` and its 95% `interval` are the mean offspring of generation `generation`.

    `predicted_r0` and `predicted_take_off` are those of the branching process behind `closure`.
    """

    model: str
    mixing: str
    size: int
    runs: int
    seed: int
    first_state: str
    r0: float
    interval: tuple[float, float]
    generation: int
    generations: tuple[Generation, ...]
    take_off: Share
    take_off_heads: int
    closure: str
    predicted_r0: float
    predicted_take_off: float
    notes: tuple[str, ...]

    def _document(self) -> Document:
        title = (
            f"{self.model}: one drinker in {self.first_state} among {people(self.size)}, "
            f"{self.mixing}, {self.runs:,} runs, seed {self.seed}"
        )
        rows = [["generation", "drinkers", "offspring each", "95% interval"]] + [
            [str(g.generation), f"{g.drinkers:,}", number(g.offspring), _span(g.interval)]
            for g in self.generations
        ]
        conclusions = [
            f"R0 counted in generation {self.generation}: {number(self.r0)} "
            f"({_span(self.interval)}). The {self.closure} closure gives "
            f"{number(self.predicted_r0)}.",
            f"Chance of taking off, to {self.take_off_heads} carriers: "
            f"{number(self.take_off.estimate)} ({_span(self.take_off.interval)}). The "
            f"closure's branching process gives {number(self.predicted_take_off)}.",
        ]
        sections = [Section(rows=rows, align=">"), Section(footnotes=conclusions)]
        return Document(title, sections, self.notes)


def _span(interval: tuple[float, float]) -> str:
    return " to ".join(map(number, interval))


def offspring(call: Call) -> Offspring:
    settings = call.settings
    model, mixing, runs = settings.model, settings.mixing, settings.runs
    population = settings.population(mixing)
    size = population.size or round(model.initial_total)
    for name, value in (("--runs", runs), ("--size", size)):
        if value < _FEWEST:
            raise InputError(f"counting offspring needs {name} of {_FEWEST} or more, not {value}")
    found = validation.invade(
        model.without_interventions(),
        mixing=mixing,
        contacts=population.contacts,
        size=size,
        runs=runs,
        seed=settings.seed,
        workers=settings.workers,
        progress=call.progress,
    )
    # The first drinker is anyone, but those recruited have more friends than most.
    typical = found.generations[:2][-1]
    notes = [model.interventions_left_out] if model.has_interventions else []
    if typical.generation == 0:
        notes.append("Only the first drinkers could be counted; they are placed, not recruited.")
    if found.r0 > _CROWDED * size:
        notes.append("One drinker recruits much of this population; a larger --size counts more.")
    if mixing == "static" and has_influence(population.contacts):
        notes.append(
            "The degree closure cannot carry direction or weights, so the predictions are for "
            "even mixing, and the counts may fall on either side of them."
        )
    elif mixing == "static":
        notes.append(
            "The branching process meets new people at each contact. On a static network the "
            "same friends are met again, so expect fewer offspring and take-offs."
        )
    if model.has_delays:
        notes.append("Delays were set to 0: they change when offspring come, and not how many.")
    return Offspring(
        model=model.name,
        mixing=mixing,
        size=size,
        runs=runs,
        seed=settings.seed,
        first_state=found.entry,
        r0=typical.offspring,
        interval=typical.interval,
        generation=typical.generation,
        generations=found.generations,
        take_off=found.take_off,
        take_off_heads=found.take_off_heads,
        closure=found.closure,
        predicted_r0=found.r0,
        predicted_take_off=found.branching,
        notes=tuple(notes),
    )
