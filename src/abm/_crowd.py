"""Allocating the arrays that hold people and links."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._engine import state as engine
from ._engine.records import layout
from ._plan import Job
from ._population import MOST_STUBS

Indices = NDArray[np.uint32]
_NONE: Indices = np.zeros(0, np.uint32)
_LEAST_ROOM = 64


@dataclass(frozen=True)
class Links:
    """The starting network, which all workers share."""

    degrees: Indices
    neighbours: Indices
    ends: Indices
    bucket_sizes: NDArray[np.int64]


def shared_links(job: Job) -> Links:
    graph, degrees = job.population.graph, job.population.degrees
    if degrees is None:
        return Links(_NONE, _NONE, _NONE, np.zeros(0, np.int64))
    ends = _NONE
    if job.outcomes is not None and job.population.stubs == 0:
        ends = np.zeros(1, np.uint32)  # Candidates that fall on people read the first end too.
    elif job.outcomes is not None and graph:
        ends = graph.edge_array().reshape(-1).view(np.uint32)
    elif job.outcomes is not None:
        ends = np.repeat(np.arange(len(degrees), dtype=np.uint32), degrees)
    people_by_degree = np.bincount(degrees)
    bucket_by_degree = np.frexp(np.arange(len(people_by_degree)))[1]
    return Links(
        degrees.astype(np.uint32),
        graph.indices.astype(np.uint32) if graph else _NONE,
        ends,
        np.bincount(bucket_by_degree, people_by_degree).astype(np.int64),
    )


def make_crowd(job: Job, links: Links, run: engine.Run, room: int) -> engine.Crowd:
    """One worker's people. With births, the arrays hold `room` times the start."""
    plan, nodes = run.plan, job.population.nodes if len(links.degrees) else 0
    places, bucket_places, neighbours = nodes, links.bucket_sizes, links.neighbours
    if plan.has_births and len(links.degrees):
        places = room * max(nodes, _LEAST_ROOM)
        bucket_places = bucket_places * places // len(links.degrees) + room * _LEAST_ROOM
        if job.population.graph:
            neighbours = np.zeros(min(len(neighbours) * places // nodes, MOST_STUBS), np.uint32)
    run.lists.offset[1 : plan.buckets + 1] = np.cumsum(bucket_places)

    people = np.zeros(places, layout(engine.Person))
    people["degree"][:nodes] = links.degrees[:nodes]
    people["first"][:nodes] = np.cumsum(links.degrees[:nodes]) - links.degrees[:nodes]
    return engine.Crowd(
        state=np.zeros(places, np.uint8),
        people=people,
        members=np.zeros((plan.states + 1, bucket_places.sum()), np.uint32),
        neighbours=neighbours,
        start_neighbours=links.neighbours,
        start_degrees=links.degrees,
        ends=links.ends,
        outcomes=np.zeros((0, 0, 0), np.uint8) if job.outcomes is None else job.outcomes,
    )
