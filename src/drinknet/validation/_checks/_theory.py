"""Checks against theory: reference values, the limit of large sizes, and known thresholds."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np

from drinknet import meanfield, networks
from drinknet.model import Model, load_model
from drinknet.networks import Network

from .._convergence import NoConvergenceStudy, convergence
from .._noise import NORMAL_95
from .._threshold import System, locate_threshold
from .._verdict import with_drinking
from ._result import Job, Measurement, Skipped, Subject, allowed

_TIMES = (10, 30, 60, 100)
# closure: R0 to nine decimals, and the share who drink at those times to five.
_TABLE = {
    "homogeneous": (0.855211427, (0.04479, 0.02381, 0.01160, 0.00502)),
    "degree": (2.519857234, (0.07391, 0.08206, 0.08542, 0.08578)),
}
_K2_OVER_K = 17.678837


def community(job: Job) -> Iterator[Measurement]:
    model = load_model("community")
    graph = networks.from_networkx(nx.barabasi_albert_graph(10_000, 3, seed=1))
    if round(graph.k2_over_k, 6) != _K2_OVER_K:
        raise Skipped(f"networkx {nx.__version__} does not make the graph that the table is for")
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


_EXPONENT, _TOLERANCE = -0.5, 0.1
_LARGE_GAP = 0.25
_RUNS = 100
_RECORDS = 20
# The law is one of large numbers, so even the rarest starting state needs some people.
_RAREST_HEADS = 30
_FIRST_SIZE = (500, 20_000)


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


_THRESHOLD_TOLERANCE = 0.03
_EFFORT = 0.3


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
