"""The kernels against the Mesa twin, in distribution."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from drinknet import abm, networks
from drinknet.model import Model, catalogue, load_model
from drinknet.networks import Network

from .._contacts import mixings_for
from .._noise import Floats
from ._result import ERRORS, Job, Measurement, allowed, two_sample_gap
from ._theory import size_for

_PEOPLE = (60, 2_000)
_RECORDS = (1 / 9, 1 / 3, 1)  # as shares of the run
_EVENTS_EACH = 2.5
_NEARLY_ALL = 0.9
_LEAST_RUNS = 40
_KERNEL_RUNS = 20  # for each run of the twin
# The twin's effort on one case: its events, and the people that it has to place.
_EFFORT, _EFFORT_ON_A_SUBJECT = 30_000, 100_000


@dataclass(frozen=True)
class TwinCase:
    """A job that is small enough for the twin to repeat many times."""

    model: Model
    mixing: str
    graph: Network
    times: Floats
    runs: int

    def by_twin(self, job: Job) -> Floats:
        make = partial(
            abm.Twin, self.model, self.times, mixing=self.mixing, contacts=self.graph, seed=job.seed
        )
        return _columns(abm.twin_ensemble(make, runs=self.runs))

    def by_kernels(self, job: Job) -> Floats:
        options = {"mixing": self.mixing, "contacts": self.graph, "seed": job.seed + 1}
        runs = _KERNEL_RUNS * self.runs
        return _columns(job.simulate(self.model, self.times, runs=runs, **options))


def twin(job: Job) -> Iterator[Measurement]:
    if subject := job.subject:
        graph = subject.contacts
        small = graph if isinstance(graph, Network) and graph.nodes <= _PEOPLE[1] else None
        cases = [(subject.model, mixing, subject.until) for mixing in mixings_for(small)]
        effort = _EFFORT_ON_A_SUBJECT
    else:
        models = catalogue_models()
        cases = [(model, _usual_mixing(model), model.defaults["until"]) for model in models]
        small, effort = None, _EFFORT
    for model, mixing, until in job.each(cases):
        trial = plan_trial(job, model, mixing, until, effort=effort, graph=small)
        yield Measurement(
            f"{model.name}, {mixing}",
            two_sample_gap(trial.by_twin(job), trial.by_kernels(job)),
            allowed(len(cases)),
            f"adjusted {ERRORS}",
            f"{trial.runs:,} runs to t = {trial.times[-1]:.4g}, with the contacts of "
            f"{trial.graph.spec or 'the given graph'}",
        )


def catalogue_models() -> list[Model]:
    """As they are, but for `ma2015`: it gets its delay, and drinkers enough for a small group."""
    models = {name: load_model(name) for name in catalogue()}
    models["ma2015"] = models["ma2015"].with_values(
        parameters={"tau": 2.5}, initial={"S": 30_000, "A": 10_000, "X": 20_000}
    )
    return list(models.values())


def plan_trial(
    job: Job, model: Model, mixing: str, until: float, *, effort: int, graph: Network | None = None
) -> TwinCase:
    """Cut the run short once everyone has changed a few times and every delay has had effect.

    It goes on past the first pulse or change in a schedule, if that comes before `until`.
    """
    if graph is None:
        built = networks.build(f"ba:n={size_for(model, 2, *_PEOPLE)},m=3")
        assert isinstance(built, Network)
        graph = built
    longest_delay = max(map(model.delay_of, model.transitions + model.fields), default=0)
    changes = [pulse.time for pulse in model.pulses]
    changes += [time for each in model.schedules.values() for time in each.times]
    first_change = min((time for time in changes if 0 < time < until), default=0)
    # From short to long, since a growing population may be out of reach at the end time.
    events = {}
    for end in until / 2.0 ** np.arange(20, -1, -1):
        pilot = job.simulate(model, [end], mixing=mixing, contacts=graph, runs=4, seed=job.seed + 2)
        events[end] = float(pilot.events.mean())
        if events[end] > _EVENTS_EACH * graph.nodes and end > 2 * longest_delay + first_change:
            break
    # Records made after an outbreak is over would say nothing of its pace.
    end = min(time for time in events if events[time] >= _NEARLY_ALL * events[end])
    runs = max(round(effort / (events[end] + graph.nodes)), _LEAST_RUNS)
    return TwinCase(model, mixing, graph, end * np.array(_RECORDS), runs)


def _usual_mixing(model: Model) -> str:
    return str(model.defaults.get("mixing", "static"))


def _columns(ensemble: abm.Ensemble) -> Floats:
    """For each run: every count and field at every time, and the number of events."""
    parts = (ensemble.counts, ensemble.fields, ensemble.events)
    return np.hstack([part.reshape(len(part), part[0].size) for part in parts]).astype(float)
