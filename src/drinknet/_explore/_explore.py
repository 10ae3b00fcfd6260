"""From the flags to a page that is being served."""

from __future__ import annotations

import webbrowser
from collections.abc import Callable, Mapping
from importlib.metadata import PackageNotFoundError, version
from threading import Thread

from drinknet._errors import InputError, input_errors
from drinknet._settings import Codes, Columns, ModelSource, NetworkSource, Settings, Start

from ._explorer import Explorer

_EXTRA = ("solara", "solara-assets", "altair")


@input_errors()
def explore(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
    start: Start | None = None,
    until: float | None = None,
    step: float | None = None,
    seed: int | None = None,
    port: int | None = None,
    browser: bool | None = None,
) -> None:
    """Serve a page to this machine alone, print its address, and return when interrupted.

    `browser=False` does not open the page. Needs drinknet's `explore` extra.
    """
    serve(opened(Settings(**locals())), lambda url: print(invitation(url), flush=True))


def invitation(url: str) -> str:
    return f"The explorer is at {url} until you press Ctrl-C."


def opened(settings: Settings) -> Explorer:
    """With its first view made, so that bad input is refused here and not on the page."""
    for package in _EXTRA:
        try:
            version(package)
        except PackageNotFoundError:
            raise InputError(
                f"the explorer needs {package}, which is not installed; add drinknet's explore "
                "extra with pip install '.[explore]' from its folder"
            ) from None
    port = settings.value("port", 0)
    if type(port) is not int or not 0 <= port < 2**16:
        raise InputError(f"--port must be a whole number from 0 to 65535, not {port!r}")
    explorer = Explorer(settings)
    explorer.view(explorer.opening)
    return explorer


def serve(explorer: Explorer, announce: Callable[[str], None]) -> None:
    from ._server import serving

    settings = explorer.settings
    wants_browser = settings.value("browser") is None or settings.switch("browser")
    with serving(explorer, settings.value("port")) as (url, wait):
        announce(url)
        if wants_browser:
            # Opening some browsers lasts until they are closed.
            Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        wait()
