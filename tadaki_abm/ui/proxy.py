"""Serving behind a proxy that puts the page under a path of its own, as JupyterHub's does."""

import re
import sys
import warnings
from collections.abc import Awaitable, Callable
from typing import Any

from solara.server import settings

App = Callable[[dict[str, Any], Any, Any], Awaitable[None]]

_PREFIX = re.compile(r"(/[\w.~@%+=-]+)+", re.A)  # it goes into the page, so nothing else will do


def heed_proxies() -> None:
    """Let each request name its prefix. Solara would keep that of the first, from other headers."""
    warnings.filterwarnings("ignore", "base url .* does not end with root path")
    server = sys.modules.get("solara.server.starlette")
    if server and settings.main.root_path is None:
        for route in server.app.routes:
            if getattr(route, "endpoint", None) is server.root:
                route.app = _with_prefix(route.app)


def _with_prefix(app: App) -> App:
    async def serve(scope: dict[str, Any], receive: Any, send: Any) -> None:
        prefix = (
            dict(scope["headers"]).get(b"x-forwarded-prefix", b"").decode("latin-1").rstrip("/")
        )
        # Solara reads it before its first `await`, so requests cannot mix theirs up.
        settings.main.root_path = prefix if _PREFIX.fullmatch(prefix) else None
        await app(scope, receive, send)

    return serve
