"""What each kernel can do, and which of them a job may use."""

from dataclasses import dataclass

from drinknet._errors import SimulationError, unknown_name
from drinknet.model import Model

from ._engine import codes

MIXING_CODES = {
    "static": codes.STATIC,
    "annealed": codes.ANNEALED,
    "well-mixed": codes.WELL_MIXED,
}
MIXINGS = tuple(MIXING_CODES)


@dataclass(frozen=True)
class Kernel:
    """It runs under `mixings`, and has births, deaths and delayed moves under those named."""

    name: str
    code: int
    mixings: tuple[str, ...]
    births_and_deaths: tuple[str, ...] = MIXINGS
    delayed_moves: tuple[str, ...] = MIXINGS
    quasi_stationary: bool = True

    def objection(self, model: Model, mixing: str, quasi_stationary: bool) -> str | None:
        if mixing not in self.mixings:
            return f"{mixing} mixing"
        if mixing not in self.births_and_deaths and not model.is_closed:
            return f"births or deaths under {mixing} mixing"
        if mixing not in self.delayed_moves and any(map(model.delay_of, model.transitions)):
            return f"delayed transitions under {mixing} mixing"
        if quasi_stationary and not self.quasi_stationary:
            return "quasi-stationary runs"
        return None


# For each mixing, the kernel for many active people comes before the one for few.
REGISTRY = (
    Kernel(
        "uniformisation",
        codes.UNIFORMISATION,
        ("static", "annealed"),
        births_and_deaths=("static",),
        delayed_moves=("static",),
        quasi_stationary=False,
    ),
    Kernel("lists", codes.LISTS, ("static", "annealed")),
    Kernel("rejection", codes.REJECTION, ("well-mixed",), delayed_moves=(), quasi_stationary=False),
    Kernel("direct", codes.DIRECT, ("well-mixed",)),
)
KERNELS = ("auto", *(kernel.name for kernel in REGISTRY))


def usable_kernels(
    choice: str, model: Model, mixing: str, *, quasi_stationary: bool = False
) -> tuple[Kernel, ...]:
    """The kernels that a run may move between."""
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
