"""The engine's one way in: it takes runs along the time grid, a stretch at a time."""

from . import direct, lists, uniformisation
from . import state as s
from .envelope import holds, renew
from .jit import entry_point, inlined
from .memory import is_absorbed, restart
from .recording import record
from .start import begin
from .switching import review

STRETCH = 1 << 18  # the most steps that a kernel takes in one go
PAUSE = 1 << 21  # work between returns to Python, for progress and Ctrl-C


@entry_point
def advance(
    run: s.Run, crowd: s.Crowd, queues: s.Queues, memory: s.Memory, output: s.Output
) -> None:
    """Work on runs `run.index` to `run.end_index`, until a pause is due or the status changes.

    Pauses fall between stretches and draw no random numbers, so they never alter a run.
    """
    work = 0
    while run.index < run.end_index and run.status == s.RUNNING and work < PAUSE:
        if run.row < 0:
            begin(run, crowd)
            work += len(crowd.state)
        elif is_absorbed(run):
            restart(run, crowd, memory, output)
            work += 100
        elif run.time >= output.times[run.row]:
            record(run, crowd, queues, memory, output)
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
