"""The whole database as one file, for an admin."""

import tempfile

from starlette.requests import Request
from starlette.responses import Response

from hub.access.vocabulary import Role
from hub.app.routes.http import Parameters, caller_of, chunks_of, download, hub_of
from hub.basics.errors import Unavailable


async def backup(request: Request) -> Response:
    caller_of(request).require(Role.ADMIN)
    Parameters(request)
    store = hub_of(request).store
    # By way of a file, so that a slow client does not hold the snapshot open.
    file = tempfile.TemporaryFile()  # noqa: SIM115 (closed once it is sent)
    try:
        made_at = await store.back_up(file)
    except OSError as error:
        raise Unavailable(f"The hub cannot write the backup's temporary file: {error}") from error
    size = {"content-length": str(file.tell())}
    return download(f"refhub_{made_at:%Y%m%dT%H%M%S}.zip", chunks_of(file), size)
