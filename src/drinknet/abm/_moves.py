"""A model's transitions as the engine's moves, and the layers of the clock that draws them.

On a network, a candidate in a layer has one fixed outcome for each state of the person that it
befalls, or each pair of states if it falls on a link. Moves of constant rate from different states
or pairs never compete, so they share layers, and the clock need only be as fast as the busiest.
A move whose rate varies gets layers of its own: a sure one, up to the lower bound, and an unsure
one between the bounds. Well-mixed, every move has its own.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import SimulationError
from drinknet.model import Incidence, Model, Transition
from ._engine import codes
from ._engine.arrays import Indices
from ._engine.run import Plan
from ._program import Program, Register, Value


class Pairs(NamedTuple):
    """Well-mixed, a move has counts[left] * (counts[right] - same) chances."""

    left: int
    right: int
    same: bool


@dataclass(frozen=True)
class PlannedMove:
    """States are numbered as in the engine. Instructions start..end compute a varying rate."""

    transition: Transition
    source: int
    target: int
    by: int
    contact: int
    delay: float
    rate: Value
    factor: float
    start: int
    end: int

    @property
    def group(self) -> tuple[int, int, int]:
        return self.source, self.by, self.contact

    @property
    def pairs(self) -> Pairs:
        same = self.contact != codes.UNAIDED and self.source == self.by
        return Pairs(self.source or codes.ONE, self.by or codes.ONE, same)

    @property
    def varies(self) -> bool:
        return isinstance(self.rate, Register)


def _contact(transition: Transition) -> int:
    match transition.kind:
        case "birth" | "spontaneous":
            return codes.UNAIDED
        case "contact":
            return _incidence(transition.incidence)
        case unknown:
            assert_never(unknown)


def _incidence(incidence: Incidence) -> int:
    match incidence:
        case "per-link":
            return codes.PER_LINK
        case "frequency":
            return codes.FREQUENCY
        case "density":
            return codes.DENSITY
        case unknown:
            assert_never(unknown)


def compile_moves(model: Model, program: Program, scale: float) -> list[PlannedMove]:
    """The moves that can happen, each group's together, and in it the likeliest first."""
    numbers = {None: codes.VACANT} | {state: i for i, state in enumerate(model.states, 1)}
    moves = []
    for transition in model.transitions:
        for by in transition.by or [None]:
            start = len(program.code)
            rate = program.compile(transition.rate)
            if by:
                rate = program.apply("*", rate, program.compile(transition.by[by]))
            move = PlannedMove(
                transition,
                source=numbers[transition.source],
                target=numbers[transition.target],
                by=numbers[by],
                contact=_contact(transition),
                delay=model.delay_of(transition),
                rate=rate,
                factor=1.0 if transition.source else scale,
                start=start,
                end=len(program.code),
            )
            if rate != 0:
                moves.append(move)
    if len(moves) > codes.MAX_MOVES:
        raise SimulationError(
            f"the model has {len(moves):,} transitions, counting each state in 'from' and 'by'; "
            f"the most that can be simulated is {codes.MAX_MOVES:,}"
        )
    return sorted(moves, key=lambda m: (m.group, -m.rate if isinstance(m.rate, float) else 0))


class _Act(NamedTuple):
    """A move, by number, made by a candidate's first person (side 0) or by its second."""

    number: int
    side: int = 0


class _Layer(NamedTuple):
    falls_on: int
    contact: int
    width: float
    acts: list[_Act]
    varies: bool = False


def lay_out_network(plan: Plan, moves: Sequence[PlannedMove], weighted: bool) -> Indices:
    """Write the layers into `plan`, and give their tables of outcomes, after a blank one."""
    kinds = sorted({(_falls_on(move), move.contact) for move in moves})
    varying = [
        _Layer(_falls_on(move), move.contact, 1.0, [act], varies=True)
        for index, move in enumerate(moves)
        for act in _acts(index, move) * move.varies
    ]
    sure = [*(layer for kind in kinds for layer in _shared(moves, *kind)), *varying]
    layers, states = sure + varying, np.arange(plan.states + 1, dtype=np.uint32)
    tables = np.tile(states[:, np.newaxis] | states << 8, (1 + len(layers), 1, 1))
    tables[1 + len(sure) :] |= codes.SLOW_PATH
    for table, layer in zip(tables[1:], layers, strict=True):
        for act in layer.acts:
            move = moves[act.number]
            _enter(
                table,
                move,
                act,
                _outcome(act) | codes.SLOW_PATH * _needs_care(plan, move, weighted),
            )
    starts = 2 * tables[0].size * np.arange(1, len(layers) + 2)
    on_links = [layer.falls_on == codes.ON_LINKS for layer in layers]
    _write(plan, layers, len(sure), starts + np.array([*on_links, 0]))
    return tables.reshape(-1)


def lay_out_counts(plan: Plan, moves: Sequence[PlannedMove]) -> None:
    sure = [
        _Layer(codes.ON_COUNTS, move.contact, _width(move), [_Act(index)], move.varies)
        for index, move in enumerate(moves)
    ]
    layers = sure + [layer for layer in sure if layer.varies]
    _write(plan, layers, len(sure), np.arange(len(layers) + 1))
    for number, layer in enumerate(layers):
        move = moves[layer.acts[0].number]
        thins_out = move.contact in (codes.PER_LINK, codes.FREQUENCY) and not plan.is_closed
        divisor = codes.LIVING if thins_out else codes.ONE
        plan.trials[number] = (
            *move.pairs,
            move.source,
            move.target,
            divisor,
            _outcome(layer.acts[0]),
        )


def _write(plan: Plan, layers: Sequence[_Layer], sure: int, labels: NDArray[np.int64]) -> None:
    plan.layer_count = len(layers)
    plan.first_unsure_layer, plan.first_unsure_code = sure, int(labels[sure])
    for number, (falls_on, contact, width, acts, varies) in enumerate(layers):
        plan.layers[number] = falls_on, contact, varies, acts[0].number, labels[number], width


def _falls_on(move: PlannedMove) -> int:
    if move.contact != codes.UNAIDED:
        return codes.ON_LINKS
    return codes.ON_NOBODY if move.source == codes.VACANT else codes.ON_PEOPLE


def _width(move: PlannedMove) -> float:
    return move.rate * move.factor if isinstance(move.rate, float) else 1.0


def _acts(index: int, move: PlannedMove) -> list[_Act]:
    """Two people in the same state can each move the other."""
    return [_Act(index), _Act(index, 1)] if move.pairs.same else [_Act(index)]


def _shared(moves: Sequence[PlannedMove], falls_on: int, contact: int) -> Iterator[_Layer]:
    """Stack each state's (or pair's) moves from zero, and cut wherever any of them ends."""
    heights: dict[frozenset[int], float] = defaultdict(float)
    stacked = []
    for index, move in enumerate(moves):
        if not move.varies and (_falls_on(move), move.contact) == (falls_on, contact):
            for act in _acts(index, move):
                pair = frozenset((move.source, move.by))
                stacked.append((heights[pair], heights[pair] + _width(move), act))
                heights[pair] += _width(move)
    for low, high in pairwise(sorted({0.0, *(top for _, top, _ in stacked)})):
        acts = [act for bottom, top, act in stacked if bottom <= low < top]
        yield _Layer(falls_on, contact, high - low, acts)


def _needs_care(plan: Plan, move: PlannedMove, weighted: bool) -> bool:
    if move.delay or codes.VACANT in (move.source, move.target):
        return True
    thins_out = move.contact in (codes.FREQUENCY, codes.DENSITY) and not plan.is_closed
    return thins_out or (weighted and move.contact != codes.UNAIDED)


def _outcome(act: _Act) -> int:
    return (act.number + 1) << codes.MOVE_BIT | act.side << codes.SIDE_BIT


def _enter(table: Indices, move: PlannedMove, act: _Act, outcome: int) -> None:
    source, target, by = move.source, move.target, move.by
    outcome |= int(table[0, 0]) & codes.SLOW_PATH
    if source == codes.VACANT:
        table[:] = outcome
    elif move.contact == codes.UNAIDED:
        table[source, source] = outcome | target | target << 8
    else:
        if act.side == 0:
            table[source, by] = outcome | target | by << 8
        if act.side == 1 or source != by:
            table[by, source] = outcome | 1 << codes.SIDE_BIT | by | target << 8
