"""Allocating the arrays that hold one worker's people."""

import numpy as np

from ._engine.arrays import Crowd, Event, Person, Ranked, Script, Wiring
from ._engine.records import layout
from ._engine.run import Run
from ._plan import Job
from ._population import MOST_STUBS

_LEAST_ROOM = 64
_FIRST_LOG = 1 << 16


def make_crowd(job: Job, run: Run, room: int, log: bool) -> Crowd:
    """With births, the arrays hold `room` times the start."""
    plan, degrees, wiring = run.plan, job.links.degrees, job.links.wiring
    nodes = places = job.population.nodes if len(degrees) else 0
    people_by_degree = np.bincount(degrees)
    bucket_by_degree = np.frexp(np.arange(len(people_by_degree)))[1]
    bucket_places = np.bincount(bucket_by_degree, people_by_degree).astype(np.int64)
    if plan.has_births and len(degrees):
        places = room * max(nodes, _LEAST_ROOM)
        bucket_places = bucket_places * places // len(degrees) + room * _LEAST_ROOM
        if job.population.graph:
            stubs = min(len(wiring.neighbours) * places // nodes + 2, MOST_STUBS)
            ties = stubs if len(wiring.ties) else 0
            wiring = Wiring(
                np.zeros(stubs, np.uint32),
                np.zeros(2 * ties),
                np.zeros(stubs, np.uint32),
                np.zeros(ties),
            )
    run.lists.offset[1 : plan.buckets + 1] = np.cumsum(bucket_places)

    people = np.zeros(places, layout(Person))
    people["degree"][:nodes] = degrees[:nodes]
    people["first"][1:nodes] = np.cumsum(degrees[: max(nodes - 1, 0)], dtype=np.uint32)
    return Crowd(
        state=np.zeros(places, np.uint8),
        people=people,
        members=np.zeros((plan.states + 1, bucket_places.sum()), np.uint32),
        wiring=wiring,
        start_degrees=degrees,
        outcomes=job.outcomes,
        log=np.zeros(_FIRST_LOG if log else 0, layout(Event)),
        copies=job.links.copies,
        pressure=np.zeros((0, 0)),
    )


def make_script(job: Job, places: int) -> Script:
    population = job.population
    chooses = len(job.pulses) or population.placement in ("hubs", "cluster")
    return Script(
        states=np.zeros(0, np.uint8) if population.states is None else population.states + 1,
        wiring=job.links.wiring,
        friends=job.links.friends,
        actions=job.actions,
        pulses=job.pulses,
        ranked=np.zeros(places if chooses else 0, layout(Ranked)),
    )
