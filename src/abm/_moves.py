"""A model's transitions as the engine's moves: one for each state that can bring it about."""

from dataclasses import dataclass
from typing import NamedTuple

from compartments import Model, Transition

from ._engine import codes
from ._errors import SimulationError
from ._program import Program, Register, Value

_CONTACTS = {"per-link": codes.PER_LINK, "frequency": codes.FREQUENCY, "density": codes.DENSITY}


class Pairs(NamedTuple):
    """Well-mixed, a move has counts[left] * (counts[right] - same) chances."""

    left: int
    right: int
    same: bool


@dataclass(frozen=True)
class Move:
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


def compile_moves(model: Model, program: Program, scale: float) -> list[Move]:
    """The moves that can happen, each group's together, and in it the likeliest first."""
    numbers = {None: codes.VACANT} | {state: i for i, state in enumerate(model.states, 1)}
    moves = []
    for transition in model.transitions:
        for by in transition.by or [None]:
            start = len(program.code)
            rate = program.compile(transition.rate)
            if by:
                rate = program.apply("*", rate, program.compile(transition.by[by]))
            move = Move(
                transition,
                source=numbers[transition.source],
                target=numbers[transition.target],
                by=numbers[by],
                contact=_CONTACTS[transition.incidence] if by else codes.UNAIDED,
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
