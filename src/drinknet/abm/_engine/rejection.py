"""The well-mixed kernel for large counts: one clock, set for a ceiling above each count.

A candidate is accepted in the proportion that the true counts bear to their ceilings. No rate is
summed and no time is drawn for a single event, and the clock is set again when a count breaks out.
"""

from .arrays import Queues
from .clock import close_block, code_of, move_of, open_block, set_clock, tally_changes, time_of
from .codes import LIVING, ONE, VACANT
from .envelope import holds, passes
from .events import population_changed, tally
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
        size = open_block(run, stop, last - run.work, 3 + (not run.plan.is_closed))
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
    plan, block = run.plan, run.block
    i = 0
    while True:
        for state in range(plan.states + 1):
            block.counts[state] = run.counts[state]
        block.counts[LIVING], block.counts[ONE] = run.counts[LIVING], 1
        first, end = i, min(size, i + run.envelope.slack + 1)
        # Spelt out twice, so that a closed population gets a loop with no trace of births.
        if plan.is_closed:
            i, changes, fits = _apply_sure(run, i, end, drawn, False)
        else:
            i, changes, fits = _apply_sure(run, i, end, drawn, True)
        run.clock.patience -= i - first - changes
        tally_changes(run, queues, changes)

        if not fits or run.envelope.slack < 0:
            run.time = larger(run.time, time_of(run, i - 1))
        elif i < end:
            fits = _apply_unsure(run, queues, i, drawn)
            i += 1
        elif i == size:
            run.time = block.end
            return
        run.clock.is_set = fits
        if not fits or run.envelope.slack < 0:
            return


@inlined
def _apply_sure(run: Run, i: int, end: int, drawn: int, is_open: bool) -> tuple[int, int, bool]:
    """Gives where it stopped, how many changes it made, and whether the clock still fits."""
    clock, block, counts = run.clock, run.block, run.block.counts
    changes, first_unsure = 0, run.plan.first_unsure_code
    while i < end and block.code[uint64(i)] < first_unsure:
        trial = run.plan.trials[block.code[uint64(i)]]
        source, target = trial.source, trial.target
        hit = _hits(run, i, drawn, is_open)
        block.changes[uint64(changes)] = trial.outcome | i
        changes -= hit
        i += 1
        left, raised = counts[source] + hit, counts[target] - hit
        counts[source], counts[target] = left, raised
        if is_open:
            counts[LIVING] -= hit * ((source == VACANT) - (target == VACANT))
        if raised > clock.ceiling[target] or (is_open and counts[LIVING] < clock.floor[LIVING]):
            return i, changes, False
    return i, changes, True


@inlined
def _apply_unsure(run: Run, queues: Queues, i: int, drawn: int) -> bool:
    """Gives whether the clock still fits."""
    trial, clock = run.plan.trials[run.block.code[i]], run.clock
    run.time = larger(run.time, time_of(run, i))
    hit = _hits(run, i, drawn, not run.plan.is_closed)
    if passes(run, queues, move_of(trial.outcome) if hit else -1):
        tally(run, queues, run.time, trial.source, trial.target)
    is_under = run.counts[trial.target] <= clock.ceiling[trial.target]
    return bool(is_under and run.counts[LIVING] >= clock.floor[LIVING])


@inlined
def _hits(run: Run, i: int, drawn: int, is_open: bool) -> int:
    """-1 if the counts bear candidate i out, and otherwise 0.

    Each candidate waits for the counts that the last one left, so as little as possible is done
    with them: one word makes two marks, as digits, and each count must be above its mark.
    """
    block, clock, counts = run.block, run.clock, run.block.counts
    trial, word = run.plan.trials[block.code[uint64(i)]], block.words[uint64(2 * drawn + i)]
    left, same = clock.ceiling[trial.left], int64(trial.same)
    second = scaled(word * uint64(left), clock.ceiling[trial.right] - same) + same
    short = (scaled(word, left) - counts[trial.left]) & (second - counts[trial.right])
    if is_open:
        mark = scaled(block.words[uint64(3 * drawn + i)], counts[trial.divisor])
        short &= mark - clock.floor[trial.divisor]
    return int64(short >> 63)
