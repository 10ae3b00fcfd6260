"""What a closure's R0 may be compared with. Whatever prints or stores an R0 words it from here."""

_LABEL = "comparable with 1 only"
# Under the pair closure, a hub that its own recruits win back begins a new generation.
_NO_COUNT = ("pair",)


def r0_labelled(text: str, closure: str, form: str = " ({})") -> str:
    """`text` names or gives an R0 of this closure, and `form` sets the label after it."""
    return text + form.format(_LABEL) if closure in _NO_COUNT else text


def r0_note(*closures: str) -> str | None:
    """The label in full, for the closures that gave an R0. None if each is a count of recruits."""
    if not (named := " or ".join(each for each in closures if each in _NO_COUNT)):
        return None
    return (
        f"The {named} closure's R0 is {_LABEL}: above 1, rare drinking spreads. It is not the "
        "number of people whom one drinker recruits, so do not set it beside another R0."
    )
