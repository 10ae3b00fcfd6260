"""The Mesa model, set up as `run` sets up a simulation. Only this module leads to mesa."""

from __future__ import annotations

from collections.abc import Mapping

from drinknet._errors import input_errors
from drinknet._options import OPTIONS
from drinknet._types import Codes, Columns, ModelSource, NetworkSource, Start
from drinknet.abm import Person, Twin
from .people import Request
from .settings import Settings


class MesaPerson(Person):
    """An agent of `MesaModel`. Subclass it and override `accepts` or `on_change`."""


class MesaModel(Twin):
    """Any model as a Mesa model, exact in continuous time. A `step()` is one recording step.

    Takes the keywords of `drinknet.run`, and is run number `run` of that ensemble. Subclass it,
    and set `person_class` or override `setup` or `step`, to add behaviour.
    """

    person_class = MesaPerson

    @input_errors()
    def __init__(
        self,
        model: ModelSource,
        *,
        set: Mapping[str, float] | None = None,
        initial: Mapping[str, float] | None = None,
        network: NetworkSource | None = None,
        directed: bool | None = None,
        weighted: bool | None = None,
        format: str | None = None,
        columns: Columns | None = None,
        header: bool | None = None,
        sheet: str | int | None = None,
        missing: Codes | None = None,
        positive: bool | None = None,
        mixing: str | None = None,
        size: int | None = None,
        start: Start | None = None,
        until: float | None = None,
        step: float | None = None,
        seed: int | None = None,
        log: bool | None = None,
        run: int = 0,
    ) -> None:
        settings = Settings(**{k: v for k, v in locals().items() if k in OPTIONS})
        population = settings.population(settings.mixing)
        asked = Request.of(settings, population.contacts, settings.mixing)
        self.seed = settings.seed
        super().__init__(
            settings.model,
            settings.times,
            mixing=settings.mixing,
            seed=settings.seed,
            run=run,
            contacts=population.contacts,
            size=population.size,
            start=asked.start,
            log=asked.log,
        )

    @input_errors()
    def step(self) -> None:
        """Simulate up to the next recording time, and collect the data."""
        super().step()
