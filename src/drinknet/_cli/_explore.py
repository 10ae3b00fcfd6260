"""drinknet explore"""

from typing import Annotated

from typer import Option

from . import _flags as flag
from ._terminal import progress_bar, say, say_json


def explore(
    model: flag.Model,
    set: flag.Set = None,
    initial: flag.Initial = None,
    network: flag.Network = None,
    directed: flag.Directed = None,
    weighted: flag.Weighted = None,
    format: flag.Format = None,
    columns: flag.Columns = None,
    header: flag.Header = None,
    sheet: flag.Sheet = None,
    missing: flag.Missing = None,
    positive: flag.Positive = None,
    mixing: flag.Mixing = None,
    closure: flag.Closure = None,
    size: flag.Size = None,
    start: flag.Start = None,
    until: flag.Until = None,
    step: flag.Step = None,
    seed: flag.Seed = None,
    port: Annotated[
        int | None, Option("--port", metavar="N", help="Default: 8765, or any that is free.")
    ] = None,
    browser: Annotated[
        bool | None,
        Option("--browser/--no-browser", help="Open the page. Default: yes.", show_default=False),
    ] = None,
    json: flag.Json = None,
) -> None:
    """Watch a run on a page with sliders, until Ctrl-C.

    The page is served to this machine alone, and needs no internet.
    """
    settings = flag.settings_from(locals())
    from drinknet._explore import invitation, opened, serve

    def announce(url: str) -> None:
        if settings.value("json"):
            say_json({"url": url, "seed": settings.seed})
        else:
            say(invitation(url))

    with progress_bar():
        explorer = opened(settings)
    serve(explorer, announce)
