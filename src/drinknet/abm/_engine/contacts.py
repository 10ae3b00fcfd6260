"""What the three incidences mean under each mixing."""

from .codes import ANNEALED, DENSITY, EXPLODED, FREQUENCY, LIVING, PER_LINK, WELL_MIXED
from .faults import halt
from .jit import compiled, inlined
from .run import Run


@inlined
def dilutions(run: Run, living: int) -> tuple[float, float, float]:
    """From a contact's rate to the rate for one pair, by incidence: per-link, frequency, density.

    A pair is two people when well-mixed, two ends of links when annealed, and a link when static.
    """
    plan = run.plan
    if living == 0 or plan.mean_degree == 0 or (plan.mixing == ANNEALED and run.stub_count == 0):
        return 0.0, 0.0, 0.0
    if plan.mixing == WELL_MIXED:
        per_link, neighbours = plan.mean_degree / living, plan.mean_degree
    elif plan.mixing == ANNEALED:
        per_link, neighbours = 1 / run.stub_count, run.stub_count / living
    else:
        per_link, neighbours = plan.tie_unit, plan.mean_degree * living / run.nodes
    return per_link, per_link / neighbours, per_link / neighbours * living / plan.scale


@compiled
def population_changed(run: Run) -> None:
    living = run.counts[LIVING]
    if living > run.plan.most_people:
        halt(run, EXPLODED, 0)
    run.dilution[PER_LINK], run.dilution[FREQUENCY], run.dilution[DENSITY] = dilutions(run, living)
