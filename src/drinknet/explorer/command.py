"""`explore`: from the options to a page that is served on loopback, cut off from the internet."""

from __future__ import annotations

import json
import os
import socket
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from threading import Thread
from typing import TYPE_CHECKING

from drinknet._errors import InputError, ignoring
from drinknet.experiments.call import Call
from drinknet.report.result import Result
from drinknet.report.terminal import say
from .views import Explorer

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send

_EXTRA = ("solara", "solara-assets", "altair")
_LOOPBACK = "127.0.0.1"
_USUAL_PORT = 8765
_POLL_SECONDS = 0.1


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

    settings = explorer.settings
    wants_browser = settings.value("browser") is None or settings.switch("browser")
    with serving(explorer, settings.value("port")) as (url, wait):
        announce(url)
        if wants_browser:
            # Opening some browsers lasts until they are closed.
            Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        wait()


@contextmanager
def serving(explorer: Explorer, port: int | None) -> Iterator[tuple[str, Callable[[], None]]]:
    """Gives the page's address, and a function that waits for Ctrl-C."""
    import uvicorn

    # Solara's advice to those who deploy it, and to Mesa's authors, from the server's threads.
    advice = "Cookies with samesite|.*found despite early return"
    with _listening(port) as listener, ignoring(advice, on_any_thread=True):
        app = only_for_this_machine(_solara_app(explorer))
        server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2))
        # In a thread, since the caller's may have an event loop of its own.
        thread = Thread(target=server.run, args=([listener],), daemon=True)

        def wait() -> None:
            with suppress(KeyboardInterrupt):
                while thread.is_alive():
                    time.sleep(_POLL_SECONDS)

        thread.start()
        try:
            while not server.started:
                if not thread.is_alive():
                    raise RuntimeError("the explorer's server did not start")
                time.sleep(_POLL_SECONDS)
            yield f"http://{_LOOPBACK}:{listener.getsockname()[1]}/", wait
        finally:
            server.should_exit = explorer.closed = True
            thread.join(timeout=5)


def only_for_this_machine(app: ASGIApp) -> ASGIApp:
    """Another site's page can reach loopback through the user's browser, so it is turned away."""
    from starlette.datastructures import Headers
    from starlette.responses import PlainTextResponse

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan":
            headers = Headers(scope=scope)
            host = headers.get("host", "")
            is_local = host.partition(":")[0] in (_LOOPBACK, "localhost")
            if not is_local or headers.get("origin") not in (None, f"http://{host}"):
                if scope["type"] == "websocket":
                    return await send({"type": "websocket.close"})
                refusal = PlainTextResponse(f"Open the explorer at {_LOOPBACK} or localhost.", 403)
                return await refusal(scope, receive, send)
        return await app(scope, receive, send)

    return guarded


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(f"cannot use port {port}: {reason}; choose another --port") from None


def _solara_app(explorer: Explorer) -> ASGIApp:
    os.environ.pop("SOLARA_APP", None)  # it would be served in place of the page
    import solara.settings

    # Left alone, Solara reports each start to an analytics service and fetches from a CDN.
    solara.settings.assets.proxy = True
    solara.settings.assets.cdn = ""
    from solara.server import settings

    settings.telemetry.mixpanel_enable = False
    settings.main.mode = "production"
    settings.theme.title, settings.theme.loader, settings.theme.show_banner = (
        "drinknet",
        "plain",
        False,
    )
    from solara.server import app, starlette

    from . import page as _page

    _page.explorer = explorer
    if "__default__" not in app.apps:  # Solara allows one app in a process
        app.apps["__default__"] = app.AppScript(_page.__name__)
    served: ASGIApp = starlette.app
    return served
