"""How a command reaches the hub: a remote one, the folder's server, or the same app in process."""

import json
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from typing import IO, Any, TypeVar
from urllib.parse import SplitResult, urlencode, urlsplit

from hub.app.cli.invocation import Invocation
from hub.app.cli.transports import Reply, Request, Transport, in_process, over_http, shown_address
from hub.app.data_folder import DataFolder
from hub.app.purpose import Purpose
from hub.basics.errors import Conflict, InvalidInput, NotFound, Refusal, Unauthenticated

T = TypeVar("T")
Parameters = Mapping[str, object]

PAGE_INFO = "pageInfo { hasNextPage endCursor }"


class HubRefusal(Refusal):
    """A refusal by the hub, as it came back over HTTP."""


@dataclass(frozen=True)
class Response:
    url: str
    status: int
    body: bytes

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    def json(self) -> dict[str, Any]:
        try:
            answer = json.loads(self.body)
        except ValueError:
            answer = None
        if not isinstance(answer, dict):
            raise Conflict(f"{self.url} answered {self.status}, and not as a hub does.")
        return answer


class Client:
    def __init__(self, transport: Transport, server: str | None, key: str | None) -> None:
        """`server` is its address, or None if the hub is open in this process."""
        if key is not None and not (key.isascii() and key.isprintable() and key.strip()):
            raise Unauthenticated(
                "The API key is blank or has stray characters. Check it for typos."
            )
        self.server, self._transport = server, transport
        self._headers = {} if key is None else {"authorization": f"Bearer {key.strip()}"}

    def _send(
        self, route: str, parameters: Parameters, body: bytes | None, is_json: bool = False
    ) -> AbstractContextManager[Reply]:
        given = {
            name: str(value).lower() if isinstance(value, bool) else value
            for name, value in parameters.items()
            if value is not None
        }
        route += f"?{urlencode(given)}" if given else ""
        method = "GET" if body is None else "POST"
        headers = self._headers | ({"content-type": "application/json"} if is_json else {})
        return self._transport(Request(method, route, headers, body))

    def _whole(self, route: str, reply: Reply) -> Response:
        return Response(f"{self.server or ''}{route}", reply.status, b"".join(reply.chunks))

    def get(self, route: str) -> Response:
        with self._send(route, {}, None) as reply:
            return self._whole(route, reply)

    def post(
        self, route: str, body: bytes, parameters: Parameters | None = None, is_json: bool = False
    ) -> Response:
        with self._send(route, parameters or {}, body, is_json) as reply:
            return self._whole(route, reply)

    def download(self, route: str, parameters: Parameters, file: IO[bytes]) -> None:
        with self._send(route, parameters, None) as reply:
            if not reply.is_file:
                response = self._whole(route, reply)
                raising_errors(response.json())
                raise Conflict(f"{response.url} answered with no file.")
            for chunk in reply.chunks:
                file.write(chunk)

    def post_graphql(self, query: str, variables: object = None) -> dict[str, Any]:
        body = json.dumps({"query": query, "variables": variables}, ensure_ascii=False).encode()
        return self.post("/graphql", body, is_json=True).json()

    def graphql(self, query: str, **variables: Any) -> Any:
        """The value of the operation's one root field."""
        (value,) = raising_errors(self.post_graphql(query, variables))["data"].values()
        return value

    def all_nodes(self, query: str, **variables: Any) -> list[Any]:
        """Every page of a connection. The query takes `$after`."""
        nodes, after = [], None
        while True:
            page = self.graphql(query, after=after, **variables)
            nodes += page["nodes"]
            if not page["pageInfo"]["hasNextPage"]:
                return nodes
            after = page["pageInfo"]["endCursor"]


def raising_errors(answer: dict[str, Any]) -> dict[str, Any]:
    if answer.get("errors"):
        raise HubRefusal(answer["errors"][0]["message"])
    return answer


def with_client(
    invocation: Invocation, task: Callable[[Client], T], purpose: Purpose = Purpose.WRITING
) -> T:
    with ExitStack() as stack:
        if invocation.url is None:
            return task(_local_client(invocation, purpose, stack))
        return task(_http_client(invocation.url, invocation.key, is_remote=True))


def _local_client(invocation: Invocation, purpose: Purpose, stack: ExitStack) -> Client:
    folder, key = DataFolder(invocation.data), invocation.key
    if purpose is Purpose.BACKING_UP and not (invocation.database_url or folder.path.exists()):
        raise NotFound(f"There is no folder {folder.path}, and so no hub. Check --data.")
    # On PostgreSQL a command is simply one more node.
    while not invocation.database_url:
        if url := folder.find_server():
            return _http_client(url, folder.read_admin_key() if key is None else key, False)
        # A wrong setting is refused before the folder is made.
        if invocation.settings and folder.try_to_lock():
            stack.callback(folder.unlock)
            break
        time.sleep(0.1)
    transport, passing_key = in_process(invocation.settings, purpose, stack)
    return Client(transport, None, passing_key or folder.read_admin_key() if key is None else key)


def _http_client(address: str, key: str | None, is_remote: bool) -> Client:
    url = _parse_url(address)
    return Client(over_http(url, is_remote), shown_address(url), key)


def _parse_url(address: str) -> SplitResult:
    try:
        url = urlsplit(address.rstrip("/").removesuffix("/graphql"))
        is_sound = url.port != 0 and url.netloc.isprintable() and " " not in url.netloc
        if is_sound and url.scheme in ("http", "https") and url.hostname:
            return url
    except ValueError:
        pass
    raise InvalidInput("--url must look like http://127.0.0.1:8000.")
