"""The steady state without drinking, found from the description."""

from dataclasses import dataclass, replace

import numpy as np

from compartments import Model, Transition, carriers, is_recruitment

from ._arrays import Floats, Mask
from ._errors import NoThreshold
from ._flow import Flow
from ._interface import starting_point
from ._steady import newton, relax
from ._timing import check_autonomous


@dataclass(frozen=True, eq=False)
class DrinkFree:
    """`point` is steady under `flow`, which holds the `carriers` and the fields they feed at 0."""

    flow: Flow
    carriers: tuple[str, ...]
    point: Floats
    start: Floats  # from which the flow led there

    @property
    def recruitment(self) -> list[Transition]:
        return recruitment(self.flow.equations.model, self.carriers)

    def neutral_directions(self, whole: Flow) -> int:
        """The dimension of the family of drink-free states with the same conserved totals."""
        shared = np.linalg.svd(whole.laws[:, self.flow.free[whole.free]], compute_uv=False)
        return len(self.flow.laws) - int((shared > 1e-8).sum())

    def with_parameter(self, name: str, value: float) -> "DrinkFree":
        flow = self.flow.with_parameter(name, value)
        point = newton(flow, self.point, self.point)
        if point is None:
            raise NoThreshold(f"the drink-free state does not survive a change in {name}")
        return replace(self, flow=flow, point=point)


def recruitment(model: Model, inside: tuple[str, ...]) -> list[Transition]:
    return [each for each in model.transitions if is_recruitment(each, inside)]


def drink_free(whole: Flow) -> DrinkFree:
    model = whole.equations.model
    if not model.drinking:
        raise NoThreshold(
            'the model names no drinking states, so it has no R0; add, say, drinking = ["I"]'
        )
    check_autonomous(model)
    inside = carriers(model)
    if set(inside) == set(model.states):
        raise NoThreshold(_unaided(model, model.drinking))
    flow = whole.restricted(~_with_fading_fields(whole, whole.named(inside) | ~whole.free))
    start = _without_drinkers(whole, inside) * flow.free
    point = relax(flow, start)
    size = flow.census @ point / flow.scale[0]
    if np.abs(point / flow.scale).max() > 1e12:
        name = model.variables[flow.equations.variable_of[np.abs(point / flow.scale).argmax()]]
        raise NoThreshold(
            f"without drinkers {name} grows without limit, so there is no drink-free steady "
            "state and no R0"
        )
    if size < 1e-12:
        raise NoThreshold(
            "without drinkers the population dies out, or has nobody in it, so there is no "
            "drink-free steady state and no R0"
        )
    if fault := flow.fault(point):
        raise NoThreshold(f"{fault} in the drink-free state, so there is no R0")
    if flow.change(point)[~flow.free].any():
        raise NoThreshold(_unaided(model, inside))
    if not flow.is_steady(point):
        # The flow may circle a steady state that it never reaches.
        found = newton(flow, point, start)
        if found is None:
            raise NoThreshold(
                "without drinkers the model does not settle in a steady state, so there is no R0"
            )
        point = found
    delayed = flow.equations.only([t for t in model.transitions if model.delay_of(t)])
    if flow.keeps_growing and delayed.derivative(0, point).any():
        raise NoThreshold(
            "the population keeps growing or shrinking while a delay acts on non-drinkers; R0 is "
            "not computed for that case, so set the delay to 0"
        )
    return DrinkFree(flow, inside, point, start)


def _unaided(model: Model, inside: tuple[str, ...]) -> str:
    routes = ", ".join(dict.fromkeys(map(str, recruitment(model, inside))))
    cause = (
        f"emptying the drinking states does not stop {routes}; if it should, write the rate in "
        "terms of them"
        if routes
        else "every state drinks"
    )
    return f"the model has no drink-free state, and so no R0: {cause}"


def _without_drinkers(whole: Flow, inside: tuple[str, ...]) -> Floats:
    model = whole.equations.model
    if not model.initial_total and whole.diluted is not None:
        # Shares need somebody, even if the start is empty.
        sources = whole.named(tuple(str(each.source) for each in recruitment(model, inside)))
        people = 1.0 * (sources if sources.any() else whole.is_state & ~whole.named(inside))
        return starting_point(whole.equations) + people / (whole.census @ people)
    if lifelong := whole.reach.lifelong_carriers:
        raise NoThreshold(
            "the model has no drink-free state, and so no R0: no transition takes the people who "
            f"start in {lifelong[0]} to a state without drinking"
        )
    return whole.starting_with(whole.reach.sober())


def _with_fading_fields(flow: Flow, empty: Mask) -> Mask:
    """`empty`, and the fields that decay and then have no inflow."""
    points = flow.samples(3)
    fading = ~flow.is_state & (np.diag(flow.jacobian(points[0] * ~empty)) < 0)
    for _ in flow.equations.model.fields:
        fading &= ~np.any([flow.change(point * ~(empty | fading)) for point in points], axis=0)
    return empty | fading
