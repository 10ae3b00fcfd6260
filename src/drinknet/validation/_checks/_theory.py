"""Checks against reference values, the limit of large sizes, known thresholds and the Mesa twin."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from drinknet import abm, meanfield, networks
from drinknet._arrays import Floats
from drinknet._types import networkx
from drinknet.model import Model, catalogue, load_model
from drinknet.networks import Network
from .._contacts import mixings_for
from .._noise import NORMAL_95
from .._study import NoConvergenceStudy, convergence
from .._threshold._locate import locate_threshold
from .._threshold._system import System
from .._verdict import with_drinking
from ._result import ERRORS, Job, Measurement, Skipped, Subject, allowed, two_sample_gap

_TIMES = (10, 30, 60, 100)
# closure: R0 to nine decimals, and the share who drink at those times to five.
_TABLE = {
    "homogeneous": (0.855211427, (0.04479, 0.02381, 0.01160, 0.00502)),
    "degree": (2.519857234, (0.07391, 0.08206, 0.08542, 0.08578)),
}
_K2_OVER_K = 17.678837
_EXPONENT, _TOLERANCE = -0.5, 0.1
_LARGE_GAP = 0.25
_RUNS = 100
_RECORDS = 20
# The law is one of large numbers, so even the rarest starting state needs some people.
_RAREST_HEADS = 30
_FIRST_SIZE = (500, 20_000)
_THRESHOLD_TOLERANCE = 0.03
_EFFORT = 0.3
_PEOPLE = (60, 2_000)
_TWIN_RECORDS = (1 / 9, 1 / 3, 1)  # as shares of the run
_EVENTS_EACH = 2.5
_NEARLY_ALL = 0.9
_LEAST_RUNS = 40
_KERNEL_RUNS = 20  # for each run of the twin
# The twin's effort on one case: its events, and the people that it has to place.
_TWIN_EFFORT, _TWIN_EFFORT_ON_A_SUBJECT = 30_000, 100_000


def community(job: Job) -> Iterator[Measurement]:
    model = load_model("community")
    graph = networks.from_networkx(networkx.barabasi_albert_graph(10_000, 3, seed=1))
    if round(graph.k2_over_k, 6) != _K2_OVER_K:
        raise Skipped(
            f"networkx {networkx.__version__} does not make the graph that the table is for"
        )
    contacts = {"homogeneous": networks.build("regular:n=100,k=6"), "degree": graph}
    for closure, (r0, drinking) in job.each(list(_TABLE.items())):
        found = meanfield.r0(model, closure=closure, contacts=contacts[closure])
        detail = f"{found:.9f} against {r0}"
        yield Measurement(f"R0, {closure}", abs(found - r0), 1e-9, "absolute error", detail)
        solution = meanfield.solve(model, _TIMES, closure=closure, contacts=contacts[closure])
        shares = with_drinking(model, solution.values)[:, -1]
        error = float(np.abs(shares - drinking).max())
        detail = f"{shares[-1]:.5f} against {drinking[-1]} at t = {_TIMES[-1]}"
        yield Measurement(f"drinking, {closure}", error, 1e-5, "absolute error", detail)


def limits(job: Job) -> Iterator[Measurement]:
    subjects = [job.subject] if job.subject else _built_in()
    for subject in job.each(subjects):
        first = size_for(subject.model, _RAREST_HEADS, *_FIRST_SIZE)
        try:
            study = convergence(
                subject.model,
                np.linspace(0, subject.until, _RECORDS + 1),
                mixing=subject.mixing,
                contacts=subject.contacts,
                sizes=subject.sizes or [first * 4**power for power in range(4)],
                runs=_RUNS,
                seed=job.seed,
                workers=job.workers,
                progress=job.progress if job.subject else None,
            )
        except NoConvergenceStudy as reason:
            raise Skipped(str(reason)) from None
        low, high = study.interval
        # Where the exponent is measured too loosely for the tolerance, chance sets the limit.
        limit = max(_TOLERANCE, allowed(len(subjects)) * study.standard_error)
        distance = abs(study.exponent - _EXPONENT)
        detail = f"exponent {study.exponent:.3f}, 95% interval {low:.3f} to {high:.3f}"
        if distance > limit and study.gaps[0] > _LARGE_GAP:
            detail += (
                f"; the gap of {study.gaps[0]:.0%} at {study.sizes[0]:,} people is too large for "
                "the law to hold, so try larger --sizes or an earlier --until"
            )
        yield Measurement(
            f"{study.model}, {study.mixing}",
            distance,
            limit,
            "from the exponent −1/2",
            detail,
            study,
        )


def size_for(model: Model, heads: int, least: int, most: int) -> int:
    """A round size, within the bounds, at which each starting state has this many people."""
    rarest = min(filter(None, (model.initial[state] for state in model.states)), default=1)
    needed = round(heads * model.initial_total / rarest)
    return min(max(100 * math.ceil(needed / 100), least), most)


def _built_in() -> list[Subject]:
    """Contagion alone, a field with hubs, and births and deaths."""
    sizes = (500, 2_000, 8_000, 32_000)
    regular = networks.build("regular:n=100,k=6")
    hubs = networks.build("degrees:gamma=2,kmin=3,kmax=20")
    return [
        Subject(load_model("sis"), regular, "well-mixed", 20, sizes),
        Subject(load_model("sxi"), hubs, "annealed", 10, sizes),
        Subject(load_model("huo2014"), None, "well-mixed", 20, sizes),
    ]


class _Known(NamedTuple):
    """A threshold in the rate along one link, with recovery at rate 1."""

    title: str
    model: str
    value: float
    network: str
    smaller: str | None = None


_KNOWN = (
    _Known("sir on the square lattice", "sir", 1.1664, "lattice:side=64", "lattice:side=32"),
    _Known("sis on a ring", "sis", 1.6489, "ws:n=10000,k=2,p=0"),
)


def thresholds(job: Job) -> Iterator[Measurement]:
    for known in job.each(_KNOWN):
        found = locate_threshold(
            _system(known.model, known.network),
            smaller=_system(known.model, known.smaller) if known.smaller else None,
            seed=job.seed,
            effort=_EFFORT,
            workers=job.workers,
        ).threshold
        low, high = found.interval
        # An unresolved estimate's interval is its whole bracket, which must not widen the limit.
        noise = found.resolved * (high - low) / (2 * NORMAL_95) / known.value
        yield Measurement(
            known.title,
            abs(found.value / known.value - 1),
            max(_THRESHOLD_TOLERANCE, allowed(len(_KNOWN)) * noise),
            "relative error",
            f"{found.value:.4f} ({low:.4f} to {high:.4f}) against {known.value}, "
            f"on {known.network}",
        )


def _system(name: str, spec: str) -> System:
    graph = networks.build(spec)
    assert isinstance(graph, Network)
    model = load_model(name).with_values(parameters={"mu": 1})
    return System(model, "beta", "static", graph, graph.nodes)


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
        effort = _TWIN_EFFORT_ON_A_SUBJECT
    else:
        models = catalogue_models()
        cases = [(model, _usual_mixing(model), model.defaults["until"]) for model in models]
        small, effort = None, _TWIN_EFFORT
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
    return TwinCase(model, mixing, graph, end * np.array(_TWIN_RECORDS), runs)


def _usual_mixing(model: Model) -> str:
    return str(model.defaults.get("mixing", "static"))


def _columns(ensemble: abm.Ensemble) -> Floats:
    """For each run: every count and field at every time, and the number of events."""
    parts = (ensemble.counts, ensemble.fields, ensemble.events)
    return np.hstack([part.reshape(len(part), part[0].size) for part in parts]).astype(float)
