"""What an event costs in other work than dense SIS, which is timed turn by turn beside it."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import median

import numpy as np

from drinknet import networks
from ._figures import Row
from ._work import Effort, Work, barabasi_albert, model, sis

SMALL_FACTOR = 5


def field_and_size(effort: Effort) -> Iterator[Row]:
    graph, large = barabasi_albert(effort.size(10**5)), barabasi_albert(effort.size(10**6))
    dense = Work(sis(), graph, 20)
    label = f"`community` with its field, N = {graph.nodes:,}"
    community = Work(model("community"), graph, 100)
    yield _against(label, community, 2, replace(dense, until=100), effort, at_most=2)
    label = f"dense SIS, N = {large.nodes:,} against {graph.nodes:,}"
    yield _against(label, replace(dense, people=large), 2, dense, effort, at_most=2)


def cliffs(effort: Effort) -> Iterator[Row]:
    graph, large = barabasi_albert(effort.size(10**5)), barabasi_albert(effort.size(10**6))
    spokes = np.column_stack([np.arange(graph.nodes), np.full(graph.nodes, graph.nodes)])
    star = networks.from_edges(spokes)
    with_hub = networks.from_edges(np.concatenate([graph.edge_array(), spokes]))
    one = 1 / large.nodes
    for label, work, runs in [
        (f"a star of {graph.nodes:,} leaves", Work(sis(), star, 20), 4),
        ("the star with few drinking, β = 0.004", Work(sis(0.004, 0.01), star, 100), 20),
        (f"a hub with {graph.nodes:,} neighbours added", Work(sis(), with_hub, 20), 2),
        ("a stage 10⁶ times as short as drinking", Work(model("fleeting"), graph, 20), 1),
        ("persuasion 10⁶ times as fast as recovery", Work(sis(4e5), graph, 20), 1),
        (f"one drinker in {large.nodes:,}, β = 0.2", Work(sis(0.2, one), large, 10), 6),
        (f"one drinker in {large.nodes:,}, β = 0.02", Work(sis(0.02, one), large, 100), 200),
        ("births and deaths", Work(model("turnover"), graph, 20), 1),
        ("delayed moves", Work(model("delayed_move"), graph, 20), 1),
        ("a delayed field", Work(model("delayed_field"), graph, 20), 2),
    ]:
        dense = Work(sis(), large if work.people is large else graph, 20)
        yield _against(label, work, runs, dense, effort, at_most=SMALL_FACTOR)


def _against(
    label: str, work: Work, runs: int, dense: Work, effort: Effort, *, at_most: float
) -> Row:
    dense_runs = max(1, round(10**7 / (dense.size * dense.until))) if not effort.is_trial else 1
    # One seed for all turns: where a run may take off or die out, they then time the same work.
    turns = [(work.simulate(runs, 1), dense.simulate(dense_runs, 1)) for _ in effort.seeds]
    cost, usual = (median(turn.nanoseconds for turn in side) for side in zip(*turns, strict=True))
    cells: dict[str, float | str] = {
        "until": work.until,
        "runs": runs,
        "events": runs * turns[0][0].events,
        "ns an event": cost,
        "in dense SIS": usual,
    }
    return Row(label, cost / usual, "×", cells, at_most=at_most)
