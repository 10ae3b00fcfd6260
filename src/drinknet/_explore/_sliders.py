"""A slider for each parameter that can change a run."""

import math
from dataclasses import dataclass

from drinknet.model import Model, ModelError

_REACH = 3  # times the opening value


@dataclass(frozen=True)
class Slider:
    """Whole positions `step` apart. The one nearest to `opening` gives exactly that value."""

    name: str
    opening: float
    step: float
    first: int
    last: int

    def position(self, value: float) -> int:
        return round(value / self.step)

    def value(self, position: int) -> float:
        if position == self.position(self.opening):
            return self.opening
        return float(f"{position * self.step:.6g}")


def sliders_of(model: Model, until: float) -> list[Slider]:
    fixed = _only_in_costs(model) | {*(model.fuzzy.links if model.fuzzy else ())}
    delays = [each.delay for each in model.transitions] + [each.delay for each in model.fields]
    reaches = {name: until / 5 for delay in delays if delay for name in delay.names}
    free = (name for name in model.settable if name not in fixed)
    return [_slider(model, name, reach_from_zero=reaches.get(name, 1.0)) for name in free]


def _slider(model: Model, name: str, *, reach_from_zero: float) -> Slider:
    value = model.parameters[name]
    reach = min(max(_REACH * abs(value), 1e-300), 1e300) if value else reach_from_zero
    if 0 <= value <= 1 < reach and not _allows(model, name, reach):
        reach = 1.0  # a share, as in (1 - rho) * beta
    step = 10.0 ** math.floor(math.log10(reach / 50))
    last = math.ceil(round(reach / step, 6))
    return Slider(name, value, step, -last if value < 0 else 0, last)


def _allows(model: Model, name: str, value: float) -> bool:
    try:
        model.with_values(parameters={name: value})
    except ModelError:
        return False
    return True


def _only_in_costs(model: Model) -> set[str]:
    if not model.control:
        return set()
    acting = [
        *(
            part
            for each in model.transitions
            for part in (each.rate, each.delay, *each.by.values())
        ),
        *(part for each in model.fields for part in (each.inflow, each.decay, each.delay)),
    ]
    costs = model.control.burden.names | model.control.cost.names | model.control.final.names
    return {name for name in costs if not any(name in part.names for part in acting if part)}
