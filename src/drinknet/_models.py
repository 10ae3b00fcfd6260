"""`models`: what is in the catalogue."""

from drinknet.model import catalogue, load_model


def models() -> dict[str, str]:
    """The name and the title of each built-in model."""
    return {name: load_model(name).title for name in catalogue()}
