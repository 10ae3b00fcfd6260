"""The homogeneous and degree closures: people in one class, or in a class for each degree."""

import math
from collections.abc import Collection
from functools import cached_property
from typing import TypeAlias

import numpy as np

from drinknet._arrays import Floats, Indices
from drinknet._errors import EquationError
from drinknet.model import Expression, Model, Pulse, Transition
from drinknet.networks import DegreeDistribution, Network
from ._terms import Classes, Terms
from ._timing import after_pulse

Contacts: TypeAlias = Network | DegreeDistribution | None


class ClassEquations:
    """y'(t) = the sum over `parts` of part.derivative(t - delay, y(t - delay)).

    `variable_of` gives each unknown's place in `model.variables`, and the matrix `totals` turns the
    unknowns into population totals of those. `moments` are ⟨k⟩ and ⟨k²⟩. `degrees` is set if the
    closure tells them apart.
    """

    def __init__(self, model: Model, classes: Classes, *, degrees: Indices | None = None) -> None:
        self.model, self.degrees, self._classes = model, degrees, classes
        states, variables = len(model.states), len(model.variables)
        self._shape = (len(classes.degrees), states)
        self._people = len(classes.degrees) * states
        self._couplings = classes.couplings(model)
        self.totals = np.delete(self._couplings, slice(states, 2 * states), axis=0)
        self.variable_of = np.append(np.arange(self._people) % states, np.arange(states, variables))
        self.moments = (
            float(classes.shares @ classes.degrees),
            float(classes.shares @ classes.degrees**2),
        )

    @cached_property
    def parts(self) -> dict[Expression | None, Terms]:
        """The terms by their delay; the first are under None, and have none."""
        model = self.model
        delays = [None, *(t.delay for t in model.transitions), *(f.delay for f in model.fields)]
        return {
            delay: Terms(
                model,
                self._classes,
                self._couplings,
                [each for each in model.transitions if each.delay == delay],
                inflows=[each for each in model.fields if each.delay == delay],
                decays=model.fields if delay is None else (),
            )
            for delay in dict.fromkeys(delays)
        }

    def by_degree(self, unknowns: Floats) -> Floats | None:
        """The last axis of `unknowns` as degrees by states."""
        if self.degrees is None:
            return None
        return unknowns[..., : self._people].reshape(*unknowns.shape[:-1], *self._shape)

    def pulsed(self, unknowns: Floats, pulse: Pulse) -> Floats:
        people, fields = np.split(unknowns, [self._people])
        degrees, shares = self._classes.degrees, self._classes.shares
        amounts = people.reshape(self._shape).T
        after = after_pulse(pulse, self.model.states, amounts, shares, degrees, popularity=degrees)
        return np.append(after.T, fields)

    def only(self, transitions: Collection[Transition]) -> Terms:
        return Terms(self.model, self._classes, self._couplings, list(transitions))

    def with_model(self, model: Model) -> "ClassEquations":
        return ClassEquations(model, self._classes, degrees=self.degrees)

    def condensed(self) -> "ClassEquations":
        """Equations with the same steady totals, and few enough unknowns for dense algebra."""
        return ClassEquations(self.model, self._rule)

    def expand(self, condensed: Floats, growth: float) -> Floats:
        """The steady unknowns that match a steady state of `condensed()`.

        With the couplings known, each class is at the steady state of a linear system.
        """
        if self._rule is self._classes:
            return condensed
        states = self._shape[1]
        few, degrees = len(self._rule.degrees), self._classes.degrees
        # The real classes join the stand-ins with no weight: they feel the couplings only.
        joint = Classes(
            np.append(self._rule.degrees, degrees), np.append(self._rule.shares, 0 * degrees)
        )
        nearest = np.searchsorted(self._rule.degrees, degrees).clip(max=few - 1)
        people, fields = np.split(condensed, [few * states])
        guess = people.reshape(few, states)[nearest]
        unknowns = np.concatenate([people, guess.ravel(), fields])
        terms = ClassEquations(self.model, joint).only(self.model.transitions)
        blocks = terms.linearise(0, unknowns).blocks[few:] - growth * np.eye(states)
        change = terms.derivative(0, unknowns)[few * states :][: self._people]
        residual = change.reshape(self._shape) - growth * guess
        # Adding the projector on a block's conserved sums keeps them as they are.
        left, sizes, _ = np.linalg.svd(blocks)
        largest = np.where(sizes[:, :1], sizes[:, :1], 1)
        conserved = (left * (largest * (sizes < 1e-13 * largest))[:, None, :]) @ left.mT
        steady = guess - np.linalg.solve(blocks - conserved, residual[..., None])[..., 0]
        steady[:, ~guess.any(axis=0)] = 0
        return np.append(np.maximum(steady, 0), fields)

    @cached_property
    def _rule(self) -> Classes:
        return gauss_rule(self._classes)


def homogeneous_equations(model: Model, contacts: Contacts) -> ClassEquations:
    if contacts is None and model.needs_mean_degree:
        raise EquationError(
            f"the model {model.name} has a rate per link, so its equations need the mean degree; "
            "give a network, such as regular:n=1000,k=6"
        )
    # Under the other incidences any positive degree cancels.
    degree = 1.0 if contacts is None else contacts.mean_influence
    return ClassEquations(model, Classes(np.array([degree]), np.ones(1)))


def degree_equations(model: Model, contacts: Contacts) -> ClassEquations:
    if contacts is None:
        raise EquationError(
            "the degree closure needs a degree distribution; give a network, such as "
            "ba:n=10000,m=3 or degrees:gamma=3,kmin=3,kmax=1000"
        )
    require_plain_ties(contacts)
    distribution = contacts.distribution
    classes = Classes(distribution.degrees.astype(float), distribution.probabilities)
    return ClassEquations(model, classes, degrees=distribution.degrees)


def require_plain_ties(contacts: Network | DegreeDistribution) -> None:
    if isinstance(contacts, Network) and contacts.influence is not None:
        raise EquationError(
            "a closure that only counts ties cannot carry a directed or weighted network; use the "
            "quenched or the homogeneous closure, or leave out --directed and --weighted"
        )


def gauss_rule(classes: Classes) -> Classes:
    """The Gauss rule of the distribution, in log k.

    Steady amounts, and their response to a perturbation, are rational functions of k. They are
    smooth in log k, so the rule's error falls geometrically with its number of nodes. The two
    lowest degrees and the highest stay as they are: the classes' own eigenvalues end there, and
    0 has no logarithm.
    """
    inner = slice(2, -1)
    logs, shares = np.log(classes.degrees[inner]), classes.shares[inner]
    nodes = math.ceil(10 + 2.5 * np.ptp(logs)) if logs.size else 0
    if logs.size <= nodes:
        return classes
    # Lanczos: polynomials that are orthonormal under the distribution.
    basis = np.sqrt(shares / shares.sum())[None, :]
    while len(basis) < nodes:
        following = logs * basis[-1]
        for _ in range(2):
            following -= (basis @ following) @ basis
        length = np.linalg.norm(following)
        if length < 1e-12:
            break
        basis = np.vstack([basis, following / length])
    places, vectors = np.linalg.eigh((basis * logs) @ basis.T)
    return Classes(
        np.concatenate([classes.degrees[:2], np.exp(places), classes.degrees[-1:]]),
        np.concatenate([classes.shares[:2], shares.sum() * vectors[0] ** 2, classes.shares[-1:]]),
    )


def starting_point(equations: ClassEquations) -> Floats:
    model = equations.model
    return np.array([model.initial[name] for name in model.variables])[equations.variable_of]
