"""What is done to a run at set times: schedules take new values, and pulses move people."""

import math

from .arrays import Crowd, PulseRecord, Queues, Script
from .choosing import bring_forward, rank
from .codes import NOBODY, WELL_MIXED
from .events import tally
from .fields import refresh_inflows, settle
from .jit import compiled, inlined, int64
from .people import change
from .random import below, uniform
from .run import Run


@inlined
def take_schedules(run: Run, script: Script) -> None:
    """Take the new values that are due before the next pulse."""
    while script.actions[run.action].time <= run.time and script.actions[run.action].register >= 0:
        action = script.actions[run.action]
        register = action.register
        run.registers[register] = run.lows[register] = run.highs[register] = action.value
        run.action += 1
    run.action_time = script.actions[run.action].time


@compiled
def act(run: Run, crowd: Crowd, queues: Queues, script: Script) -> None:
    settle(run, queues, run.time)
    action = script.actions[run.action]
    if action.register < 0:
        run.action += 1
        _pulse(run, crowd, queues, script, script.pulses[action.pulse], action.value)
    take_schedules(run, script)
    refresh_inflows(run, run.time)
    run.envelope.expiry = -math.inf
    run.is_idle = False


@inlined
def _pulse(
    run: Run, crowd: Crowd, queues: Queues, script: Script, pulse: PulseRecord, share: float
) -> None:
    eligible = 0
    for state in range(1, run.plan.states + 1):
        eligible += run.counts[state] * pulse.sources[state]
    # Rounded up or down at random, so that the mean is exact.
    heads = min(int(share * eligible + uniform(run)), eligible)
    if run.plan.mixing == WELL_MIXED:
        for moved in range(heads):
            source, place = 0, below(run, eligible - moved)
            while place >= 0:
                source += 1
                place -= run.counts[source] * pulse.sources[source]
            tally(run, queues, run.time, source, pulse.target)
        return
    bring_forward(run, script.ranked, rank(run, crowd, script, pulse.sources, pulse.choose), heads)
    for i in range(heads):
        person = int64(script.ranked[i].person)
        change(run, crowd, queues, person, NOBODY, crowd.state[person], pulse.target)
