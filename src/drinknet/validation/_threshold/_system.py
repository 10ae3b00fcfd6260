"""A model, its people and the parameter that varies: its predicted thresholds, and runs of it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from scipy.optimize import brentq

from drinknet import abm, meanfield
from drinknet._arrays import Floats
from drinknet.meanfield._algebra import limiting_rate
from drinknet.meanfield._questions import recruits
from drinknet.model import TIME, TOTAL, Model, ModelError, Transition, carriers, is_recruitment
from drinknet.networks import Network
from .._contacts import Contacts, degrees_among, has_influence

_FLAT = 1e-7
_EXACT = 1e-9
# Steps in the logarithm of the parameter, from the start: as far as a factor of 10^7.
_REACH = (0.25, 0.5, 1, 2, 4, 8, 16)
# Work is counted in events. These cost about as much as one does, each.
_PLACED_PEOPLE = 12
_REMEMBERED_PEOPLE = 4
_RECORDED_NUMBERS = 8
_EVENTS_FOR_A_RUN = 20


@dataclass(frozen=True)
class System:
    """`size` is the number of people at the model's own start, and fixes people per model unit."""

    model: Model
    parameter: str
    mixing: str
    contacts: Contacts
    size: int

    def at(self, value: float) -> Model:
        """The model at one value, without delays: they move no equilibrium, and no R0."""
        return self.model.with_values(parameters={self.parameter: value}).without_delays()

    def allows(self, value: float) -> bool:
        try:
            self.at(value)
        except ModelError:
            return False
        return True

    @cached_property
    def carriers(self) -> tuple[str, ...]:
        return carriers(self.model)

    @cached_property
    def recruitment(self) -> list[Transition]:
        return [each for each in self._possible if is_recruitment(each, self.carriers)]

    @cached_property
    def can_be_endemic(self) -> bool:
        """Whether former drinkers or newborns ever refill the states that drinkers come from."""
        reached: set[str | None] = {None, *self.carriers}
        for _ in self.model.states:
            reached |= {each.target for each in self._possible if each.source in reached}
        return any(each.source in reached for each in self.recruitment)

    @cached_property
    def simulated_contacts(self) -> Contacts:
        contacts = self.contacts
        whole_graph = isinstance(contacts, Network) and contacts.nodes == self.size
        if self.mixing != "annealed" or contacts is None or whole_graph or has_influence(contacts):
            return contacts
        return degrees_among(self.size, contacts)

    def drink_free(self, value: float) -> dict[str, float]:
        """The steady state without drinking, in model units."""
        known = self._drink_free_states
        key = value if self._moves_drink_free_state else None
        if key not in known:
            found = meanfield.equilibria(self.at(value), contacts=self.contacts)
            free = next((each for each in found if each.drink_free), None)
            if free is None or free.growth_rate is not None:
                raise meanfield.NoThreshold(
                    "without drinking this population does not settle at a steady size, so no "
                    "threshold can be measured in it; balance its births and deaths, or see "
                    "`drinknet analyse` for the equations' threshold"
                )
            known[key] = {name: float(amount) for name, amount in free.state.items()}
        return known[key]

    def entries(self, value: float) -> list[Transition]:
        """The recruitment that R0 describes: drinkers in another group may found no line."""
        if len({each.target for each in self.recruitment}) == 1:
            return self.recruitment
        lasting = recruits(self.at(value), contacts=self.contacts)
        return [each for each in self.recruitment if each.target in lasting] or self.recruitment

    def lifetime(self, value: float) -> float:
        """The longest mean stay in a carrier state, which sets the scale of time."""
        state = self.drink_free(value)
        total = sum(state[name] for name in self.model.states)
        known = {**self.at(value).parameters, **state, TOTAL: total, TIME: 0.0}
        unaided = [each for each in self._possible if not each.by]
        rates = [(t.source, limiting_rate(self.model, t.rate, known)) for t in unaided]
        exits = [sum(rate for source, rate in rates if source == name) for name in self.carriers]
        return 1 / min((rate for rate in exits if rate > 1e-12), default=1.0)

    @cached_property
    def _possible(self) -> list[Transition]:
        """The transitions that a rate of 0 has not switched off."""
        fixed = {name: v for name, v in self.model.parameters.items() if name != self.parameter}
        return [
            each
            for each in self.model.transitions
            if not each.rate.names <= fixed.keys() or each.rate.evaluate(fixed) != 0
        ]

    @cached_property
    def _moves_drink_free_state(self) -> bool:
        inside = self.carriers
        rates = [t.rate for t in self._possible if not {t.source, t.target} & {*inside}]
        rates += [w for t in self._possible if t.target not in inside for w in t.by.values()]
        rates += [part for each in self.model.fields for part in (each.inflow, each.decay)]
        return any(self.parameter in rate.names for rate in rates)

    @cached_property
    def _drink_free_states(self) -> dict[float | None, dict[str, float]]:
        return {}


@dataclass(frozen=True)
class Predictions:
    """`raises_drinking` is None if no closure's R0 depends on the parameter."""

    values: Mapping[str, float]
    missing: Mapping[str, str]
    raises_drinking: bool | None


@dataclass(frozen=True)
class Fold:
    """Where drinking that is already common ends, and a steady state not far from there."""

    value: float
    state: Mapping[str, float]
    relaxation: float


def predict(system: System, start: float) -> Predictions:
    values, missing, raises = {}, {}, None
    for closure in meanfield.CLOSURES:
        log_r0 = cache(partial(_log_r0, system, closure))
        try:
            here = math.log(start)
            slope = _slope(log_r0, here)
            if abs(slope) < _FLAT:
                raise meanfield.NoThreshold(f"R0 does not depend on {system.parameter}")
            raises = slope > 0 if raises is None else raises
            start = values[closure] = math.exp(_root(log_r0, here, slope, system.parameter))
        except meanfield.EquationError as reason:
            missing[closure] = str(reason)
    return Predictions(values, missing, raises)


def find_fold(system: System, closure: str, root: float, *, raises_drinking: bool) -> Fold | None:
    """The fold that belongs to a backward bifurcation at `root`, or None if it is forward."""
    model, contacts = system.at(root), system.simulated_contacts

    def points(*factors: float) -> tuple[meanfield.Bifurcation, ...]:
        ends = [root * each if system.allows(root * each) else root for each in factors]
        vary = (system.parameter, min(ends), max(ends))
        return meanfield.bifurcation_diagram(model, vary, closure=closure, contacts=contacts).points

    if not any(each.direction == "backward" for each in points(0.99, 1.01)):
        return None
    wide = points(0.02, 1.01) if raises_drinking else points(0.99, 50)
    folds = [each.value for each in wide if each.kind == "fold"]
    if not folds:
        return None
    value = min(folds) if raises_drinking else max(folds)
    near = system.at(value + 0.2 * (root - value))
    steady = meanfield.equilibria(near, closure=closure, contacts=contacts)
    stable = [each for each in steady if each.stable and not each.drink_free]
    if not stable:
        return None
    common = max(stable, key=lambda each: sum(each.state[name] for name in system.carriers))
    return Fold(value, common.state, -1 / common.eigenvalues[0].real)


def _log_r0(system: System, closure: str, log_value: float) -> float:
    model = system.at(math.exp(log_value))
    r0 = meanfield.r0(model, closure=closure, contacts=system.simulated_contacts)
    return math.log(max(r0, 1e-300))


def _slope(log_r0: Callable[[float], float], here: float) -> float:
    try:
        return (log_r0(here) - log_r0(here - 0.01)) / 0.01
    except ModelError:
        return (log_r0(here + 0.01) - log_r0(here)) / 0.01


def _root(log_r0: Callable[[float], float], here: float, slope: float, name: str) -> float:
    # Newton's step lands on the root whenever R0 is a power of the parameter, as it often is.
    newton = -log_r0(here) / slope
    near = here
    for reach in sorted({min(abs(newton), _REACH[-1]), *(r for r in _REACH if r > abs(newton))}):
        far = _towards(log_r0, near, here + math.copysign(reach, newton))
        if abs(log_r0(far)) < _EXACT:
            return far
        if log_r0(far) * log_r0(here) < 0:
            return float(brentq(log_r0, near, far, xtol=_EXACT))
        near = far
    side = "above" if log_r0(here) > 0 else "below"
    raise meanfield.NoThreshold(f"R0 stays {side} 1 whatever {name} is")


def _towards(log_r0: Callable[[float], float], near: float, far: float) -> float:
    """`far`, or the last value on the way that the model allows, such as 1 for a share."""
    trial = far
    for _ in range(20):
        try:
            log_r0(trial)
        except ModelError:
            far = trial
        else:
            if trial == far:
                return far
            near = trial
        trial = (near + far) / 2
    return near


class Bench:
    """`progress` gets all the work done so far."""

    def __init__(
        self,
        seed: int,
        stream: int,
        workers: int | None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self._seeds = np.random.SeedSequence(seed, spawn_key=(stream,))
        self._workers = workers
        self._progress = progress
        self.work = 0.0
        self.events = 0

    def run(
        self,
        system: System,
        value: float,
        state: Mapping[str, float],
        times: Floats,
        *,
        runs: int,
        drinkers: int = 0,
        **options: Any,
    ) -> tuple[abm.Ensemble, float]:
        """Runs from `state`, in model units, with `drinkers` new ones; and their mean work."""
        model, size = _start(system, value, state, drinkers)
        ensemble = abm.simulate(
            model,
            times,
            mixing=system.mixing,
            contacts=system.contacts,
            size=size,
            runs=runs,
            seed=int(self._seeds.spawn(1)[0].generate_state(1, np.uint64)[0]),
            workers=self._workers,
            **options,
        )
        work = _work(system, ensemble)
        self.work += runs * work
        self.events += int(ensemble.events.sum())
        if self._progress:
            self._progress(self.work)
        return ensemble, work


def _start(
    system: System, value: float, state: Mapping[str, float], drinkers: int
) -> tuple[Model, int]:
    """A start in whole people that keeps the model's people per unit, on which rates rest."""
    model = system.at(value)
    scale = system.size / model.initial_total if model.initial_total else 1.0
    total = sum(state[name] for name in model.states)
    size = system.size if system.mixing == "static" else max(round(total * scale), 2)
    heads = {name: max(state[name], 0) * size / total for name in model.states}
    if drinkers:
        entry = max(system.entries(value), key=lambda each: heads.get(str(each.source), 0))
        source = entry.source or max(heads, key=heads.__getitem__)
        drinkers = max(min(drinkers, int(heads[source])), 1)
        heads[source] = max(heads[source] - drinkers, 0)
        heads[str(entry.target)] += drinkers
    initial = {**state, **{name: count / scale for name, count in heads.items()}}
    return model.with_values(initial=initial), size


def _work(system: System, ensemble: abm.Ensemble) -> float:
    work = ensemble.events.mean() + _EVENTS_FOR_A_RUN + ensemble.counts[0].size / _RECORDED_NUMBERS
    if system.mixing == "well-mixed":
        return float(work)
    if ensemble.restarts is not None:
        heads = ensemble.counts.mean(axis=(0, 1))
        remembered = heads.sum() - (heads.max() if system.model.is_closed else 0)
        work += remembered * (ensemble.restarts.mean() + len(ensemble.times) / _REMEMBERED_PEOPLE)
    return float(work + ensemble.size / _PLACED_PEOPLE)
