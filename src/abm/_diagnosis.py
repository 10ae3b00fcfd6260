"""Saying in the model's own terms why a run had to stop."""

import math

from compartments import TIME, TOTAL, Expression

from ._engine import codes
from ._engine.run import Run
from ._errors import SimulationError
from ._plan import Job

# Years of computing; a run that is heading for this much work is a mistake, not a long job.
HOPELESS_WORK = 1e15


def check_pace(run: Run) -> None:
    past_any_opening_burst = run.row >= 0 and run.work > max(10**8, 100 * run.nodes)
    elapsed = run.time + max(run.plan.delays[: run.plan.move_queues], default=0)
    if past_any_opening_burst and run.work * run.plan.until > HOPELESS_WORK * elapsed:
        raise SimulationError(
            f"the rates are too high to simulate: {run.work:.0e} steps reached only "
            f"t = {run.time:.3g} of {run.plan.until:g}; lower the largest rates or the end time"
        )


def explain(job: Job, run: Run) -> SimulationError:
    if run.status == codes.EXPLODED:
        return SimulationError(
            f"the population explodes: it grew from {job.population.size:,} to "
            f"{run.counts[codes.LIVING]:,} by t = {run.time:.4g} in run {_number(run)}; "
            "lower the birth rate, the size or the end time"
        )
    if run.status == codes.BAD_FIELD:
        field = job.model.fields[run.culprit]
        return SimulationError(
            f"the field {field.name} is not finite by t = {run.field_time:.4g} in run "
            f"{_number(run)}; check its inflow {field.inflow.text!r} and decay {field.decay.text!r}"
        )
    return _explain_rate(job, run)


def _number(run: Run) -> int:
    return run.plan.first_run + run.index


def _explain_rate(job: Job, run: Run) -> SimulationError:
    model, move = job.model, job.moves[run.culprit]
    values = model.parameters_at(run.field_time)
    values[TIME] = run.field_time
    values[TOTAL] = run.counts[codes.LIVING] / run.plan.scale
    values.update(zip(model.states, run.counts[1:] / run.plan.scale, strict=False))
    values.update(zip(model.field_names, run.registers, strict=False))

    suspects = [("rate", move.transition.rate)]
    if move.by:
        suspects.append(("weight", move.transition.by[model.states[move.by - 1]]))
    role, expression, fault = "rate", move.transition.rate, "grows without bound"
    for suspect in reversed(suspects):
        if found := _fault(suspect[1], values):
            (role, expression), fault = suspect, found
    inputs = ", ".join(f"{name} = {values[name]:.4g}" for name in sorted(expression.names - {TIME}))
    return SimulationError(
        f"the {role} {expression.text!r} of {move.transition} {fault} at t = {values[TIME]:.4g} "
        f"in run {_number(run)}{', where ' + inputs if inputs else ''}; a {role} must stay finite "
        "and 0 or more, which max(0, ...) and min(limit, ...) can ensure"
    )


def _fault(expression: Expression, values: dict[str, float]) -> str | None:
    value = float(expression.evaluate(values))
    if not math.isfinite(value):
        return f"is not finite ({value})"
    if value >= codes.MOST_RATE:
        return f"is too high to simulate ({value:.3g})"
    return f"is negative ({value:.3g})" if value < 0 else None
