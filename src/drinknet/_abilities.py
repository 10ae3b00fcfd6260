"""What a model asks for, and the refusal of whatever cannot do it.

`Model.features` lists what a model has. Each kernel, closure and command lists what it can do.
A new feature is in none of those lists, so everything refuses it until someone adds it there.
"""

from collections.abc import Collection, Mapping
from typing import Literal

from drinknet._errors import InputError

Feature = Literal[
    "spontaneous transitions",
    "per-link contacts",
    "frequency-dependent contacts",
    "density-dependent contacts",
    "births or deaths",
    "delayed transitions",
    "fields",
    "delayed fields",
    "schedules",
    "pulses",
    "aimed pulses",
]
Features = frozenset[Feature]

# Do not add to this: that would say yes for every kernel, closure and command at once.
CLASSIC: Features = frozenset[Feature]().union(
    ("per-link contacts", "frequency-dependent contacts", "density-dependent contacts"),
    ("spontaneous transitions", "births or deaths", "delayed transitions"),
    ("fields", "delayed fields", "schedules", "pulses", "aimed pulses"),
)
_REMEDIES: dict[Feature, str] = {
    "delayed transitions": "set the delay to 0",
    "delayed fields": "set the delay to 0",
    "aimed pulses": "let the pulse choose at random",
}


def require_abilities(
    features: Collection[Feature],
    chosen: str,
    able: Mapping[str, Features],
    sentence: str,
    error: type[InputError] = InputError,
) -> None:
    """Refuse unless `able[chosen]` has all the `features`, and say which of the others has.

    `sentence` has a place for the chosen name and one for what it lacks.
    """
    if lacking := sorted({*features} - able[chosen]):
        others = " or ".join(repr(name) for name in able if able[name].issuperset(features))
        advice = _REMEDIES.get(lacking[0], "take that out of the model")
        advice += f", or choose {others}" * bool(others)
        raise error(f"{sentence.format(chosen, ' or '.join(lacking))}; {advice}")
