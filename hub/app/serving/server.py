"""Serves a hub until it is told to stop."""

import asyncio
import gc
import signal
import socket
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn

from hub.app.application import create_application
from hub.app.data_folder import DataFolder
from hub.app.hub import Hub
from hub.app.routes.sse import STREAMING
from hub.app.serving.scheduler import scheduled
from hub.app.serving.socket_batching import BatchingHttp, BatchingSockets
from hub.app.settings import Settings
from hub.basics.errors import Conflict

# More than a page makes, so that its objects are freed before the collector has looked at them.
OBJECTS_BETWEEN_COLLECTIONS = 10_000
_STALLED_SECONDS = 2
_TICKS_A_SECOND = 10
_WILDCARD_HOSTS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        raise Conflict(f"Cannot listen on {host} port {port}: {cause}.") from None
    # Connections inherit this. Without it a small answer can wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    host = _WILDCARD_HOSTS.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@asynccontextmanager
async def claim_folder(settings: Settings) -> AsyncIterator[DataFolder]:
    """Waits for a command that is using the folder. Nodes on PostgreSQL may share one."""
    folder = DataFolder(settings.data)
    while not folder.try_to_lock() and not settings.database_url:
        if url := folder.find_server():
            raise Conflict(f"A hub is already serving {settings.data}, at {url}.")
        await asyncio.sleep(0.1)
    try:
        yield folder
    finally:
        folder.unlock()


class Server(uvicorn.Server):
    def __init__(self, hub: Hub) -> None:
        application = create_application(hub)
        self._hub, self._metrics = hub, application.state.metrics
        super().__init__(
            uvicorn.Config(
                application,
                lifespan="off",
                log_config=None,
                access_log=False,
                proxy_headers=bool(hub.settings.trusted_proxies),
                forwarded_allow_ips=list(hub.settings.trusted_proxies),
                server_header=False,
                timeout_keep_alive=hub.settings.keep_alive_seconds,
                timeout_graceful_shutdown=30,
                http=BatchingHttp,
                ws=BatchingSockets,
                ws_max_size=hub.settings.max_request_bytes,
                # Compressing each small message for each terminal costs more than it saves.
                ws_per_message_deflate=False,
            )
        )

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn's own would raise the signal again, before the store has been closed."""
        yield

    async def serve(self, sockets: list[socket.socket] | None = None) -> None:
        async with scheduled(self._hub):
            await super().serve(sockets)

    async def on_tick(self, counter: int) -> bool:
        if counter % _TICKS_A_SECOND == 0:
            self._metrics.share()
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._hub.streams.close()
        dropping = asyncio.get_running_loop().call_later(_STALLED_SECONDS, self._drop_stalled)
        await super().shutdown(sockets)
        dropping.cancel()

    def _drop_stalled(self) -> None:
        """A subscriber that has stopped reading would hold up the stop. It can resume elsewhere."""
        for each in list(self.server_state.connections):
            scope = getattr(each, "scope", None) or {}
            is_stream = isinstance(each, BatchingSockets) or STREAMING in scope
            if is_stream and each.transport.get_write_buffer_size():
                each.transport.abort()

    async def serve_until_signalled(
        self, listener: socket.socket, ready: Callable[[], None] = lambda: None
    ) -> None:
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.handle_exit)
        ready()
        await self.serve([listener])
