"""The flags of `threshold`, checked, and the populations that they ask for."""

from __future__ import annotations

import math
from contextlib import suppress
from numbers import Real
from typing import TYPE_CHECKING

from drinknet import networks
from drinknet._errors import InputError, unknown_name
from drinknet._ranges import read_range, read_sizes
from drinknet._settings import Contacts, Settings
from drinknet._specs import is_spec, spec_kind

if TYPE_CHECKING:
    from drinknet.validation import System

_FEWEST_PEOPLE = 20
_EFFORTS = (0.01, 10_000)


def varied(settings: Settings) -> tuple[str, tuple[float, float] | None]:
    """The parameter, and the range to search if there is one."""
    vary, known = settings.given.get("vary"), settings.model.parameters
    if vary is None:
        raise InputError(f"name the parameter with --vary; choose from {', '.join(known)}")
    name, *ends = (vary.strip(),) if isinstance(vary, str) and "=" not in vary else read_range(vary)
    if name not in known:
        raise InputError(f"--vary: {unknown_name('parameter', str(name), known)}")
    if not ends:
        return str(name), None
    low, high = map(float, ends)
    if not 0 <= low < high < math.inf:
        raise InputError(
            f"{name} cannot run from {low:g} to {high:g}; give two finite numbers, 0 or more, "
            f"the smaller first, or just --vary {name}"
        )
    for value in (low or high, high):
        settings.model.without_interventions().with_values(parameters={str(name): value})
    return str(name), (low, high)


def effort(settings: Settings) -> float:
    value, (least, most) = settings.given.get("effort", 1), _EFFORTS
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"--effort must be a number from {least} to {most:,}, not {value!r}")
    return float(value)


def systems(settings: Settings, parameter: str) -> list[System]:
    """One for each size, ascending."""
    from drinknet.validation import System

    model, mixing = settings.model.without_interventions(), settings.mixing
    if "sizes" not in settings.given:
        found = settings.population(mixing)
        populations = [(found.contacts, found.size or round(model.initial_total))]
    elif "size" in settings.given:
        raise InputError("give --size or --sizes, not both")
    else:
        populations = [_resized(settings, size) for size in read_sizes(settings.given["sizes"])]
        if len({size for _, size in populations}) < len(populations):
            raise InputError("two of --sizes round to the same square lattice; spread them out")
    if (fewest := populations[0][1]) < _FEWEST_PEOPLE:
        raise InputError(
            f"a threshold needs {_FEWEST_PEOPLE} people or more, not {fewest}; give a larger "
            "--size or network"
        )
    return [System(model, parameter, mixing, contacts, size) for contacts, size in populations]


def smaller_twin(settings: Settings, system: System) -> System | None:
    """A quarter of the people with the very same degrees, if such a population can be made."""
    from drinknet.validation import System

    size = system.size // 8 * 2  # even, as a regular graph of odd degree needs
    if size < _FEWEST_PEOPLE:
        return None
    if system.mixing == "well-mixed":
        return System(system.model, system.parameter, system.mixing, system.contacts, size)
    with suppress(InputError, networks.NetworkError):
        twin = System(system.model, system.parameter, system.mixing, *_resized(settings, size))
        if not hubs_grow([twin, system]):
            return twin
    return None


def hubs_grow(systems: list[System], tolerance: float = 1e-9) -> bool:
    """Whether the degrees differ between the first population and the last."""
    small, large = systems[0].simulated_contacts, systems[-1].simulated_contacts
    if small is None or large is None:
        return False
    return not math.isclose(small.k2_over_k, large.k2_over_k, rel_tol=tolerance)


def _resized(settings: Settings, size: int) -> tuple[Contacts | None, int]:
    source, mixing = settings.network, settings.mixing
    if mixing == "well-mixed" or not is_spec(source) or settings.is_formula:
        if mixing == "static" and source is not None and not settings.is_formula:
            raise InputError(
                "--sizes needs a network that can be made at any size, such as ba:m=3; for "
                "this graph's degrees at other sizes, use --mixing annealed"
            )
        given = settings.given.get("network")
        at_size = Settings(settings.model, network=given, size=size, **settings.reading)
        return at_size.population(mixing).contacts, size
    if spec_kind(source) == "lattice":
        side = round(math.sqrt(size))
        return networks.build(f"lattice:side={side}"), side**2
    return networks.build(source, size=size), size
