"""The engine's one way in: it takes runs along the time grid, a stretch at a time."""

from . import direct, lists, rejection, uniformisation
from .agenda import act
from .arrays import Crowd, Memory, Output, Queues, Script
from .codes import LISTS, REJECTION, RUNNING, UNIFORMISATION
from .envelope import holds, renew
from .jit import entry_point, inlined
from .memory import is_absorbed, restart
from .recording import record
from .run import Run
from .start import begin
from .switching import review, review_waste, switch

STRETCH = 1 << 18  # the most steps that a kernel takes in one go
PAUSE = 1 << 22  # work between returns to Python, for progress and Ctrl-C


@entry_point
def advance(
    run: Run, crowd: Crowd, queues: Queues, script: Script, memory: Memory, output: Output
) -> None:
    """Work on runs `run.index` to `run.end_index`, until a pause is due or the status changes.

    Pauses fall between stretches and draw no random numbers, so they never alter a run.
    """
    work = 0
    while run.index < run.end_index and run.status == RUNNING and work < PAUSE:
        if run.row < 0:
            if 2 * run.logged > len(crowd.log):
                return
            work += 100 if run.is_tidy else len(crowd.state)
            begin(run, crowd, script)
        elif is_absorbed(run):
            restart(run, crowd, memory, output)
            work += 100
        elif run.time >= run.action_time:
            act(run, crowd, queues, script)
            work += 100 + len(script.ranked)
        elif run.time >= output.times[run.row]:
            record(run, crowd, queues, script, memory, output)
            work += 10 + output.people.shape[2] // 8
        elif run.time >= run.envelope.expiry or not holds(run):
            renew(run, queues)
            work += 100
        else:
            stop = min(output.times[run.row], run.envelope.expiry, run.action_time)
            work -= run.work
            _take_stretch(run, crowd, queues, stop)
            work += run.work + 10


@inlined
def _take_stretch(run: Run, crowd: Crowd, queues: Queues, stop: float) -> None:
    plan, steps = run.plan, STRETCH
    is_free = run.time >= 0 and not run.leaves  # Otherwise only the list kernel will do.
    if plan.automatic and is_free:
        if run.work >= run.review_at:
            review(run, crowd)
        steps = min(steps, run.review_at - run.work)
    elif run.kernel != plan.kernel and is_free:
        switch(run, crowd, plan.kernel)
    if plan.waste_limit and run.kernel == LISTS:
        steps = min(steps, 1 + int(plan.waste_limit))
    work, events = run.work, run.events + run.dropped
    if run.kernel == UNIFORMISATION:
        uniformisation.advance(run, crowd, queues, stop, steps)
    elif run.kernel == LISTS:
        lists.advance(run, crowd, queues, stop, steps)
    elif run.kernel == REJECTION:
        rejection.advance(run, queues, stop, steps)
    else:
        direct.advance(run, queues, stop, steps)
    if plan.waste_limit:
        review_waste(run, crowd, run.work - work, run.events + run.dropped - events)
