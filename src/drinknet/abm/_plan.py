"""Filling in the engine's tables for one model and one population."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import SimulationError
from drinknet.model import TOTAL, Model
from ._engine import codes
from ._engine.arrays import Indices, blank
from ._engine.run import Plan, Run
from ._kernels import MIXING_CODES, Kernel
from ._moves import PlannedMove, compile_moves, lay_out_counts, lay_out_network
from ._population import MOST_WELL_MIXED, CountedPopulation, Links, wire
from ._program import Program, linear_form, plan_actions, plan_pulses

# One step of the list kernel and of the direct method, in candidates, as timed on SIS.
# A step waits for memory where a block does not, so it costs double on a network past the cache.
LIST_COST, DIRECT_COST = 8.0, 4.0
CACHED_NODES = 30_000
# Candidates between reviews of the kernel: this many for each person on a network, and for a
# further thousand.
PATIENCE = 0.5
# On a weighted graph an event excuses this many void steps for each link of an average person, and
# of two more. Past that, a run may waste a step for each person and end of a link, and a few more,
# before it draws contacts by pressure. Uniformisation that was asked for by name is left far later.
EXCUSED_STEPS, SPARE_STEPS, FORCED_SPARE_STEPS = 8, 4_000, 2_000_000
# Drawing by pressure is slow when many are active, so the plain way is tried again after this many
# times the work that the trial can waste.
PRESSURE_SPELL = 4
# A run starts on the kernel for few if all but this share of a network, or all but this many of a
# well-mixed population, are in one state.
FEW_SHARE, FEW_PEOPLE = 1 / 16, 32
# A population has exploded once it is this many times its start, and past a floor.
EXPLOSION = 10
EXPLOSION_FLOOR = {"well-mixed": 10**8, "annealed": 10**7, "static": 10**7}

_PLACEMENTS = {
    "random": codes.AT_RANDOM,
    "hubs": codes.BY_DEGREE,
    "cluster": codes.IN_A_CLUSTER,
    "given": codes.AS_GIVEN,
}


@dataclass(frozen=True)
class Blueprint:
    """What every worker starts from. `template` holds the plan and the constant registers."""

    model: Model
    population: CountedPopulation
    moves: Sequence[PlannedMove]
    template: Run
    links: Links
    outcomes: Indices  # empty where uniformisation is not used
    actions: NDArray[Any]
    pulses: NDArray[Any]


def plan_job(
    model: Model, population: CountedPopulation, kernels: Sequence[Kernel], seed: int, until: float
) -> Blueprint:
    run = blank(Run)
    plan = run.plan
    plan.key[:] = np.random.SeedSequence(seed).generate_state(4, np.uint64)
    plan.until = until
    _plan_population(plan, model, population)
    _plan_kernels(plan, population, kernels)
    on_a_clock = kernels[0].code == codes.UNIFORMISATION
    links = wire(population, births=bool(plan.has_births), needs_ends=on_a_clock)
    _plan_links(plan, population, links)

    constants = model.constants
    if model.is_closed:
        constants[TOTAL] = population.size / population.scale
    program = Program(model, constants)
    move_delays = sorted({model.delay_of(each) for each in model.transitions} - {0})
    plan.may_unlist = model.is_closed and not (move_delays and plan.mixing == codes.ANNEALED)
    _plan_fields(plan, model, program, move_delays)
    _plan_linear_fields(plan, model, constants)
    # With nobody, for ever, a rate such as 1 / total has no value and needs none.
    is_empty = model.is_closed and population.size == 0
    moves = [] if is_empty else compile_moves(model, program, population.scale)
    _plan_moves(plan, moves, program, move_delays)
    _plan_program(run, program)
    if len(links.wiring.ties) and plan.tree_count:
        _plan_waste(plan, population.nodes, kernels)

    outcomes = np.zeros(0, np.uint32)
    if on_a_clock:
        outcomes = lay_out_network(plan, moves, weighted=len(links.wiring.ties) > 0)
    elif kernels[0].code == codes.REJECTION:
        lay_out_counts(plan, moves)
    actions = plan_actions(model, program, until)
    return Blueprint(model, population, moves, run, links, outcomes, actions, plan_pulses(model))


def _plan_population(plan: Plan, model: Model, population: CountedPopulation) -> None:
    plan.mixing = MIXING_CODES[population.mixing]
    plan.states = len(model.states)
    plan.start[: plan.states + 1] = population.nodes - population.size, *population.counts
    plan.commonest = int(plan.start.argmax())
    plan.placement = _PLACEMENTS[population.placement]
    plan.drinks[[1 + model.states.index(state) for state in model.drinking]] = 1
    plan.everyone[:] = 1
    plan.scale, plan.mean_degree = population.scale, population.mean_degree
    plan.is_closed = model.is_closed
    plan.has_births = any(transition.kind == "birth" for transition in model.transitions)
    plan.most_people = population.size
    if plan.has_births:
        limit = max(EXPLOSION * population.size, EXPLOSION_FLOOR[population.mixing])
        plan.most_people = min(limit, MOST_WELL_MIXED)


def _plan_kernels(plan: Plan, population: CountedPopulation, kernels: Sequence[Kernel]) -> None:
    others = population.nodes - plan.start[plan.commonest]
    if plan.mixing == codes.WELL_MIXED:
        are_few, plan.step_cost, plan.patience = others < FEW_PEOPLE, DIRECT_COST, PATIENCE * 4000
    else:
        are_few = others < FEW_SHARE * population.nodes
        plan.step_cost = LIST_COST * (2 if population.nodes > CACHED_NODES else 1)
        plan.patience = PATIENCE * (population.nodes + 1000)
    plan.kernel, plan.automatic = kernels[-1 if are_few else 0].code, len(kernels) > 1


def _plan_links(plan: Plan, population: CountedPopulation, links: Links) -> None:
    plan.start_stubs = int(links.degrees[: population.nodes].sum(dtype=np.int64))
    plan.tie_unit = links.unit
    plan.mean_tie = float(links.wiring.ties.mean()) if len(links.wiring.ties) else 1.0
    if len(links.degrees):
        largest = int(links.degrees.max())
        plan.buckets = largest.bit_length() + 1
        plan.bucket_ceiling[:] = np.minimum(2 ** np.arange(codes.BUCKETS) - 1, largest)


def _plan_waste(plan: Plan, nodes: int, kernels: Sequence[Kernel]) -> None:
    spare = SPARE_STEPS if kernels[-1].code == codes.LISTS else FORCED_SPARE_STEPS
    plan.waste_limit = nodes + plan.start_stubs + spare
    plan.pressure_spell = PRESSURE_SPELL * plan.waste_limit
    plan.event_worth = EXCUSED_STEPS * (plan.start_stubs / nodes + 2)


def _plan_fields(plan: Plan, model: Model, program: Program, delays: list[float]) -> None:
    if len(delays) > codes.MAX_DELAYS:
        raise SimulationError(
            f"the transitions have {len(delays)} different delays; the most is {codes.MAX_DELAYS}"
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
        entry = plan.fields[number]
        entry.inflow, entry.row = program.register(inflow), row * codes.ROW
        entry.decay = program.register(program.compile(field.decay))
        plan.field_start[number] = model.initial[field.name]
    plan.field_code_end = len(program.code)
    plan.fields_in_closed_form = not program.reads_clock() and all(
        (field.inflow.names | field.decay.names).isdisjoint(model.field_names)
        for field in model.fields
    )


def _plan_linear_fields(plan: Plan, model: Model, constants: Mapping[str, float]) -> None:
    for entry, field in zip(plan.fields, model.fields, strict=False):
        form = linear_form(field.inflow, model, constants)
        if form is None or not field.decay.names <= constants.keys():
            return
        entry.base, entry.gains[1 : len(form)] = form[0], form[1:] / plan.scale
    plan.fields_are_linear = True


def _plan_moves(
    plan: Plan, moves: Sequence[PlannedMove], program: Program, delays: list[float]
) -> None:
    plan.move_count = len(moves)
    plan.rates_vary = any(move.varies for move in moves)
    for index, move in enumerate(moves):
        entry = plan.moves[index]
        entry.source, entry.target, entry.varies = move.source, move.target, move.varies
        entry.queue = delays.index(move.delay) if move.delay else -1
        entry.rate, entry.start, entry.end = program.register(move.rate), move.start, move.end
        entry.contact, entry.factor = move.contact, move.factor

    first = 0
    for (source, by, contact), members in groupby(moves, key=lambda move: move.group):
        group = plan.groups[plan.group_count]
        group.source, group.by, group.contact = source, by, contact
        group.left, group.right, group.same = moves[first].pairs
        group.first, group.tree = first, plan.tree_count
        plan.tree_count += contact != codes.UNAIDED
        first += len(list(members))
        group.last = first - 1
        plan.group_count += 1


def _plan_program(run: Run, program: Program) -> None:
    plan = run.plan
    plan.code_end = len(program.code)
    plan.code[: plan.code_end] = program.code
    for table in (run.registers, run.lows, run.highs):
        table[: len(program.registers)] = program.registers
    plan.feeds[program.counts_read(0, plan.field_code_end)] = 1
    for move in plan.moves[: plan.move_count]:
        move.feeds = plan.feeds[move.source] or plan.feeds[move.target]
    if plan.rates_vary:
        plan.watched[program.counts_read(0, plan.code_end)] = 1
    plan.timed = plan.field_count > 0 or program.reads_clock()
