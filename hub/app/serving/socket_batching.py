"""Sends the messages that one turn of the event loop has for a socket in one system call.

A call for each message was half the cost of carrying quotes to terminals. An HTTP answer would
make two, for its head and its body, and wake its client for each.

Both protocols also let a stream send without waiting, which ASGI has no way to do.
"""

import asyncio
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from hub.app.routes.http import SEND_NOW
from hub.basics.precedence import note_traffic

# Past this the transport gets them at once, so that it can still hold back a slow reader's stream.
_MAX_GATHERED_BYTES = 16 * 1024


class _GatheringTransport:
    __slots__ = ("_call_soon", "_gathered", "_transport", "has_room", "is_closing")

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._gathered = b""
        self._call_soon = asyncio.get_running_loop().call_soon
        self.is_closing = transport.is_closing
        self.has_room = True

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if len(self._gathered) + len(data) > _MAX_GATHERED_BYTES:
            self.flush(data)
            return
        if not self._gathered:
            self._call_soon(self.flush)
        self._gathered += data

    def send_chunk(self, before: bytes, after: bytes, text: bytes) -> bool:
        """A piece of an HTTP answer that is being streamed."""
        if not self.has_room:
            return False
        size = len(before) + len(text) + len(after)
        self.write(b"%x\r\n%b%b%b\r\n" % (size, before, text, after))
        return True

    def send_frame(self, before: bytes, after: bytes, text: bytes) -> bool:
        """A socket's message, as RFC 6455 lays it out. No extension is in use."""
        size = len(before) + len(text) + len(after)
        if not self.has_room or size > 0xFFFF:
            return False
        length = size.to_bytes() if size < 126 else b"\x7e" + size.to_bytes(2)
        self.write(b"\x81%b%b%b%b" % (length, before, text, after))
        return True

    def close(self) -> None:
        self.flush()
        self._transport.close()

    def flush(self, more: bytes = b"") -> None:
        gathered, self._gathered = self._gathered, b""
        if (gathered or more) and not self.is_closing():
            note_traffic()
            self._transport.writelines((gathered, more))


class _Gathering(asyncio.Protocol):
    transport: Any

    def pause_writing(self) -> None:
        self.transport.has_room = False
        super().pause_writing()

    def resume_writing(self) -> None:
        self.transport.has_room = True
        super().resume_writing()


class BatchingHttp(_Gathering, HttpToolsProtocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.transport = _GatheringTransport(transport)
        self.app_state = self.app_state | {SEND_NOW: self.transport.send_chunk}

    def on_message_complete(self) -> None:
        note_traffic()
        super().on_message_complete()


class BatchingSockets(_Gathering, WebSocketsSansIOProtocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        # One that `BatchingHttp` hands over gathers already.
        if not isinstance(self.transport, _GatheringTransport):
            self.transport = _GatheringTransport(self.transport)
        self.app_state = self.app_state | {SEND_NOW: self.transport.send_frame}

    def data_received(self, data: bytes) -> None:
        note_traffic()
        super().data_received(data)

    def start_keepalive(self) -> None:
        """Called when the handshake is over. Its two messages would take 5 KB for good."""
        self.request.headers.clear()
        self.response.headers.clear()
        super().start_keepalive()
