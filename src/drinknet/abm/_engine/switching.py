"""Choosing between kernels as a run goes.

The choice looks only at the past, and all kernels draw the future from the same law, so it biases
nothing. It counts work and never seconds, so a seed gives one result on every machine.
"""

from .arrays import Crowd
from .births import stack_vacancies
from .buckets import count_stubs, list_everyone, majority
from .clock import set_clock
from .codes import DIRECT, LISTS, REJECTION, RUNNING, UNIFORMISATION
from .jit import compiled, inlined
from .lists import total_rate
from .pressure import plant_trees
from .run import Run
from .values import larger

# The other kernel must be this much cheaper, or a run near the border would keep switching.
MARGIN = 1.2
# Reviews to let pass after a census of everyone, or trials of rejection, that changed nothing.
BACKOFF = 8


@compiled
def review(run: Run, crowd: Crowd) -> None:
    """Hand the run to the kernel that gets through a unit of time with less work."""
    plan, wait = run.plan, run.plan.patience
    # Taking steps needs one for each event at least, which often settles it.
    is_busy = plan.step_cost * (run.events - run.events_at_review) > run.work - run.work_at_review
    if run.kernel == DIRECT and run.work > 0:
        switch(run, crowd, REJECTION)
    elif run.kernel == REJECTION and run.work > 0 and not is_busy:
        switch(run, crowd, DIRECT)
        wait *= min(run.switches / 2, BACKOFF)
    elif run.kernel == LISTS:
        if _price_of_lists(run) > MARGIN:
            switch(run, crowd, UNIFORMISATION)
    elif run.kernel == UNIFORMISATION and not is_busy and _lists_are_cheaper(run, crowd):
        switch(run, crowd, LISTS)
    run.work_at_review, run.events_at_review = run.work, run.events
    takes_steps = run.kernel == LISTS or run.kernel == DIRECT
    run.review_at = run.work + 1 + int(wait / plan.step_cost if takes_steps else wait)


@compiled
def review_waste(run: Run, crowd: Crowd, work: int, events: int) -> None:
    """After a stretch on a weighted graph, start or stop drawing contacts by pressure."""
    plan = run.plan
    if run.leaves:
        run.waste += work
        if run.waste > plan.pressure_spell:
            run.leaves, run.waste = 0, 0.0
        return
    steps = work / (1.0 if run.kernel == LISTS else plan.step_cost)
    run.waste = larger(run.waste + steps - plan.event_worth * events, 0.0)
    if run.waste > plan.waste_limit and run.status == RUNNING:
        if run.kernel != LISTS:
            switch(run, crowd, LISTS)
        plant_trees(run, crowd)
        run.waste = 0.0


@inlined
def _price_of_lists(run: Run) -> float:
    """As a multiple of that of uniformisation."""
    if not run.clock.is_set:
        set_clock(run)
    return float(run.plan.step_cost * total_rate(run) / run.clock.rate if run.clock.rate else 0.0)


@inlined
def _lists_are_cheaper(run: Run, crowd: Crowd) -> bool:
    # The head counts alone give the least that lists would cost, and spare most censuses.
    for state in range(run.plan.states + 1):
        run.lists.stubs[state] = 0
    if run.work < run.census_at or MARGIN * _price_of_lists(run) >= 1:
        return False
    count_stubs(run, crowd)
    run.census_at = run.work + int(BACKOFF * run.plan.patience)
    return MARGIN * _price_of_lists(run) < 1


@compiled
def switch(run: Run, crowd: Crowd, kernel: int) -> None:
    run.kernel = kernel
    run.switches += run.work > 0 and run.time > 0
    run.census_at = 0
    run.is_idle = False
    if kernel == LISTS:
        list_everyone(run, crowd, majority(run))
    elif kernel == UNIFORMISATION:
        stack_vacancies(run, crowd)
    else:
        run.clock.is_set = False
