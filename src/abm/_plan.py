"""Filling in the engine's tables for one model and one population."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from compartments import TIME, TOTAL, Model

from ._engine import state as engine
from ._engine.contacts import dilutions
from ._engine.records import blank
from ._errors import SimulationError
from ._kernels import MIXING_CODES, Kernel
from ._layers import lay_out
from ._moves import Move, compile_moves
from ._population import MOST_WELL_MIXED, Population
from ._program import Program

# One step of the list kernel, in candidates of uniformisation, as timed on SIS with 10,000 people.
LIST_COST = 7.0
# Candidates per person between reviews of the kernel: enough to dwarf a pass over everyone.
PATIENCE = 8.0
# A population has exploded once it is this many times its start, and past a floor.
EXPLOSION = 10
EXPLOSION_FLOOR = {"well-mixed": 10**8, "annealed": 10**7, "static": 10**7}


@dataclass(frozen=True)
class Job:
    """What every worker starts from. `template` holds the plan and the constant registers."""

    model: Model
    population: Population
    moves: Sequence[Move]
    template: engine.Run
    outcomes: NDArray[np.uint8] | None  # None where uniformisation is not used


def plan_job(
    model: Model, population: Population, kernels: Sequence[Kernel], seed: int, until: float
) -> Job:
    run = blank(engine.Run)
    plan = run.plan
    plan.key[:] = np.random.SeedSequence(seed).generate_state(4, np.uint64)
    plan.until = until
    plan.kernel, plan.automatic = kernels[0].code, len(kernels) > 1
    plan.list_cost, plan.patience = LIST_COST, PATIENCE
    _plan_population(plan, model, population)

    constants = dict(model.parameters)
    if model.is_closed:
        constants[TOTAL] = population.size / population.scale
    program = Program(model, constants)
    move_delays = sorted({model.delay_of(each) for each in model.transitions} - {0})
    _plan_fields(plan, model, program, move_delays)
    moves = compile_moves(model, program)
    _plan_moves(plan, moves, program, move_delays)
    _plan_program(run, program)

    outcomes = None
    if plan.kernel == engine.UNIFORMISATION:
        size, stubs = population.size, population.stubs
        contact = dilutions(
            plan.mixing, size, population.nodes, stubs, plan.mean_degree, plan.scale
        )
        # A candidate on an annealed link stands for that end's pairs with all the others.
        pairs = stubs if plan.mixing == engine.ANNEALED else 1
        outcomes = lay_out(plan, moves, (1.0, *(pairs * each for each in contact)))
    return Job(model, population, moves, run, outcomes)


def _plan_population(plan: engine.Plan, model: Model, population: Population) -> None:
    plan.mixing = MIXING_CODES[population.mixing]
    plan.states = len(model.states)
    plan.start[: plan.states + 1] = population.nodes - population.size, *population.counts
    plan.start_stubs = population.stubs
    plan.scale, plan.mean_degree = population.scale, population.mean_degree
    plan.has_births = any(transition.source is None for transition in model.transitions)
    plan.most_people = population.size
    if plan.has_births:
        limit = max(EXPLOSION * population.size, EXPLOSION_FLOOR[population.mixing])
        plan.most_people = min(limit, MOST_WELL_MIXED)
    if population.degrees is not None:
        largest = int(population.degrees.max())
        plan.buckets = largest.bit_length() + 1
        plan.bucket_ceiling[:] = np.minimum(2 ** np.arange(engine.BUCKETS) - 1, largest)


def _plan_fields(plan: engine.Plan, model: Model, program: Program, delays: list[float]) -> None:
    if len(delays) > engine.MAX_DELAYS:
        raise SimulationError(
            f"the transitions have {len(delays)} different delays; the most is {engine.MAX_DELAYS}"
        )
    plan.move_queues = plan.queue_count = len(delays)
    plan.delays[: len(delays)] = delays
    plan.field_count = len(model.fields)
    for number, field in enumerate(model.fields):
        delay, row = model.delay_of(field), 0
        if delay:
            if read := sorted(field.inflow.names.intersection(model.field_names)):
                raise SimulationError(
                    f"the delayed inflow of {field.name} reads the field {read[0]}; in a "
                    "simulation a delayed inflow may read states, total and t, but no field"
                )
            plan.delays[plan.queue_count] = delay
            plan.queue_count += 1
            row = plan.queue_count - plan.move_queues
        inflow = program.compile(field.inflow, delay=delay, row=row)
        plan.fields[number] = (
            program.register(inflow),
            program.register(program.compile(field.decay)),
        )
        plan.field_start[number] = model.initial[field.name]
    plan.field_code_end = len(program.code)
    moving = {TIME, *model.field_names}
    plan.fields_in_closed_form = not any(
        moving & (field.inflow.names | field.decay.names) for field in model.fields
    )


def _plan_moves(
    plan: engine.Plan, moves: Sequence[Move], program: Program, delays: list[float]
) -> None:
    plan.move_count = len(moves)
    plan.rates_vary = any(move.varies for move in moves)
    for index, move in enumerate(moves):
        entry = plan.moves[index]
        entry.source, entry.target, entry.varies = move.source, move.target, move.varies
        entry.queue = delays.index(move.delay) if move.delay else -1
        entry.rate, entry.start, entry.end = program.register(move.rate), move.start, move.end
        entry.factor = plan.scale if move.source == engine.VACANT else 1.0

    first = 0
    for (source, by, contact), members in groupby(moves, key=lambda move: move.group):
        group = plan.groups[plan.group_count]
        group.source, group.by, group.contact = source, by, contact
        group.same = contact != engine.UNAIDED and source == by
        group.left, group.right = source or engine.ONE, by or engine.ONE
        group.first = first
        first += len(list(members))
        group.last = first - 1
        plan.group_count += 1


def _plan_program(run: engine.Run, program: Program) -> None:
    plan = run.plan
    plan.code_end = len(program.code)
    plan.code[: plan.code_end] = program.code
    for table in (run.registers, run.lows, run.highs):
        table[: len(program.registers)] = program.registers
    plan.feeds[program.counts_read(0, plan.field_code_end)] = 1
    if plan.rates_vary:
        plan.watched[program.counts_read(0, plan.code_end)] = 1
    plan.timed = plan.field_count > 0 or program.reads_clock()
