"""What is the same for every route: the spelling of paths, and compression."""

import re

from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from hub.app.routes.http import header_of

MIN_COMPRESSED_BYTES = 2048
_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))")
# These are compressed already. An event stream is left alone by the library.
_PACKED = (".xlsx", ".parquet")


class Wire:
    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app, self._root_path = app, root_path
        # The lowest level gets most of the gain, for the least of the processor.
        self._compressing = GZipMiddleware(app, MIN_COMPRESSED_BYTES, compresslevel=1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        # A proxy may or may not have taken the prefix off. A last slash is dropped, and not
        # redirected, since the hub cannot be sure of its own scheme and host.
        path = scope["path"].rstrip("/")
        if f"{path}/".startswith(f"{self._root_path}/"):
            path = path.removeprefix(self._root_path)
        scope["path"] = path or "/"
        codings = header_of(scope, b"accept-encoding")
        is_compressed = codings and _TAKES_GZIP.search(codings) and not path.endswith(_PACKED)
        return await (self._compressing if is_compressed else self._app)(scope, receive, send)
