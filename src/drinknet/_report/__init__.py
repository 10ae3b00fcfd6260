"""What every report shares: the look of its charts, and the page around them."""

from ._chart import (
    COLOURS,
    DASHES,
    IMAGES,
    INK,
    MUTED,
    Chart,
    chart_files,
    house_style,
    plain_axis,
    thinned,
)
from ._page import PAGE, render, write_page

__all__ = [
    "COLOURS",
    "DASHES",
    "IMAGES",
    "INK",
    "MUTED",
    "PAGE",
    "Chart",
    "chart_files",
    "house_style",
    "plain_axis",
    "render",
    "thinned",
    "write_page",
]
