"""How a command reaches the hub: a remote one, the folder's server, or the same app in process."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import IO, Any, TypeVar

import httpx
import typer

from hub.app import event_loop
from hub.app.data_folder import DataFolder
from hub.app.purpose import Purpose
from hub.app.settings import Settings
from hub.basics.bulk import importing
from hub.basics.clock import SystemClock
from hub.basics.errors import Conflict, InvalidInput, NotFound, Refusal, Unauthenticated

T = TypeVar("T")

PAGE_INFO = "pageInfo { hasNextPage endCursor }"
IN_PROCESS = "http://refhub"
_TIMEOUT = httpx.Timeout(None, connect=10)


class HubRefusal(Refusal):
    """A refusal by the hub, as it came back over HTTP."""


class Client:
    def __init__(self, http: httpx.AsyncClient) -> None:
        self.http = http

    async def post_graphql(self, query: str, variables: object = None) -> dict[str, Any]:
        body = {"query": query, "variables": variables}
        return json_of(await self.http.post("/graphql", json=body))

    async def graphql(self, query: str, **variables: Any) -> Any:
        """The value of the operation's one root field."""
        answer = raising_errors(await self.post_graphql(query, variables))
        (value,) = answer["data"].values()
        return value

    async def download(self, route: str, parameters: dict[str, Any], file: IO[bytes]) -> None:
        given = {name: value for name, value in parameters.items() if value is not None}
        async with self.http.stream("GET", route, params=given) as response:
            if "content-disposition" not in response.headers:
                await response.aread()
                raising_errors(json_of(response))
                raise Conflict(f"{response.url} answered with no file.")
            async for chunk in response.aiter_bytes():
                file.write(chunk)

    async def all_nodes(self, query: str, **variables: Any) -> list[Any]:
        """Every page of a connection. The query takes `$after`."""
        nodes, after = [], None
        while True:
            page = await self.graphql(query, after=after, **variables)
            nodes += page["nodes"]
            if not page["pageInfo"]["hasNextPage"]:
                return nodes
            after = page["pageInfo"]["endCursor"]


def json_of(response: httpx.Response) -> dict[str, Any]:
    try:
        answer = response.json()
    except ValueError:
        answer = None
    if not isinstance(answer, dict):
        raise Conflict(f"{response.url} answered {response.status_code}, and not as a hub does.")
    return answer


def raising_errors(answer: dict[str, Any]) -> dict[str, Any]:
    if answer.get("errors"):
        raise HubRefusal(answer["errors"][0]["message"])
    return answer


def with_client(
    settings: Settings, task: Callable[[Client], Awaitable[T]], purpose: Purpose = Purpose.WRITING
) -> T:
    async def run() -> T:
        async with _connect(settings, purpose) as http:
            try:
                return await task(Client(http))
            except httpx.TransportError as error:
                raise Conflict(f"No answer from the hub at {http.base_url}: {error}") from None

    return event_loop.run(run())


@asynccontextmanager
async def _connect(settings: Settings, purpose: Purpose) -> AsyncIterator[httpx.AsyncClient]:
    async with AsyncExitStack() as stack:
        url, key, transport = settings.url, settings.key, None
        if url is None:
            folder = DataFolder(settings.data)
            is_absent = not (settings.database_url or folder.path.exists())
            if is_absent and purpose is Purpose.BACKING_UP:
                raise NotFound(f"There is no folder {folder.path}, and so no hub. Check --data.")
            stack.callback(folder.unlock)
            # On PostgreSQL a command is simply one more node.
            url = None if settings.database_url else await _server_or_lock(folder)
            if url is None:
                transport, passing_key = await _in_process(settings, purpose, stack)
                url, key = IN_PROCESS, passing_key if key is None else key
            key = folder.read_admin_key() if key is None else key
        yield await stack.enter_async_context(_http(url, key, transport, bool(settings.url)))


async def _server_or_lock(folder: DataFolder) -> str | None:
    """The running server's URL, or None once this process has the folder to itself."""
    while not folder.try_to_lock():
        if url := folder.find_server():
            return url
        await asyncio.sleep(0.1)
    return None


async def _in_process(
    settings: Settings, purpose: Purpose, stack: AsyncExitStack
) -> tuple[httpx.ASGITransport, str | None]:
    # Imported here, so that a command that goes through a server starts quickly.
    with importing():
        from hub.app.application import create_application
        from hub.app.hub import open_hub
        from hub.reference.commands.upgrade import UPGRADE_JOB

    hub = await stack.enter_async_context(open_hub(settings, SystemClock(), purpose))
    if hub.is_new and purpose is Purpose.READING:
        typer.echo(f"There was no hub for {settings.data}, so an empty one was made.", err=True)
    elif purpose is Purpose.READING and UPGRADE_JOB.is_due(hub.store):
        typer.echo("The records await the upgrade's corrections. Run `refhub serve`.", err=True)
    return httpx.ASGITransport(create_application(hub)), hub.passing_key


def _http(
    url: str, key: str | None, transport: httpx.ASGITransport | None, remote: bool
) -> httpx.AsyncClient:
    if key is not None and not (key.isascii() and key.isprintable() and key.strip()):
        raise Unauthenticated("The API key is blank or has stray characters. Check it for typos.")
    try:
        base_url = httpx.URL(url.rstrip("/").removesuffix("/graphql"))
    except httpx.InvalidURL:
        base_url = httpx.URL()
    if base_url.scheme not in ("http", "https") or not base_url.host:
        raise InvalidInput("--url must look like http://127.0.0.1:8000.")
    headers = {} if remote else {"accept-encoding": "identity"}
    if key is not None:
        headers["authorization"] = f"Bearer {key.strip()}"
    return httpx.AsyncClient(
        base_url=base_url,
        headers=headers,
        transport=transport,
        timeout=_TIMEOUT,
        trust_env=remote,
    )
