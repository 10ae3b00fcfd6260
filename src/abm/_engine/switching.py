"""Choosing between the two network kernels as a run goes.

The choice looks only at the past, and both kernels draw the future from the same law, so it
biases nothing. It counts work and never seconds, so a seed gives one result on every machine.
"""

from .buckets import count_stubs, list_everyone
from .clock import set_clock
from .jit import compiled
from .lists import total_rate
from .state import LISTS, UNIFORMISATION, Crowd, Run

# The other kernel must be this much cheaper, or a run near the border would keep switching.
MARGIN = 1.2


@compiled
def review(run: Run, crowd: Crowd) -> None:
    """Hand the run to the kernel that gets through a unit of time with less work."""
    cost = run.plan.list_cost
    if not run.clock.is_set:
        set_clock(run)
    if run.kernel == LISTS:
        if cost * total_rate(run) > MARGIN * run.clock.rate:
            run.kernel = UNIFORMISATION
            run.switches += 1
    # The list kernel needs a step for each event at least, which often settles it.
    elif cost * (run.events - run.events_at_review) <= run.work - run.work_at_review:
        count_stubs(run, crowd)
        if MARGIN * cost * total_rate(run) < run.clock.rate:
            list_everyone(run, crowd)
            run.kernel = LISTS
            run.switches += run.work > 0
    run.work_at_review, run.events_at_review = run.work, run.events
    candidates = run.plan.patience * run.nodes
    run.review_at = run.work + 1 + int(candidates / cost if run.kernel == LISTS else candidates)
