"""`explore`: from the options to a page that is being served."""

from __future__ import annotations

import json
import webbrowser
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from threading import Thread

from drinknet._errors import InputError
from drinknet.experiments.call import Call
from drinknet.report.result import Result
from drinknet.report.terminal import say

from .views import Explorer

_EXTRA = ("solara", "solara-assets", "altair")


@dataclass(frozen=True)
class _Opened(Result):
    """To be told, or returned to Python, it is served until Ctrl-C."""

    explorer: Explorer

    def _value(self) -> None:
        self._tell(as_json=False)

    def _tell(self, *, as_json: bool) -> None:
        def announce(url: str) -> None:
            facts = json.dumps({"url": url, "seed": self.explorer.settings.seed}, indent=2)
            say(facts if as_json else f"The explorer is at {url} until you press Ctrl-C.")

        serve(self.explorer, announce)


def explore(call: Call) -> _Opened:
    """With its first view made, so that bad input is refused here and not on the page."""
    settings = call.settings
    for package in _EXTRA:
        try:
            version(package)
        except PackageNotFoundError:
            raise InputError(
                f"the explorer needs {package}, which is not installed; add drinknet's explore "
                "extra with pip install '.[explore]' from its folder"
            ) from None
    port = settings.value("port")
    if port is not None and (type(port) is not int or not 0 <= port < 2**16):
        raise InputError(f"--port must be a whole number from 0 to 65535, not {port!r}")
    explorer = Explorer(settings)
    explorer.view(explorer.opening)
    return _Opened(explorer)


def serve(explorer: Explorer, announce: Callable[[str], None]) -> None:
    from .server import serving

    settings = explorer.settings
    wants_browser = settings.value("browser") is None or settings.switch("browser")
    with serving(explorer, settings.value("port")) as (url, wait):
        announce(url)
        if wants_browser:
            # Opening some browsers lasts until they are closed.
            Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        wait()
