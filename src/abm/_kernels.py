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

    def objection(self, model: Model, mixing: str) -> str | None:
        if mixing not in self.mixings:
            return f"{mixing} mixing"
        if not self.births_and_deaths and not model.is_closed:
            return "births or deaths"
        if not self.delayed_moves and any(model.delay_of(each) for each in model.transitions):
            return "delayed transitions"
        return None


REGISTRY = (
    Kernel(
        "uniformisation",
        engine.UNIFORMISATION,
        ("static", "annealed"),
        births_and_deaths=False,
        delayed_moves=False,
    ),
    Kernel("lists", engine.LISTS, ("static", "annealed")),
    Kernel("direct", engine.DIRECT, ("well-mixed",)),
)
KERNELS = ("auto", *(kernel.name for kernel in REGISTRY))


def usable_kernels(choice: str, model: Model, mixing: str) -> tuple[Kernel, ...]:
    """The kernels that a run may move between; it starts on the first."""
    if mixing not in MIXINGS:
        raise SimulationError(unknown_name("mixing", mixing, MIXINGS))
    if choice not in KERNELS:
        raise SimulationError(unknown_name("kernel", choice, KERNELS))
    able = tuple(kernel for kernel in REGISTRY if not kernel.objection(model, mixing))
    if choice == "auto":
        return able
    chosen = next(kernel for kernel in REGISTRY if kernel.name == choice)
    if chosen not in able:
        raise SimulationError(
            f"the {choice} kernel cannot simulate {chosen.objection(model, mixing)}; "
            f"choose {able[0].name!r} or 'auto'"
        )
    return (chosen,)
