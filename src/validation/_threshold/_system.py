"""A model, its people, and the parameter that varies: what its transitions say of a threshold."""

from dataclasses import dataclass
from functools import cached_property

import meanfield
from compartments import TIME, TOTAL, Model, ModelError, Transition, carriers, is_recruitment
from networks import Network

from .._contacts import Contacts, degrees_among, has_influence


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
        lasting = meanfield.recruits(self.at(value), contacts=self.contacts)
        return [each for each in self.recruitment if each.target in lasting] or self.recruitment

    def lifetime(self, value: float) -> float:
        """The longest mean stay in a carrier state, which sets the scale of time."""
        state = self.drink_free(value)
        total = sum(state[name] for name in self.model.states)
        known = {**self.at(value).parameters, **state, TOTAL: total, TIME: 0.0}
        unaided = [each for each in self._possible if not each.by]
        rates = [(t.source, meanfield.limiting_rate(self.model, t.rate, known)) for t in unaided]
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
