"""A model's transitions as the engine's moves: one for each state that can bring it about."""

from dataclasses import dataclass

from compartments import Model, Transition

from ._engine import state as engine
from ._errors import SimulationError
from ._program import Program, Register, Value

_CONTACTS = {"per-link": engine.PER_LINK, "frequency": engine.FREQUENCY, "density": engine.DENSITY}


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
    start: int
    end: int

    @property
    def group(self) -> tuple[int, int, int]:
        return self.source, self.by, self.contact

    @property
    def varies(self) -> bool:
        return isinstance(self.rate, Register)


def compile_moves(model: Model, program: Program) -> list[Move]:
    """The moves that can happen, each group's together, and in it the likeliest first."""
    numbers = {None: engine.VACANT} | {state: i for i, state in enumerate(model.states, 1)}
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
                contact=_CONTACTS[transition.incidence] if by else engine.UNAIDED,
                delay=model.delay_of(transition),
                rate=rate,
                start=start,
                end=len(program.code),
            )
            if rate != 0:
                moves.append(move)
    if len(moves) > engine.MAX_MOVES:
        raise SimulationError(
            f"the model has {len(moves):,} transitions, counting each state in 'from' and 'by'; "
            f"the most that can be simulated is {engine.MAX_MOVES:,}"
        )
    return sorted(moves, key=lambda m: (m.group, -m.rate if isinstance(m.rate, float) else 0))
