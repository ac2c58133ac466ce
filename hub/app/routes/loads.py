"""Uploading a file: to see its columns, or to load it, follow that load and interrupt it."""

import asyncio
from dataclasses import dataclass

from starlette.requests import Request
from starlette.responses import Response

from hub.access.vocabulary import Role
from hub.app.routes.http import Parameters, caller_of, hub_of, json_response, read_body, writer_of
from hub.basics.clock import parse_date
from hub.basics.errors import Conflict, InvalidInput, NotFound
from hub.basics.identifiers import parse_isin
from hub.basics.text import camel_case
from loaders.formats.hub_table.mapping import Mapping
from loaders.formats.hub_table.survey import ACTION_FIELDS, FIELDS, survey
from loaders.loading import LoadOptions, described, load


@dataclass
class _UnderWay:
    # A stage, the rows done in it, and its rows in all.
    progress: tuple[str, int, int] = ("Sending", 0, 1)
    is_interrupted: bool = False

    def on_progress(self, stage: str, done: int, total: int) -> None:
        """It is called only before the commit, so a refusal from here leaves nothing written."""
        if self.is_interrupted:
            raise Conflict("The load was interrupted. Nothing was loaded.")
        self.progress = stage, done, total


class Loads:
    def __init__(self) -> None:
        # By the token that the uploader chose.
        self._under_way: dict[str | None, _UnderWay] = {}

    async def upload(self, request: Request) -> Response:
        hub, caller = hub_of(request), writer_of(request)
        caller.require(Role.ADMIN)
        given = Parameters(
            request,
            "name",
            "asOf",
            "dryRun",
            "partial",
            "acceptExclusions",
            "mapping",
            "security",
            "all",
            "token",
        )
        options = LoadOptions(
            given.value("asOf", parse_date),
            given.flag("dryRun"),
            given.flag("partial"),
            given.flag("acceptExclusions"),
            given.value("mapping", Mapping.parse),
            hub.settings.max_unpacked_bytes,
            given.value("security", parse_isin),
            given.flag("all"),
            hub.settings.max_streamed_bytes,
        )
        if request.headers.get("content-type", "").startswith("multipart/"):
            raise InvalidInput("Send the file itself as the body, not as a form.")
        name, token = given.value("name", str) or "upload", given.value("token", str)
        own = self._under_way[token] = _UnderWay()
        try:
            body = read_body(request, hub.settings.max_file_bytes)
            report = await load(hub.store, name, await body, options, caller.actor, own.on_progress)
        finally:
            self._under_way.pop(token, None)
        return json_response(described(report, name, options), 409 if report.held else 200)

    async def columns(self, request: Request) -> Response:
        caller_of(request).require(Role.ADMIN)
        settings = hub_of(request).settings
        data = await read_body(request, settings.max_file_bytes)
        found = await asyncio.to_thread(survey, data, settings.max_unpacked_bytes)
        columns = [{camel_case(name): value for name, value in vars(e).items()} for e in found]
        return json_response({"columns": columns, "fields": FIELDS, "actionFields": ACTION_FIELDS})

    async def progress(self, request: Request) -> Response:
        caller_of(request).require(Role.ADMIN)
        progress = self._get(request).progress
        return json_response(dict(zip(("stage", "done", "total"), progress, strict=True)))

    async def interrupt(self, request: Request) -> Response:
        """The upload's own answer says whether this came in time."""
        writer_of(request).require(Role.ADMIN)
        self._get(request).is_interrupted = True
        return json_response({}, 202)

    def _get(self, request: Request) -> _UnderWay:
        if (found := self._under_way.get(request.path_params["token"])) is None:
            raise NotFound("No load with this token is under way.")
        return found
