"""The well-mixed kernel for large counts: one clock, set for a ceiling above each count.

A candidate is accepted in the proportion that the true counts bear to their ceilings. No rate is
summed and no time is drawn for a single event, and the clock is set again when a count breaks out.
"""

from .arrays import Queues
from .block import close_block, move_of, open_block, tally_changes, time_of
from .clock import code_of, set_clock
from .codes import LIVING, ONE, VACANT
from .contacts import population_changed
from .envelope import holds, passes
from .events import tally
from .jit import compiled, inlined, int64, scaled, uint64
from .random import fraction
from .run import Run
from .values import larger


@compiled
def advance(run: Run, queues: Queues, stop: float, steps: int) -> None:
    """Go on until `stop`, for about `steps` candidates, while the envelope holds."""
    block, last = run.block, run.work + steps
    while run.work < last and run.time < stop and holds(run):
        if not run.clock.is_set or run.clock.patience < 0:
            set_clock(run)
            run.work += 16 + 4 * run.plan.layer_count
        run.is_idle = run.clock.rate == 0
        size = open_block(run, stop, 3 + (not run.plan.is_closed))
        survival, shift = 1.0, run.clock.shift
        for i in range(size):
            survival *= fraction(block.words[i])
            block.survival[i] = survival
            block.code[i] = code_of(run, block.words[uint64(size + i)], shift)
        _apply(run, queues, size, close_block(run, size, stop))
        if not run.plan.is_closed:
            population_changed(run)


@inlined
def _apply(run: Run, queues: Queues, drawn: int, size: int) -> None:
    plan, clock, block, counts = run.plan, run.clock, run.block, run.block.counts
    is_open, first_unsure = not plan.is_closed, plan.first_unsure_code
    i = 0
    while True:
        for state in range(plan.states + 1):
            counts[state] = run.counts[state]
        counts[LIVING], counts[ONE] = run.counts[LIVING], 1
        first, end = i, min(size, i + run.envelope.slack + 1)
        changes, fits = 0, True
        while i < end and block.code[uint64(i)] < first_unsure:
            trial = plan.trials[block.code[uint64(i)]]
            source, target = trial.source, trial.target
            hit = _hits(run, i, drawn, is_open)
            block.changes[uint64(changes)] = trial.outcome | i
            changes += hit
            i += 1
            counts[source] -= hit
            counts[target] = raised = counts[target] + hit
            if is_open:
                counts[LIVING] += hit * ((source == VACANT) - (target == VACANT))
            if raised > clock.ceiling[target] or (is_open and _has_too_few(run, counts[LIVING])):
                fits = False
                break
        clock.patience -= i - first - changes
        tally_changes(run, queues, changes)

        if not fits or run.envelope.slack < 0:
            run.time = larger(run.time, time_of(run, i - 1))
        elif i < end:
            run.time = larger(run.time, time_of(run, i))
            trial = plan.trials[block.code[i]]
            if passes(run, queues, move_of(trial.outcome) if _hits(run, i, drawn, is_open) else -1):
                tally(run, queues, run.time, trial.source, trial.target)
                fits = run.counts[trial.target] <= clock.ceiling[trial.target]
                fits &= not _has_too_few(run, run.counts[LIVING])
            i += 1
        elif i == size:
            run.time = block.end
            return
        clock.is_set = fits
        if not fits or run.envelope.slack < 0:
            return


@inlined
def _hits(run: Run, i: int, drawn: int, is_open: bool) -> int:
    """1 if the counts bear candidate i out, and otherwise 0."""
    block, counts = run.block, run.block.counts
    layer = block.code[uint64(i)]
    trial = run.plan.trials[layer]
    mark = scaled(block.words[uint64(2 * drawn + i)], run.clock.chances[layer])
    hit = mark < counts[trial.left] * (counts[trial.right] - trial.same)
    if is_open:
        mark = scaled(block.words[uint64(3 * drawn + i)], counts[trial.divisor])
        hit &= mark < run.clock.floor[trial.divisor]
    return int64(hit)


@inlined
def _has_too_few(run: Run, living: int) -> bool:
    return bool(living < run.clock.floor[LIVING])
