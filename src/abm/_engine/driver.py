"""The engine's one way in: it takes runs along the time grid, a stretch at a time."""

from . import direct, lists, uniformisation
from . import state as s
from .envelope import holds, renew
from .fields import settle
from .jit import entry_point, inlined
from .start import begin
from .switching import review

STRETCH = 1 << 18  # the most steps that a kernel takes in one go
PAUSE = 1 << 21  # work between returns to Python, for progress and Ctrl-C


@entry_point
def advance(run: s.Run, crowd: s.Crowd, queues: s.Queues, output: s.Output) -> None:
    """Work on runs `run.index` to `run.end_index`, until a pause is due or the status changes.

    Pauses fall between stretches and draw no random numbers, so they never alter a run.
    """
    work = 0
    while run.index < run.end_index and run.status == s.RUNNING and work < PAUSE:
        if run.row < 0:
            begin(run, crowd)
            work += len(crowd.state)
        elif run.time >= output.times[run.row]:
            _record(run, crowd, queues, output)
            work += 10
        elif run.time >= run.envelope.expiry or not holds(run):
            renew(run, queues)
            work += 100
        else:
            work -= run.work
            _take_stretch(run, crowd, queues, min(output.times[run.row], run.envelope.expiry))
            work += run.work + 10


@inlined
def _take_stretch(run: s.Run, crowd: s.Crowd, queues: s.Queues, stop: float) -> None:
    steps = STRETCH
    if run.plan.automatic:
        if run.work >= run.review_at:
            review(run, crowd)
        steps = min(steps, run.review_at - run.work)
    if run.kernel == s.UNIFORMISATION:
        uniformisation.advance(run, crowd, queues, stop, steps)
    elif run.kernel == s.LISTS:
        lists.advance(run, crowd, queues, stop, steps)
    else:
        direct.advance(run, queues, stop, steps)


@inlined
def _record(run: s.Run, crowd: s.Crowd, queues: s.Queues, output: s.Output) -> None:
    settle(run, queues, run.time)
    if run.status != s.RUNNING:
        return
    for state in range(run.plan.states):
        output.counts[run.index, run.row, state] = run.counts[state + 1]
    for f in range(run.plan.field_count):
        output.fields[run.index, run.row, f] = run.registers[f]
    run.row += 1
    if run.row < len(output.times):
        return
    output.totals[run.index, 0] = run.events
    output.totals[run.index, 1] = run.switches
    output.totals[run.index, 2] = run.dropped
    if len(output.class_of_degree) > 0:
        for person in range(run.nodes):
            if crowd.state[person] != s.VACANT:
                group = output.class_of_degree[crowd.people[person].degree]
                output.final_by_degree[run.index, group, crowd.state[person] - 1] += 1
    run.index += 1
    run.row = -1
