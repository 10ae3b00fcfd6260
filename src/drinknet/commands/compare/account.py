"""A finished comparison in plain words, for the terminal, the page and the JSON alike."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from drinknet import validation
from drinknet._text import counted, number, people, r0_labelled
from drinknet.experiments.cautions import aim_is_lost
from drinknet.experiments.engines import ensemble_series, solution_series
from drinknet.experiments.series import Series
from drinknet.experiments.settings import Contacts, Settings
from drinknet.model import Model
from drinknet.validation import Study
from drinknet.validation._contacts import has_influence
from drinknet.validation._study import LIMITS
from drinknet.validation._verdict import Reading
from .findings import Comparison, gap_and_noise, note_on_r0

MIXING_LABELS = {
    "well-mixed": "Well-mixed",
    "static": "Static network",
    "annealed": "Annealed network",
}
CLOSURE_WORDS = {"homogeneous": "homogeneous", "degree": "degree-based"}
_WHERE = {
    "well-mixed": "when everyone mixes evenly",
    "static": "on the network",
    "annealed": "on the annealed network",
}
# Starting values that rounding moves by more than this share are worth a note.
_ROUNDED = 0.01
_SHORT_OF_PEAK = 0.25


@dataclass(frozen=True)
class FinishedComparison:
    settings: Settings
    contacts: Contacts
    size: int
    runs: int
    study: Study
    command: str | None

    @property
    def model(self) -> Model:
        return self.settings.model

    @property
    def headcount(self) -> int:
        """People at the start: `size`, unless the model starts empty."""
        return next(iter(self.study.ensembles.values())).size

    @property
    def everyone(self) -> float | None:
        """The population in model units, if it is constant, so that amounts are also shares."""
        total = self.model.initial_total
        return total if self.model.is_closed and total > 0 else None

    @property
    def drawn_closures(self) -> list[str]:
        """The mixings' own limits, and of the others only the best, so that charts stay legible."""
        best = self.study.best_closure
        return [
            name for name in self.study.solutions if best in (None, name) or name in LIMITS.values()
        ]

    def ensembles(self) -> dict[str, Series]:
        return {
            mixing: ensemble_series(self.settings, ensemble, self.contacts, mixing, self.size)
            for mixing, ensemble in self.study.ensembles.items()
        }

    def equations(self) -> dict[str, Series]:
        start = self.study.start
        return {
            closure: solution_series(start, self.settings, solution, self.contacts, closure)
            for closure, solution in self.study.solutions.items()
        }


_VERBS = {
    "absent": "never appears",
    "dies out": "dies out",
    "falling": "is still falling",
    "rising": "is still rising",
    "oscillates": "comes in waves",
    "persists": "persists",
    "unclear": "has no clear trend",
}


@dataclass(frozen=True)
class Story:
    """What happened under one mixing."""

    mixing: str
    label: str
    fate: str
    detail: str

    @property
    def text(self) -> str:
        return (
            f"drinking {self.fate[0].lower()}{self.fate[1:]}. {self.detail}"
            if self.fate
            else self.detail
        )


class Account:
    def __init__(self, job: FinishedComparison) -> None:
        self.job = job
        self.study = job.study
        self.mixings = [mixing for mixing in MIXING_LABELS if mixing in job.study.ensembles]

    @property
    def verdict(self) -> str:
        stories = (f"{story.label}: {story.text}" for story in self.stories)
        return "\n".join([self.headline, *stories, *self.notes])

    @property
    def setting(self) -> str:
        job = self.job
        return (
            f"{people(job.headcount)}, {job.contacts.spec or 'a graph from Python'}, "
            f"{counted(job.runs, 'run')} for each mixing, to t = {number(job.settings.until, 6)}, "
            f"seed {job.settings.seed}"
        )

    @property
    def headline(self) -> str:
        if not self.study.fates:
            return "The model has no drinking states, so only its equations are judged."
        if self.job.runs == 1:
            return "One run gives no standard error, so there is no verdict."
        first, *others = self.mixings[:2]
        verb = self._verb(first)
        if not others:
            return f"Drinking {verb} {_WHERE[first]}."
        other = others[0]
        if verb == self._verb(other) == _VERBS["absent"]:
            return "Nobody drinks at any time, under any mixing."
        if verb == self._verb(other):
            return f"Drinking {verb}, both {_WHERE[first]} and {_WHERE[other]}."
        joint = "but" if self.opposite else "and"
        return f"Drinking {verb} {_WHERE[first]}, {joint} {self._verb(other)} {_WHERE[other]}."

    @property
    def opposite(self) -> bool:
        """Whether drinking lasts under one of the two main mixings and goes under the other."""
        verbs = {self._verb(mixing) for mixing in self.mixings[:2]}
        return bool(verbs & {"persists", "comes in waves"} and verbs & {"dies out", "is fading"})

    @property
    def stories(self) -> list[Story]:
        return [self._story(mixing) for mixing in self.mixings]

    @property
    def notes(self) -> list[str]:
        job, notes = self.job, []
        if job.settings.network is None:
            notes.append(f"No network was given, so {job.contacts.spec} stands in; see --network.")
        if job.settings.is_formula and "mixing" not in job.settings.given:
            notes.append("A degree distribution is not a graph, so there is no static ensemble.")
        if has_influence(job.contacts):
            notes.append(
                "Annealed mixing knows only degrees, so this directed or weighted network has no "
                "annealed ensemble. Under even mixing, the mean weight of the ties that act on a "
                f"person ({number(job.contacts.mean_influence, 5)}) stands for the mean degree."
            )
        moved = [
            f"{state} = {number(self.study.start.initial[state])} (not {number(value)})"
            for state in job.model.states
            if abs(self.study.start.initial[state] - (value := job.model.initial[state]))
            > _ROUNDED * value
        ]
        if moved:
            notes.append(
                f"In whole people the start is {', '.join(moved)}; the equations start there too."
            )
        evenly = "well-mixed" in self.mixings or "homogeneous" in self.study.solutions
        if evenly and (lost := aim_is_lost(job.model)):
            notes.append(f"{lost.capitalize()}.")
        for reason, closures in _by_reason(self.study.left_out).items():
            verb = "closures are" if len(closures) > 1 else "closure is"
            notes.append(f"The {' and '.join(closures)} {verb} left out: {reason}.")
        for reason, closures in _by_reason(self.study.no_r0).items():
            which = "" if len(closures) == len(self.study.r0) else f" ({', '.join(closures)})"
            notes.append(f"No R0{which}: {reason.rstrip('.')}.")
        if note := note_on_r0(self.study.r0):
            notes.append(note)
        return notes

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        shared = [each.name for each in fields(Comparison) if each.name != "evidence"]
        return tuple(
            Comparison(evidence=self.evidence(each), **{n: getattr(each, n) for n in shared})
            for each in self.study.comparisons
        )

    def evidence(self, each: validation.Judgement) -> str:
        """Why the comparison got its verdict."""
        gap = f"The largest gap in {each.quantity} is {number(each.max_gap, 2)}"
        if each.max_gap:
            gap += f", at t = {number(each.time, 6)}"
        if each.noise is None or each.decided_by is None:
            return f"{gap}. One run gives no standard error; use more --runs."
        text = f"{gap}; noise could explain {number(each.noise, 2)}."
        if each.gap.within_noise:
            if each.verdict == "undecided":
                return f"{text} That is too wide to tell; use more --runs."
            closest = f" The closest call is {_reading(each.decided_by)}."
            return f"{text} Every variable stays within its bound.{closest * bool(each.max_gap)}"
        crossed = each.gap.reading(each.gap.clearest)
        if crossed and (crossed.variable, crossed.time) != (each.quantity, each.time):
            lead = "But the bound is crossed" if each.max_gap <= each.noise else "It is clearest"
            text += f" {lead} {_reading(crossed)}."
        if each.fluke:
            text += " Fresh runs did not show that gap again, so it is put down to chance."
        if each.extinct:
            text += (
                f" By then drinking had died out in {number(100 * each.extinct)}% of the runs, "
                "which the equations cannot do."
            )
        if last := each.decided_later_by:
            size, later = each.larger[-1]
            text += f" With {people(size)} the gap in {each.quantity} is {number(later, 2)}"
            text += {
                "finite-size": " and all is within noise, which points to the population's size.",
                "disagrees": f". The gap {_reading(last)}, no longer shrinks, so size does not "
                "explain it.",
                "undecided": f". The bound is still crossed {_reading(last)}; try a larger --size.",
            }[each.verdict]
        elif each.verdict == "undecided" and not each.fluke:
            text += " This simulation cannot be repeated with more people."
        return text

    def amount(self, value: float) -> str:
        """In model units, which the equations use; as a share too, where that is different."""
        everyone = self.job.everyone
        if everyone in (None, 1):
            return number(value, 2 if everyone else 3)
        assert everyone
        return f"{number(value)} ({number(100 * value / everyone, 2)}% of people)"

    def _verb(self, mixing: str) -> str:
        fate = self.study.fates[mixing]
        if fate.outcome not in ("absent", "dies out") and 2 * fate.died_out > self.job.runs:
            return "dies out in most runs"
        # A fall may also end on a low level, so "fading" needs the threshold on its side too.
        r0 = self.study.r0.get(LIMITS.get(mixing, ""))
        far_down = fate.outcome == "falling" and fate.level < _SHORT_OF_PEAK * fate.peak
        if far_down and r0 is not None and r0 < 1:
            return "is fading"
        return _VERBS[fate.outcome]

    def _story(self, mixing: str) -> Story:
        fate = self.study.fates.get(mixing)
        sentences = self._fit([c for c in self.study.comparisons if c.mixing == mixing])
        if fate is None:
            return Story(mixing, MIXING_LABELS[mixing], "", " ".join(sentences))
        level, until = self.amount(fate.level), number(self.job.settings.until, 6)
        words = {
            "absent": "Never appears",
            "dies out": "Dies out",
            "falling": f"Is still falling, at {level} by t = {until}",
            "rising": f"Is still rising, at {level} by t = {until}",
            "oscillates": f"Comes in waves around {level}",
            "persists": f"Persists near {level}",
            "unclear": f"Ends at {level}, with no clear trend",
        }[fate.outcome]
        if fate.died_out and fate.outcome != "absent":
            counted_in = "" if fate.outcome == "dies out" else ", which count in the mean"
            runs = counted(self.job.runs, "run")
            sentences.insert(0, f"It is gone for good in {fate.died_out:,} of {runs}{counted_in}.")
        return Story(mixing, MIXING_LABELS[mixing], words, " ".join(sentences))

    def _fit(self, comparisons: list[validation.Judgement]) -> list[str]:
        if len(comparisons) == 1:
            return [self._closure_sentence(comparisons[0])]
        sentences = []
        failed = {each.closure for each in comparisons if each.verdict == "disagrees"}
        if failed >= {"homogeneous", "degree"}:
            sentences.append("Neither the homogeneous nor the degree-based closure describes it.")
        best = next(each for each in comparisons if each.closure == self.study.best_closure)
        for each in comparisons:
            if each is not best and each.closure in self.job.drawn_closures:
                explain = self._prediction if each.closure in failed else self._closure_sentence
                sentences.append(explain(each))
        standing = {
            "agrees": "and agree within sampling noise",
            "disagrees": f"though still beyond sampling noise{_cause(best)}",
        }.get(best.verdict, "but the runs are too few to confirm them")
        return [
            *sentences,
            f"{self._equations(best.closure)} fit best, {standing}: they are off by at most "
            f"{number(best.max_gap, 2)} in {best.quantity}.",
        ]

    def _closure_sentence(self, each: validation.Judgement) -> str:
        equations = self._equations(each.closure)
        if each.verdict == "finite-size":
            cause = "runs die out" if each.extinct else "a finite-size bias"
            if each.agrees:
                return f"{equations} agree, but for a small gap that more people close ({cause})."
            return f"{equations} hold only for a larger population ({cause})."
        return {
            "agrees": f"{equations} agree, within sampling noise.",
            "disagrees": f"{equations} do not describe it{_cause(each)}.",
            "undecided": f"{equations} can be neither confirmed nor ruled out.",
        }[each.verdict]

    def _prediction(self, each: validation.Judgement) -> str:
        """What a closure that fails says instead."""
        fate, equations = self.study.fates.get(each.closure), self._equations(each.closure)
        if _cause(each):
            return f"{equations} are off by more than noise{_cause(each)}."
        # Where the two end close together, the gap lies on the way there.
        if (
            fate is None
            or 2 * abs(fate.level - self.study.fates[each.mixing].level) <= each.max_gap
        ):
            return f"{equations} are off by up to {number(each.max_gap, 2)} in {each.quantity}."
        if fate.outcome == "dies out":
            return f"{equations} let it die out."
        verb = {"persists": "settle at", "falling": "fall to", "oscillates": "swing around"}
        return f"{equations} {verb.get(fate.outcome, 'reach')} {self.amount(fate.level)}."

    def _equations(self, closure: str) -> str:
        r0 = self.study.r0[closure]
        threshold = "" if r0 is None else f" (R0 = {r0_labelled(number(r0), closure, ', {}')})"
        return f"The {CLOSURE_WORDS.get(closure, closure)} equations{threshold}"


def _reading(reading: Reading) -> str:
    gap, noise = gap_and_noise(reading)
    return (
        f"in {reading.variable} at t = {number(reading.time, 6)}, which is off by {gap} where "
        f"noise could explain {noise}"
    )


def _cause(each: validation.Judgement) -> str:
    """Where a closure fails, if its largest gap in drinking does not show that."""
    found = each.decided_by
    if found is None or each.max_gap > (each.noise or 0):
        return ""
    return f" (see {found.variable} at t = {number(found.time, 6)})"


def _by_reason(reasons: Mapping[str, str]) -> dict[str, list[str]]:
    return {why: [name for name in reasons if reasons[name] == why] for why in reasons.values()}
