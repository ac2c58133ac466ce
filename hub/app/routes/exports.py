"""Whole tables for vendors, within the caller's rights."""

import tempfile
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import IO

import orjson
from graphql import (
    GraphQLError,
    GraphQLInputObjectType,
    GraphQLNonNull,
    coerce_input_value,
    validate_input_value,
)
from starlette.requests import Request
from starlette.responses import Response

from feeds.exports import Table, actions_table, changes_table, results_table, securities_table
from feeds.mfb30.gaps import gaps_table
from feeds.tables import WRITERS
from hub.access.vocabulary import Role
from hub.actions.queries import Calendar, last_known_at
from hub.actions.tables import CorporateAction
from hub.app.routes.http import Parameters, caller_of, chunks_of, download, hub_of, snapshot_for
from hub.basics.clock import parse_date, parse_moment
from hub.basics.errors import InvalidInput, NotFound
from hub.basics.text import camel_case
from hub.board.queries.delayed import DelayedView
from hub.board.tables import DayResult
from hub.reference.queries import selection
from hub.reference.queries.selection import SecuritySort, select_securities
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.tables import SecurityChange
from hub.store.reader import Condition, Reader
from hub.store.rows import Row
from schema.limiting.limits import check_variables
from schema.reference.queries import SecurityFilter
from schema.root import SCHEMA

Source = Callable[[Reader], Table]


def _securities(request: Request) -> Source:
    given = Parameters(request, "asOf", "knownAt", "filter")
    snapshot, wanted = snapshot_for(request, given), given.value("filter", _parse_filter)

    def table(reader: Reader) -> Table:
        ids = select_securities(snapshot, wanted, SecuritySort.ID, False) if wanted else None
        return securities_table(snapshot, ids)

    return table


def _parse_filter(text: str) -> selection.SecurityFilter:
    """The JSON of GraphQL's `SecurityFilter`."""
    kind = SCHEMA._schema.type_map["SecurityFilter"]
    assert isinstance(kind, GraphQLInputObjectType)
    try:
        given = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise InvalidInput(f"The filter is not valid JSON: {error}") from None
    check_variables({"filter": given})

    def refuse(error: GraphQLError, path: object) -> None:
        raise InvalidInput(f"The filter cannot be used. {error.message}")

    validate_input_value(given, GraphQLNonNull(kind), refuse)
    values = coerce_input_value(given, kind)
    names = (each.name for each in fields(selection.SecurityFilter))
    return SecurityFilter(**{name: values.get(camel_case(name)) for name in names}).checked()


def _gaps(request: Request) -> Source:
    caller_of(request).require(Role.ADMIN)
    snapshot = snapshot_for(request, Parameters(request, "asOf", "knownAt"))
    return lambda reader: gaps_table(snapshot)


def _within(
    request: Request, given: Parameters, model: type[Row], dated_by: str
) -> list[Condition]:
    columns = model.columns()
    where = [columns.number <= hub_of(request).store.last_number(model)]
    if since := given.value("since", parse_date):
        where.append(columns[dated_by] >= since)
    if as_of := given.value("asOf", parse_date):
        where.append(columns[dated_by] <= as_of)
    if known_at := given.value("knownAt", parse_moment):
        where.append(columns.recorded_at <= known_at)
    return where


def _changes(request: Request) -> Source:
    given = Parameters(request, "since", "asOf", "knownAt")
    sections = snapshot_for(request, given).sections
    where = _within(request, given, SecurityChange, "effective_on")
    return partial(changes_table, where=where, sections=sections)


def _results(request: Request) -> Source:
    given = Parameters(request, "since", "asOf", "knownAt")
    visible = DelayedView(hub_of(request).store, caller_of(request)).all_results()
    return partial(results_table, where=[*visible, *_within(request, given, DayResult, "day")])


def _actions(request: Request) -> Source:
    given, store = Parameters(request, "since", "asOf", "knownAt"), hub_of(request).store
    sections, last = snapshot_for(request, given).sections, store.last_number(CorporateAction)
    snapshot = replace(Snapshot.latest(store.memory[Master], store.today()), sections=sections)
    since, until = given.value("since", parse_date), given.value("asOf", parse_date)
    known_at = given.value("knownAt", parse_moment)

    def table(reader: Reader) -> Table:
        last_number = last_known_at(reader, known_at, last)
        return actions_table(
            reader, Calendar(snapshot, last_number, since=since, until=until, with_cancelled=True)
        )

    return table


_TABLES = {
    "securities": _securities,
    "changes": _changes,
    "corporate-actions": _actions,
    "day-results": _results,
    "gaps": _gaps,
}


async def export(request: Request) -> Response:
    name, _, extension = request.path_params["file"].rpartition(".")
    if name not in _TABLES or extension not in WRITERS:
        raise NotFound(f"The tables are {', '.join(_TABLES)}, as {', '.join(WRITERS)}.")
    source = _TABLES[name](request)

    # By way of a file, so that a failure is an error and never a table cut short.
    def write(reader: Reader) -> IO[bytes]:
        file = tempfile.TemporaryFile()  # noqa: SIM115 (closed once it is sent)
        WRITERS[extension](file, *source(reader))
        return file

    return download(f"{name}.{extension}", chunks_of(await hub_of(request).store.read(write)))
