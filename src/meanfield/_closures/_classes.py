"""Equations for people in classes by degree. Homogeneous mixing is the case of one class."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from compartments import Expression, Model, Pulse, Transition

from .._arrays import Floats, Indices
from .._pulses import after_pulse
from ._quadrature import gauss_rule
from ._terms import Classes, Terms


class ClassEquations:
    """Implements `Equations`."""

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
        return ClassEquations(self.model, self._rule)

    def expand(self, condensed: Floats, growth: float) -> Floats:
        """With the couplings known, each class is at the steady state of a linear system."""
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
