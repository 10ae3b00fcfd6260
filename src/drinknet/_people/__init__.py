"""Individuals by the user's own labels: where they start, what they do, and who influenced them."""

from ._files import SideFiles
from ._labels import label_texts
from ._records import Records
from ._request import PLACEMENTS, Request, read_start, stored_flags

__all__ = [
    "PLACEMENTS",
    "Records",
    "Request",
    "SideFiles",
    "label_texts",
    "read_start",
    "stored_flags",
]
