"""What each kernel can do, and which of them a job may use."""

from dataclasses import dataclass

from compartments import Model, unknown_name

from ._engine import state as engine
from ._errors import SimulationError

MIXING_CODES = {
    "static": engine.STATIC,
    "annealed": engine.ANNEALED,
    "well-mixed": engine.WELL_MIXED,
}
MIXINGS = tuple(MIXING_CODES)


@dataclass(frozen=True)
class Kernel:
    name: str
    code: int
    mixings: tuple[str, ...]
    births_and_deaths: bool = True
    delayed_moves: bool = True
    quasi_stationary: bool = True

    def objection(self, model: Model, mixing: str, quasi_stationary: bool) -> str | None:
        if mixing not in self.mixings:
            return f"{mixing} mixing"
        if not self.births_and_deaths and not model.is_closed:
            return "births or deaths"
        if not self.delayed_moves and any(model.delay_of(each) for each in model.transitions):
            return "delayed transitions"
        if quasi_stationary and not self.quasi_stationary:
            return "quasi-stationary runs"
        return None


REGISTRY = (
    Kernel(
        "uniformisation",
        engine.UNIFORMISATION,
        ("static", "annealed"),
        births_and_deaths=False,
        delayed_moves=False,
        quasi_stationary=False,
    ),
    Kernel("lists", engine.LISTS, ("static", "annealed")),
    Kernel("direct", engine.DIRECT, ("well-mixed",)),
)
KERNELS = ("auto", *(kernel.name for kernel in REGISTRY))


def usable_kernels(
    choice: str, model: Model, mixing: str, *, quasi_stationary: bool = False
) -> tuple[Kernel, ...]:
    """The kernels that a run may move between; it starts on the first."""
    if mixing not in MIXINGS:
        raise SimulationError(unknown_name("mixing", mixing, MIXINGS))
    if choice not in KERNELS:
        raise SimulationError(unknown_name("kernel", choice, KERNELS))
    able = tuple(
        kernel for kernel in REGISTRY if not kernel.objection(model, mixing, quasi_stationary)
    )
    if choice == "auto":
        return able
    chosen = next(kernel for kernel in REGISTRY if kernel.name == choice)
    if objection := chosen.objection(model, mixing, quasi_stationary):
        raise SimulationError(
            f"the {choice} kernel cannot simulate {objection}; choose {able[0].name!r} or 'auto'"
        )
    return (chosen,)
