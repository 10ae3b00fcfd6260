"""A transition's rate under mean-field mixing, in any arithmetic."""

from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from compartments import TIME, TOTAL, Model, Transition

from ._algebra import Algebra


class Surroundings:
    """All that a person's rates can depend on.

    `couplings` holds the amount in each state, then the link ends held by each state (the sum
    of degree × amount), then the fields.
    """

    def __init__(
        self,
        model: Model,
        algebra: Algebra,
        parameters: Mapping[str, Any],
        time: Any,
        couplings: Sequence[Any],
    ) -> None:
        count = len(model.states)
        amounts, ends, fields = (
            couplings[:count],
            couplings[count : 2 * count],
            couplings[2 * count :],
        )
        self.algebra = algebra
        self._add = partial(reduce, partial(algebra.apply, "+"))
        self._ends = dict(zip(model.states, ends, strict=True))
        self.all_ends = self._add(ends)
        self.values = {
            **parameters,
            **dict(zip(model.variables, [*amounts, *fields], strict=True)),
            TIME: time,
            TOTAL: self._add(amounts),
        }

    def rate(self, transition: Transition) -> Any:
        """The rate per person; for a contact, per person and per link; for a birth, the total."""
        apply, evaluate = self.algebra.apply, self.algebra.evaluate
        rate = evaluate(transition.rate, self.values)
        if not transition.by:
            return rate
        ends = getattr(self.all_ends, "value", self.all_ends)
        if not isinstance(ends, np.ndarray) and ends == 0:
            return self.algebra.number(0)
        persuading = self._add(
            apply("*", evaluate(weight, self.values), self._ends[state])
            for state, weight in transition.by.items()
        )
        rate = apply("*", rate, apply("/", persuading, self.all_ends))
        if transition.incidence != "per-link":
            rate = apply("*", rate, apply("/", self.values[TOTAL], self.all_ends))
        if transition.incidence == "density":
            rate = apply("*", rate, self.values[TOTAL])
        return rate
