"""The three ways by which a request reaches a hub. Each imports what only it needs."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import SplitResult, quote

import click

from hub.app.purpose import Purpose
from hub.basics.errors import Conflict

if TYPE_CHECKING:
    from hub.app.settings import Settings

_CONNECT_SECONDS = 10
_CHUNK_BYTES = 64 * 1024


class Request(NamedTuple):
    method: str
    # With its query.
    route: str
    headers: Mapping[str, str]
    body: bytes | None


class Reply(NamedTuple):
    status: int
    is_file: bool
    chunks: Iterable[bytes]


Transport = Callable[[Request], AbstractContextManager[Reply]]


def over_http(url: SplitResult, is_remote: bool) -> Transport:
    """Importing httpx takes longer than a short command, so plain HTTP does without it."""
    is_proxied = any(name.lower() in ("http_proxy", "all_proxy") for name in os.environ)
    is_plain = url.scheme == "http" and url.username is None and not (is_remote and is_proxied)
    return partial(_by_standard_library, url, is_remote) if is_plain else partial(_by_httpx, url)


def shown_address(url: SplitResult) -> str:
    return url._replace(netloc=url.netloc.rpartition("@")[2]).geturl()


def _no_answer(url: SplitResult, error: Exception) -> Conflict:
    return Conflict(f"No answer from the hub at {shown_address(url)}: {error}")


@contextmanager
def _by_standard_library(url: SplitResult, is_remote: bool, request: Request) -> Iterator[Reply]:
    import gzip
    import zlib
    from http.client import HTTPConnection, HTTPException, IncompleteRead

    def chunks() -> Iterator[bytes]:
        is_packed = response.getheader("content-encoding") == "gzip"
        body = gzip.GzipFile(fileobj=response) if is_packed else response
        try:
            yield from iter(partial(body.read, _CHUNK_BYTES), b"")
            # A read of so many bytes does not notice a body that stops short.
            if response.length:
                raise IncompleteRead(b"", response.length)
        except (OSError, HTTPException, EOFError, zlib.error) as error:
            raise _no_answer(url, error) from None

    headers = {**request.headers, "accept-encoding": "gzip" if is_remote else "identity"}
    path = quote(url.path, safe="/%") + request.route
    with closing(HTTPConnection(url.netloc, timeout=_CONNECT_SECONDS)) as connection:
        try:
            connection.connect()
            connection.sock.settimeout(None)
            # A hub may refuse, and hang up, before it has read the body. Its answer says why.
            with suppress(ConnectionError):
                connection.request(request.method, path, request.body, headers)
            response = connection.getresponse()
        except (OSError, HTTPException) as error:
            raise _no_answer(url, error) from None
        yield Reply(response.status, "content-disposition" in response.headers, chunks())


@contextmanager
def _by_httpx(url: SplitResult, request: Request) -> Iterator[Reply]:
    import httpx

    try:
        with httpx.stream(
            request.method,
            url.geturl() + request.route,
            headers=request.headers,
            content=request.body,
            timeout=httpx.Timeout(None, connect=_CONNECT_SECONDS),
        ) as response:
            is_file = "content-disposition" in response.headers
            yield Reply(response.status_code, is_file, response.iter_bytes())
    except (httpx.TransportError, httpx.InvalidURL) as error:
        raise _no_answer(url, error) from None


def in_process(
    settings: "Settings", purpose: Purpose, stack: ExitStack
) -> tuple[Transport, str | None]:
    """Opens the hub on a thread of this process. It also gives the hub's passing key, if any."""
    from hub.basics.bulk import importing

    with importing():
        import httpx
        from anyio.from_thread import start_blocking_portal

        from hub.app import event_loop
        from hub.app.application import create_application
        from hub.app.hub import open_hub
        from hub.basics.clock import SystemClock
        from hub.reference.commands.upgrade import UPGRADE_JOB

    options = {"loop_factory": event_loop.factory()}
    portal = stack.enter_context(start_blocking_portal(backend_options=options))
    opening = open_hub(settings, SystemClock(), purpose)
    hub = stack.enter_context(portal.wrap_async_context_manager(opening))
    if hub.is_new and purpose is Purpose.READING:
        click.echo(f"There was no hub for {settings.data}, so an empty one was made.", err=True)
    elif purpose is Purpose.READING and UPGRADE_JOB.is_due(hub.store):
        click.echo("The records await the upgrade's corrections. Run `refhub serve`.", err=True)
    application = httpx.ASGITransport(create_application(hub))

    @contextmanager
    def send(request: Request) -> Iterator[Reply]:
        url = f"http://refhub{request.route}"
        sent = httpx.Request(request.method, url, headers=request.headers, content=request.body)
        response = portal.call(application.handle_async_request, sent)
        is_file = "content-disposition" in response.headers
        yield Reply(response.status_code, is_file, [portal.call(response.aread)])

    return send, hub.passing_key
