"""The network kernel for when many are active: one clock over all people and links.

The clock's rate does not depend on anyone's state, so a block of candidates can be drawn ahead,
their cache misses overlap, and each is applied by one look-up with no branch.
"""

from .clock import set_clock
from .envelope import doubt, exact_rate, holds
from .events import tally
from .jit import compiled, inlined, int64, prefetch, scaled, uint64
from .random import exponential_step, load, poisson, step, store, uniform
from .state import ANNEALED, BLOCK, Crowd, Queues, Run


@compiled
def advance(run: Run, crowd: Crowd, queues: Queues, stop: float, steps: int) -> None:
    """Go on until `stop`, for about `steps` candidates, while the envelope holds."""
    plan, clock = run.plan, run.clock
    if not clock.is_set:
        set_clock(run)
    if clock.rate == 0:
        run.time = stop
        return
    # With constant rates only the number of candidates matters, and not their times.
    constant = not (plan.timed or plan.rates_vary)
    if constant:
        expected = clock.rate * (stop - run.time)
        run.time = stop if expected <= steps else min(stop, run.time + steps / clock.rate)
        steps = poisson(run, min(expected, steps))
    while steps > 0:
        size = min(steps, BLOCK)
        if not constant:
            size = _draw_times(run, min(size, run.envelope.slack + 1), stop)
        _draw_candidates(run, crowd, size)
        _apply(run, crowd, queues, size)
        run.work += size
        steps -= size
        if not constant and (run.time == stop or not holds(run)):
            return


@inlined
def _draw_times(run: Run, size: int, stop: float) -> int:
    generator, time, mean_wait = load(run), run.time, 1 / run.clock.rate
    for i in range(size):
        wait, generator = exponential_step(generator)
        time += wait * mean_wait
        if time >= stop:
            size, time = i, stop
            break
        run.clock.time[i] = time
    store(run, generator)
    run.time = time
    return size


@inlined
def _draw_candidates(run: Run, crowd: Crowd, size: int) -> None:
    clock, ends = run.clock, crowd.ends
    generator, shift, nodes, stubs = load(run), clock.shift, run.nodes, run.stub_count
    within_column = (uint64(1) << shift) - uint64(1)
    for i in range(size):
        word, generator = step(generator)
        column = word >> shift
        layer = clock.outcome[column, int64((word & within_column) >= clock.threshold[column])]
        on_link = -int64(layer & 1)  # all ones or all zeros
        word, generator = step(generator)
        place = scaled(word, nodes ^ ((nodes ^ stubs) & on_link))
        clock.layer[i] = layer
        clock.person[i] = place
        clock.partner[i] = (place ^ 1) & on_link
        prefetch(ends, place & on_link)
    if run.plan.mixing == ANNEALED:
        for i in range(size):
            word, generator = step(generator)
            clock.partner[i] = place = scaled(word, stubs) & -int64(clock.layer[i] & 1)
            prefetch(ends, place)
    store(run, generator)
    for i in range(size):
        on_link = -int64(clock.layer[i] & 1)
        place = int64(clock.person[i])
        person = place ^ ((place ^ ends[place & on_link]) & on_link)
        clock.person[i] = person
        clock.partner[i] = partner = ends[clock.partner[i]]
        prefetch(crowd.state, person)
        prefetch(crowd.state, partner)


@inlined
def _apply(run: Run, crowd: Crowd, queues: Queues, size: int) -> None:
    clock, state = run.clock, crowd.state
    unsure = 2 * run.plan.first_unsure_layer
    i = 0
    while i < size:
        changes = 0
        while i < size and clock.layer[i] < unsure:
            person, old, new = _outcome(run, crowd, i)
            state[person] = new
            clock.changes[uint64(changes)] = i << 16 | int64(old) << 8 | new
            changes += old != new
            i += 1
        for c in range(changes):
            change = clock.changes[c]
            tally(run, queues, clock.time[change >> 16], change >> 8 & 255, change & 255)
        if i < size:
            _thin(run, crowd, queues, i)
            i += 1


@inlined
def _outcome(run: Run, crowd: Crowd, i: int) -> tuple[int, int, int]:
    """Whom candidate i befalls, their state, and the state that it leaves them in."""
    clock = run.clock
    person, partner = clock.person[uint64(i)], clock.partner[uint64(i)]
    old = crowd.state[person]
    met = crowd.state[partner] & -int64(partner != person)  # Meeting oneself is meeting nobody.
    return person, old, crowd.outcomes[clock.layer[uint64(i)] >> 1, old, met]


@inlined
def _thin(run: Run, crowd: Crowd, queues: Queues, i: int) -> None:
    """Apply a candidate that fell between the bounds of a rate, if the exact rate reaches it."""
    doubt(run)
    person, old, new = _outcome(run, crowd, i)
    if old == new:
        return
    time, move = run.clock.time[i], run.plan.layers[run.clock.layer[i] >> 1].move
    low, high = run.envelope.low[move], run.envelope.high[move]
    if low + uniform(run) * (high - low) < exact_rate(run, queues, move, time):
        crowd.state[person] = new
        tally(run, queues, time, old, new)
