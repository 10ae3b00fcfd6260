"""drinknet against a peer, turn by turn, with no ratio unless both simulate the same process."""

import gc
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import TypeVar

import numpy as np

from ._figures import Row
from ._work import STEP, Effort, Floats, Work

MOST_STANDARD_ERRORS = 4
FEWEST_OWN_RUNS = 10  # in a turn; their spread gives the standard error
HEAT_SEED = 1000

T = TypeVar("T")


@dataclass(frozen=True)
class PeerTurn:
    seconds: float  # of CPU, for one run
    loading: float
    drinking: Floats  # the mean share over the runs, at each time of the work but the last


@dataclass(frozen=True)
class Peer:
    name: str
    simulate: Callable[[Work, int, int], PeerTurn]  # of the work, the runs and a seed


def timed(job: Callable[[], T]) -> tuple[float, T]:
    """CPU seconds, and the result. The collector is off, as it slows the peers in Python."""
    gc.disable()
    try:
        started = time.process_time()
        result = job()
        return time.process_time() - started, result
    finally:
        gc.enable()


def contest(label: str, work: Work, peer: Peer, effort: Effort, *, runs: int, target: float) -> Row:
    """Race `peer`, which makes `runs` runs in a turn."""
    first_loading = replace(work, until=STEP).simulate(1, 0).loading
    own_runs = FEWEST_OWN_RUNS * runs
    turns = [(work.simulate(own_runs, s), peer.simulate(work, runs, s)) for s in effort.seeds]

    ours = np.concatenate([own.drinking for own, _ in turns])
    theirs = np.mean([other.drinking for _, other in turns], axis=0)
    # A level alone would pass a peer whose rates are all wrong by one factor, so the first
    # record, in the transient, is compared too. Of SIR, nobody is left drinking at the end.
    late = np.flatnonzero(ours[:, :-1].mean(axis=0) >= 0.1 * ours[0, 0])[-1]
    agreed = all(_agree(peer, ours[:, row], theirs[row], runs * effort.turns) for row in (1, late))

    own_seconds = median(own.seconds for own, _ in turns)
    peer_seconds = median(other.seconds for _, other in turns)
    events = median(own.events for own, _ in turns)
    loading = median(own.loading for own, _ in turns)
    cells: dict[str, float | str] = {
        "until": work.until,
        "peer": peer.name,
        "drinking": _pair(ours[:, late].mean(), theirs[late], ".4f"),
        "compiling, s": f"{max(first_loading - loading, 0):.1f}",
        "loading, s": _pair(loading, median(other.loading for _, other in turns), ".3f"),
        "ns an event": _pair(1e9 * own_seconds / events, 1e9 * peer_seconds / events, ",.0f"),
        "run, ms": 1000 * own_seconds,
        "peer's run, ms": 1000 * peer_seconds,
    }
    ratio = peer_seconds / own_seconds if agreed else None
    return Row(f"{label}, N = {work.size:,}", ratio, "×", cells, at_least=target)


def fastest(peers: Sequence[Peer], heat: Work, runs: int) -> Peer:
    """The winner of a short heat. A peer that was set up wrongly must not lose it unnoticed."""
    ours = heat.simulate(2 * FEWEST_OWN_RUNS * runs, 0).drinking[:, 1]
    seconds = {}
    for peer in peers:
        turn = peer.simulate(heat, runs, HEAT_SEED)
        print(f"  heat of {peer.name}: {1000 * turn.seconds:,.2f} ms", file=sys.stderr)
        if not _agree(peer, ours, turn.drinking[1], runs):
            raise SystemExit(f"drinknet and {peer.name} disagree on the process")
        seconds[peer] = turn.seconds
    return min(peers, key=seconds.__getitem__)


def _agree(peer: Peer, ours: Floats, theirs: float, peer_runs: int) -> bool:
    error = ours.std(ddof=1) * np.sqrt(1 / len(ours) + 1 / peer_runs)
    if abs(ours.mean() - theirs) <= MOST_STANDARD_ERRORS * error:
        return True
    expected = f"{ours.mean():.5f} ± {error:.5f}"
    print(f"  {peer.name} has {theirs:.5f} drinking, not {expected}", file=sys.stderr)
    return False


def _pair(ours: float, theirs: float, style: str) -> str:
    return f"{ours:{style}} / {theirs:{style}}"
