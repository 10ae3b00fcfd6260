"""What `analyse` returns."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """`r0` is the next-generation reproduction number, or None with the reason in `notes`."""

    model: str
    closure: str
    network: str | None
    r0: float | None
    notes: tuple[str, ...] = ()
