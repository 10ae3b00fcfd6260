"""Seeded random jobs that mix every feature of the engine, and what must hold for any of them."""

import time
from dataclasses import replace

import networkx as nx
import numpy as np

from drinknet import networks
from drinknet.abm import simulate, usable_kernels
from drinknet.model import Pulse, Schedule, parse_model

HUNG_SECONDS = 60


def random_job(seed, sizes=(1, 2, 3, 7, 20, 70, 200)):
    """A model, and the keywords that `simulate` needs beside it."""
    rng = np.random.default_rng(seed)
    mixing = _pick(rng, "static", "static", "annealed", "well-mixed")
    times = _pick(rng, [0.0], [1.5], *[np.linspace(0, 3, rows) for rows in (2, 2, 4, 4, 7, 31)])
    model = _model(rng, times[-1])
    graph = _graph(rng, _pick(rng, *sizes), weighted=mixing == "static" and rng.random() < 0.4)
    given = rng.integers(len(model.states), size=graph.nodes)
    starts = {"static": ["hubs", "cluster", given], "annealed": ["hubs"], "well-mixed": []}
    start = _pick(rng, "random", "random", *starts[mixing])
    return model, {"times": times, "mixing": mixing, "contacts": graph, "start": start}


def kernels_for(model, job):
    names = [kernel.name for kernel in usable_kernels("auto", model, job["mixing"])]
    return [*names, "auto"] if len(names) > 1 else names


def run(model, job, **options):
    """As `simulate` on one worker, except that a run which never ends is a failure."""
    reports = []

    def watch(_share):
        reports.append(time.monotonic())  # The first comes once the engine is compiled.
        if reports[-1] - reports[0] > HUNG_SECONDS:
            raise TimeoutError("the run does not end")

    return simulate(model, **job, **options, workers=1, progress=watch)


def _pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _model(rng, until):
    states = list("SIRX"[: rng.integers(2, 5)])
    fields = ["m", "n"][: _pick(rng, 0, 0, 1, 2)]
    is_open, has_delays, varies = (rng.random(3) < (0.45, 0.35, 0.6)).tolist()

    def state():
        return _pick(rng, *states)

    def delay():
        return f", delay = {_pick(rng, 0.01, 0.5, 1, 4)}" * (has_delays and rng.random() < 0.5)

    def rate():
        forms = ["a", "b", "1 + sin(3 * t)", "max(0, 1 - t)", "1 / (1 + total)"]
        forms += [f"min(2, 3 * {state()})", f"exp(-2 * {state()})", f"abs(cos(9 * {state()}))"]
        forms += [f"min(3, max(0, {field}))" for field in fields * 3]
        constant = _pick(rng, 0, 0.05, 0.3, 0.3, 1, 1, 2)
        return f"{constant} * ({_pick(rng, *forms)})" if varies and rng.random() < 0.5 else constant

    moves = []
    for _ in range(rng.integers(1, 7)):
        source, target = rng.choice(states, 2, replace=False)
        kind = _pick(rng, "move", "move", *["birth", "death"] * int(is_open))
        ends = [f'from = "{source}"'] * (kind != "birth") + [f'to = "{target}"'] * (kind != "death")
        contact = ""
        if kind != "birth" and rng.random() < 0.5:
            by = ", ".join(f'{each} = "{rate()}"' for each in sorted({state(), state()}))
            incidence = _pick(rng, "per-link", "frequency", "density")
            contact = f', by = {{ {by} }}, incidence = "{incidence}"'
        moves.append(f'{{ {", ".join(ends)}, rate = "{rate()}"{contact}{delay()} }}')

    shares = _pick(rng, [0.97, 0.03, 0, 0], rng.integers(3, size=4) / 4, rng.random(4).round(2))
    lines = [f"states = {states}", "drinking = ['I']", f"transitions = [{', '.join(moves)}]"]
    lines += ["parameters = { a = 1, b = 1 }", "[initial]"]
    lines += [f"{name} = {share}" for name, share in zip(states, shares, strict=False)]
    for field in fields:
        late = delay().removeprefix(", ")
        inflows = [f"2 * {state()}", f"total - {state()}", f"{state()}^2", f"a * {state()}", "b"]
        inflow = _pick(rng, *inflows, *[] if late else ["1 / (1 + m^2)"])
        decay = _pick(rng, "0", "1", "1", "3", "a", state())
        lines += [f"[fields.{field}]", f'inflow = "{inflow}"', f'decay = "{decay}"', late]
    schedules = {
        "a": Schedule((0, 1, 1.7), rng.choice([0, 0.5, 2], 3)),
        "b": Schedule((0, 0.4, 2), rng.choice([0, 0.5, 2], 3), linear=True),
    }
    pulses = []
    for _ in range(_pick(rng, 0, 0, 1, 3)):
        target, *others = rng.permutation(states).tolist()
        when, share = _pick(rng, 0.0, 1.0, 1.3, float(until)), _pick(rng, 0.0, 0.3, 0.6, 1.0)
        choose = _pick(rng, "random", "degree", "friends")
        pulses.append(Pulse(when, share, tuple(others[: rng.integers(1, 3)]), target, choose))
    return replace(parse_model("\n".join(lines)), schedules=schedules, pulses=tuple(pulses))


def _graph(rng, nodes, weighted):
    seed = int(rng.integers(2**31))
    shapes = [nx.gnm_random_graph(nodes, links * nodes, seed) for links in (0, 1, 2, 2)]
    graph = networks.from_networkx(_pick(rng, *shapes, nx.star_graph(nodes - 1)))
    if not weighted:
        return graph
    weights = _pick(rng, [0.0], [0.0, 1.0], [0.0, 1.0], [0.2, 1.0, 1.0, 6.0], [0.2, 1.0, 6.0])
    return replace(graph, influence=rng.choice(weights, len(graph.indices)))
