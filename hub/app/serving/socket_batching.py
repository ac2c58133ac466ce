"""Sends the messages that one turn of the event loop has for a socket in one system call.

A call for each message was half the cost of carrying quotes to terminals. An HTTP answer would
make two, for its head and its body, and wake its client for each.
"""

import asyncio
from typing import Any, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from hub.basics.precedence import note_traffic

# Past this the transport gets them at once, so that it can still hold back a slow reader's stream.
_MAX_GATHERED_BYTES = 16 * 1024


class _GatheringTransport:
    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._gathered = bytearray()
        self.is_closing = transport.is_closing

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if len(self._gathered) + len(data) > _MAX_GATHERED_BYTES:
            self.flush(data)
            return
        if not self._gathered:
            asyncio.get_running_loop().call_soon(self.flush)
        self._gathered += data

    def close(self) -> None:
        self.flush()
        self._transport.close()

    def flush(self, more: bytes = b"") -> None:
        if self._gathered or more:
            gathered, self._gathered = self._gathered, bytearray()
            if not self.is_closing():
                note_traffic()
                self._transport.writelines((gathered, more))


class BatchingHttp(HttpToolsProtocol):
    transport: Any

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.transport = _GatheringTransport(transport)

    def on_message_complete(self) -> None:
        note_traffic()
        super().on_message_complete()

    def on_response_complete(self) -> None:
        # At once, so that it does not wait for the other requests of this turn.
        self.transport.flush()
        super().on_response_complete()


class BatchingSockets(WebSocketsSansIOProtocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        # One that `BatchingHttp` hands over gathers already.
        if not isinstance(self.transport, _GatheringTransport):
            self.transport = cast(asyncio.Transport, _GatheringTransport(self.transport))

    def data_received(self, data: bytes) -> None:
        note_traffic()
        super().data_received(data)

    def start_keepalive(self) -> None:
        """Called when the handshake is over. Its two messages would take 5 KB for good."""
        self.request.headers.clear()
        self.response.headers.clear()
        super().start_keepalive()
