"""How a long job says how far it is."""

from collections.abc import Callable
from functools import partial

Progress = Callable[[str, float], None]
"""Takes the name of a stage, and the share of it that is done."""


def unwatched(_stage: str, _share: float) -> None:
    pass


def of_stage(progress: Progress | None, stage: str) -> Callable[[float], None] | None:
    return partial(progress, stage) if progress else None
