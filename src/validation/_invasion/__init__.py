"""One drinker in a drink-free population: whom they recruit, and whether drinking takes off."""

from ._measure import Generation, Share, invade

__all__ = ["Generation", "Share", "invade"]
