"""`explore`: a page on which to watch a run and move its parameters."""

from ._explore import explore, invitation, opened, serve

__all__ = ["explore", "invitation", "opened", "serve"]
