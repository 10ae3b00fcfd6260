"""What every report shares: the look of its charts, and the page around them."""

from ._chart import (
    COLOURS,
    COOL,
    DASHES,
    IMAGES,
    INK,
    MUTED,
    WARM,
    Chart,
    chart_files,
    house_style,
    labelled,
    plain_axis,
    thinned,
)
from ._page import render, write_page

__all__ = [
    "COLOURS",
    "COOL",
    "DASHES",
    "IMAGES",
    "INK",
    "MUTED",
    "WARM",
    "Chart",
    "chart_files",
    "house_style",
    "labelled",
    "plain_axis",
    "render",
    "thinned",
    "write_page",
]
