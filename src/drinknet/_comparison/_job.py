"""A finished comparison, with everything that the words, the charts and the files draw on."""

from __future__ import annotations

from dataclasses import dataclass

from drinknet._ode import solution_series
from drinknet._run import ensemble_series
from drinknet._series import Series
from drinknet._settings import Contacts, Settings
from drinknet.model import Model
from drinknet.validation import Study
from drinknet.validation._study import LIMITS


@dataclass(frozen=True)
class Job:
    settings: Settings
    contacts: Contacts
    size: int
    runs: int
    study: Study
    command: str | None

    @property
    def model(self) -> Model:
        return self.settings.model

    @property
    def headcount(self) -> int:
        """People at the start: `size`, unless the model starts empty."""
        return next(iter(self.study.ensembles.values())).size

    @property
    def everyone(self) -> float | None:
        """The population in model units, if it is constant, so that amounts are also shares."""
        total = self.model.initial_total
        return total if self.model.is_closed and total > 0 else None

    @property
    def drawn_closures(self) -> list[str]:
        """The mixings' own limits, and of the others only the best, so that charts stay legible."""
        best = self.study.best_closure
        return [
            name for name in self.study.solutions if best in (None, name) or name in LIMITS.values()
        ]

    def ensembles(self) -> dict[str, Series]:
        return {
            mixing: ensemble_series(self.settings, ensemble, self.contacts, mixing, self.size)
            for mixing, ensemble in self.study.ensembles.items()
        }

    def equations(self) -> dict[str, Series]:
        start = self.study.start
        return {
            closure: solution_series(start, self.settings, solution, self.contacts, closure)
            for closure, solution in self.study.solutions.items()
        }
