"""The stochastic runs that are drawn over a case's equations, and what to say about them."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drinknet import abm, meanfield
from drinknet._arrays import Floats
from drinknet.model import Model
from .._contacts import degrees_among
from .._verdict import sampled
from ._description import Spread
from ._ledger import Ledger, figures
from ._workings import Workings

_BAND = (5, 95)
_TIMES = 251
# A hub's own degree class holds too few people, so it is pooled with the classes this near.
POOLED = 0.1


@dataclass(frozen=True)
class CaseRuns:
    """A case's runs depend on the seed and on its own name, not on what else is reproduced."""

    seed: int
    runs: int
    workers: int | None

    def simulate(self, workings: Workings, times: Floats, size: int | None) -> abm.Ensemble:
        name = f"{workings.model.name}/{workings.case.name}"
        return abm.simulate(
            workings.model,
            times,
            mixing=workings.model.defaults["mixing"],
            contacts=workings.contacts,
            size=size,
            seed=self.seed << 32 | zlib.crc32(name.encode()),
            runs=self.runs,
            workers=self.workers,
            by_degree=bool(workings.case.degrees),
        )

    def over_time(self, workings: Workings, until: float, size: int | None) -> abm.Ensemble:
        return self.simulate(workings, np.linspace(0, until, _TIMES), size)


def spread_of(workings: Workings, ensemble: abm.Ensemble, variable: str) -> Spread:
    model = workings.model
    return _spread(ensemble.times, sampled(model, ensemble)[..., model.variables.index(variable)])


def spread_in_class(
    workings: Workings, snapshots: list[abm.Ensemble], state: str, degree: int
) -> Spread:
    """The share in `state` among people of about this degree, at the end of each ensemble."""
    shares = []
    for each in snapshots:
        assert each.degrees is not None
        assert each.final_by_degree is not None
        heads = each.final_by_degree[:, np.abs(each.degrees - degree) <= POOLED * degree].sum(1)
        shares.append(heads[:, workings.model.states.index(state)] / heads.sum(axis=1))
    times = np.array([each.times[-1] for each in snapshots])
    return _spread(times, np.transpose(shares), sparse=True)


def _spread(times: Floats, samples: Floats, *, sparse: bool = False) -> Spread:
    low, high = np.percentile(samples, _BAND, axis=0)
    return Spread(times, samples.mean(axis=0), low, high, sparse)


def method_note(workings: Workings, ensemble: abm.Ensemble) -> str:
    runs, mixing = len(ensemble.counts), workings.model.defaults["mixing"]
    what = f"one {mixing} run"
    if runs > 1:
        what = f"the mean and the middle {_BAND[1] - _BAND[0]}% of {runs:,} {mixing} runs"
    note = f"Simulation: {what}, starting with {ensemble.size:,} people."
    if ensemble.scale != 1 and workings.model.initial_total > 1 + 1e-9:
        note += " Head counts are scaled back to the paper's units."
    if workings.contacts is not None:
        present = degrees_among(ensemble.size, workings.contacts)
        r0 = meanfield.r0(workings.model, closure=workings.closure["closure"], contacts=present)
        note += (
            f" So few people lack the rarest hubs: their largest degree is "
            f"{present.degrees[-1]}, which lowers R0 from {workings.r0:.3g} to {r0:.3g}."
        )
    return note


def departure_notes(runs: Sequence[tuple[str, Workings, abm.Ensemble]]) -> list[str]:
    """Where the labelled ensembles of one figure must leave the equations, and why."""
    notes, losses, troughs = [], [], []
    for label, workings, ensemble in runs:
        course, where = workings.course, f" for {label}" if label else ""
        drinking = np.sum([course.columns[state] for state in workings.model.drinking], axis=0)
        heads = ensemble.scale * drinking[course.times <= ensemble.times[-1]]
        if course.negative and course.negative.time <= ensemble.times[-1]:
            notes.append(
                f"In the equations{where}, {course.negative}. A head count stops at zero, so from "
                "then on the runs cannot follow."
            )
        elif lost := int(ensemble.died_out.sum()):
            losses.append(f"{lost} of {len(ensemble.died_out)} runs{where}")
            if heads[heads.argmin() :].max() > 2 * heads.min():
                troughs.append(f"{figures(heads.min(), 2)} drinkers{where}")
    if losses:
        notes.append(f"Drinking dies out in {' and in '.join(losses)}.")
    if troughs:
        notes.append(
            f"The equations sink to the equivalent of {' and '.join(troughs)} and recover, which "
            "a run with no drinker left cannot do."
        )
    return notes


@dataclass(frozen=True)
class Order:
    ledger: Ledger
    simulator: CaseRuns
    name: str
    title: str
    caption: str

    def words(self, *notes: str) -> dict[str, str]:
        caption = " ".join(filter(None, [self.ledger.fill(self.caption), *notes]))
        return {"name": self.name, "title": self.title, "caption": caption}


def labelled(model: Model, name: str) -> str:
    return f"{name}: {model.labels[name]}"
