"""MFB30 files on demand, as one zip. Nothing is delivered or recorded."""

import asyncio
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from feeds.mfb30.files import WrittenFile, write_full
from feeds.mfb30.xml import Sender
from hub.access.vocabulary import Role
from hub.app.routes.http import Parameters, caller_of, hub_of
from hub.basics.clock import parse_date, parse_moment
from hub.reference.master import Master
from hub.reference.snapshot import Snapshot


async def full(request: Request) -> Response:
    caller_of(request).require(Role.REFERENCE_READER)
    hub = hub_of(request)
    given = Parameters(request, "asOf", "knownAt")
    master = hub.store.memory[Master]
    as_of = given.value("asOf", parse_date) or hub.store.today()
    snapshot = Snapshot(master, as_of, master.edition_at(given.value("knownAt", parse_moment)))
    sender = Sender(hub.settings.sender_id, hub.settings.operator_name)
    archive = await asyncio.to_thread(
        _zipped, lambda folder: write_full(snapshot, folder, sender, hub.store.now())
    )
    disposition = f'attachment; filename="MFB30_FULL_{as_of}.zip"'
    return StreamingResponse(
        _chunks(archive),
        media_type="application/zip",
        headers={"content-disposition": disposition, "cache-control": "no-store"},
    )


def _zipped(write: Callable[[Path], list[WrittenFile]]) -> IO[bytes]:
    archive = tempfile.TemporaryFile()  # noqa: SIM115 (closed once it is sent)
    with (
        tempfile.TemporaryDirectory() as folder,
        zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as members,
    ):
        for file in write(Path(folder)):
            members.write(file.path, file.path.name)
    archive.seek(0)
    return archive


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        yield from iter(partial(file.read, 1 << 20), b"")
