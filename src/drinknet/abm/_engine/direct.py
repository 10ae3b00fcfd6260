"""The well-mixed kernel for small or fleeting counts: Gillespie's direct method on head counts."""

from .arrays import Queues
from .codes import VACANT
from .envelope import holds
from .events import NOTHING, pick_group, pick_move, population_changed, tally, wait
from .jit import compiled, inlined
from .memory import is_absorbed
from .queues import land, postpone
from .run import Run


@compiled
def advance(run: Run, queues: Queues, stop: float, steps: int) -> None:
    """Go on until `stop`, for at most `steps`, while the envelope holds."""
    for _ in range(steps):
        run.work += 1
        total = _total_rate(run)
        if wait(run, total, stop):
            index = pick_move(run, queues, pick_group(run, total))
            if index != NOTHING:
                move = run.plan.moves[index]
                if move.queue < 0:
                    _change(run, queues, move.source, move.target)
                else:
                    postpone(run, queues, index)
        elif run.time < stop:
            _land(run, queues)
        else:
            return
        if not holds(run) or is_absorbed(run):
            return


@inlined
def _total_rate(run: Run) -> float:
    total = 0.0
    for g in range(run.plan.group_count):
        group = run.plan.groups[g]
        chances = run.counts[group.left] * (run.counts[group.right] - group.same)
        total += chances * (run.envelope.group_high[g] * run.dilution[group.contact])
        run.cumulative[g] = total
    return total


@inlined
def _change(run: Run, queues: Queues, source: int, target: int) -> None:
    tally(run, queues, run.time, source, target)
    if source == VACANT or target == VACANT:
        population_changed(run)


@compiled
def _land(run: Run, queues: Queues) -> None:
    pending = land(run, queues)
    if pending.source == VACANT or run.counts[pending.source] > 0:
        _change(run, queues, pending.source, pending.target)
    else:
        run.dropped += 1
