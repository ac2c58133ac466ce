"""MFB30 files on demand, as one zip. Nothing is delivered or recorded."""

import asyncio
import tempfile
import uuid
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import IO

from starlette.requests import Request
from starlette.responses import Response

from feeds.mfb30.files import ReportFile, change_files
from feeds.mfb30.full import full_files
from hub.app.areas import sender_in
from hub.app.hub import Hub
from hub.app.routes.http import Parameters, chunks_of, download, hub_of, snapshot_for
from hub.basics.bulk import bulk_work
from hub.basics.clock import parse_date, parse_moment
from hub.basics.errors import InvalidInput


async def full(request: Request) -> Response:
    hub = hub_of(request)
    snapshot = snapshot_for(request, Parameters(request, "asOf", "knownAt"))
    files = partial(full_files, snapshot, hub.settings.mfb30_strict)
    archive = await asyncio.to_thread(_zipped, hub, files)
    return download(f"MFB30_FULL_{snapshot.as_of}.zip", chunks_of(archive))


async def change(request: Request) -> Response:
    hub, given = hub_of(request), Parameters(request, "since", "sinceKnownAt", "asOf", "knownAt")
    new = snapshot_for(request, given)
    since, known_at = given.value("since", parse_date), given.value("sinceKnownAt", parse_moment)
    if since is None:
        raise InvalidInput("Give `since`, the date of the FULL report to go on from.", "since")
    if since > new.as_of:
        raise InvalidInput(
            f"The changes cannot start on {since}: that is after the report's date, {new.as_of}.",
            "since",
        )
    old = replace(new, as_of=since, edition=min(new.edition, new.master.edition_at(known_at)))
    files = partial(change_files, old, new, hub.settings.mfb30_strict)
    archive = await asyncio.to_thread(_zipped, hub, files)
    return download(f"MFB30_CHANGE_{new.as_of}.zip", chunks_of(archive))


def _zipped(hub: Hub, files: Callable[[], list[ReportFile]]) -> IO[bytes]:
    archive = tempfile.TemporaryFile()  # noqa: SIM115 (closed once it is sent)
    with (
        bulk_work(),
        zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as members,
    ):
        for file in files():
            with members.open(file.name, "w", force_zip64=True) as member:
                member.writelines(
                    file.whole(sender_in(hub.settings), uuid.uuid4().hex, hub.store.now())
                )
    return archive
