"""What each kernel can do, and which of them a job may use."""

from collections.abc import Mapping
from dataclasses import dataclass

from drinknet._abilities import CLASSIC, Features
from drinknet._errors import SimulationError, unknown_name
from drinknet.model import Model
from ._engine import codes

MIXING_CODES = {
    "static": codes.STATIC,
    "annealed": codes.ANNEALED,
    "well-mixed": codes.WELL_MIXED,
}
MIXINGS = tuple(MIXING_CODES)
_WITHOUT_QUEUES = CLASSIC - {"delayed transitions"}


@dataclass(frozen=True)
class Kernel:
    """`can` has the mixings that it runs under, and what it can simulate under each."""

    name: str
    code: int
    can: Mapping[str, Features]
    quasi_stationary: bool = False

    @property
    def mixings(self) -> tuple[str, ...]:
        return tuple(self.can)

    def objection(self, model: Model, mixing: str, quasi_stationary: bool) -> str | None:
        if mixing not in self.can:
            return f"{mixing} mixing"
        if lacking := sorted(model.features - self.can[mixing]):
            return f"{' or '.join(lacking)} under {mixing} mixing"
        return "quasi-stationary runs" if quasi_stationary and not self.quasi_stationary else None


# For each mixing, the kernel for many active people comes before the one for few.
REGISTRY = (
    Kernel(
        "uniformisation",
        codes.UNIFORMISATION,
        {"static": CLASSIC, "annealed": _WITHOUT_QUEUES - {"births or deaths"}},
    ),
    Kernel("lists", codes.LISTS, {"static": CLASSIC, "annealed": CLASSIC}, quasi_stationary=True),
    Kernel("rejection", codes.REJECTION, {"well-mixed": _WITHOUT_QUEUES}),
    Kernel("direct", codes.DIRECT, {"well-mixed": CLASSIC}, quasi_stationary=True),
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
    if not able:
        ablest = [kernel for kernel in REGISTRY if mixing in kernel.can][-1]
        objection = ablest.objection(model, mixing, quasi_stationary)
        raise SimulationError(f"no kernel can simulate {objection}; take that out of the model")
    if choice == "auto":
        return able
    chosen = next(kernel for kernel in REGISTRY if kernel.name == choice)
    if objection := chosen.objection(model, mixing, quasi_stationary):
        raise SimulationError(
            f"the {choice} kernel cannot simulate {objection}; choose {able[0].name!r} or 'auto'"
        )
    return (chosen,)
