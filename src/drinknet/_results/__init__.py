"""Stored results: opening one, and making it again from what it says of itself."""

from ._load import load
from ._rerun import Rerun, repeat, rerun

__all__ = ["Rerun", "load", "repeat", "rerun"]
