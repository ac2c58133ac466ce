"""Uploading a file to load, and following how far its load has got."""

from starlette.requests import Request
from starlette.responses import Response

from hub.access.vocabulary import Role
from hub.app.routes.http import Parameters, caller_of, hub_of, json_response, read_body, writer_of
from hub.basics.clock import parse_date
from hub.basics.errors import InvalidInput, NotFound
from loaders.formats.hub_table.mapping import Mapping
from loaders.loading import LoadOptions, described, load


class Loads:
    def __init__(self) -> None:
        # By the token that the uploader chose: a stage, the rows done in it, and its rows in all.
        self._progress: dict[str | None, tuple[str, int, int]] = {}

    async def upload(self, request: Request) -> Response:
        hub, caller = hub_of(request), writer_of(request)
        caller.require(Role.ADMIN)
        given = Parameters(
            request, "name", "asOf", "dryRun", "partial", "acceptExclusions", "mapping", "token"
        )
        options = LoadOptions(
            given.value("asOf", parse_date),
            given.flag("dryRun"),
            given.flag("partial"),
            given.flag("acceptExclusions"),
            given.value("mapping", Mapping.parse),
            hub.settings.max_unpacked_bytes,
        )
        if request.headers.get("content-type", "").startswith("multipart/"):
            raise InvalidInput("Send the file itself as the body, not as a form.")
        name, token = given.value("name", str) or "upload", given.value("token", str)
        data = await read_body(request, hub.settings.max_file_bytes)

        def on_progress(stage: str, done: int, total: int) -> None:
            self._progress[token] = stage, done, total

        try:
            report = await load(hub.store, name, data, options, caller.actor, on_progress)
        finally:
            self._progress.pop(token, None)
        return json_response(described(report, name, options), 409 if report.held else 200)

    async def progress(self, request: Request) -> Response:
        caller_of(request).require(Role.ADMIN)
        found = self._progress.get(request.path_params["token"])
        if found is None:
            raise NotFound("No load with this token is under way.")
        return json_response(dict(zip(("stage", "done", "total"), found, strict=True)))
