"""`refhub export`, `refhub template` and `refhub quality`."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import IO

import click

from hub.app.cli import options
from hub.app.cli.client import PAGE_INFO, with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.options import DATE, FILE_TO_WRITE, TIME, OneOf
from hub.app.cli.printing import print_json, print_table
from hub.app.data_folder import DataFolder
from hub.app.purpose import Purpose
from hub.basics.errors import Conflict
from hub.reference.vocabulary import FindingKind


class Exported(StrEnum):
    SECURITIES = "securities"
    CHANGES = "changes"
    CORPORATE_ACTIONS = "corporate-actions"
    DAY_RESULTS = "day-results"
    GAPS = "gaps"


class Format(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"
    JSONL = "jsonl"
    PARQUET = "parquet"


_out = click.option("--out", type=FILE_TO_WRITE, required=True, help="Its ending names the format.")


def _format_of(out: Path, *allowed: Format) -> Format:
    if out.suffix[1:].lower() not in allowed:
        raise click.BadParameter(f"It must end in .{', .'.join(allowed)}.", param_hint="--out")
    return Format(out.suffix[1:].lower())


@contextmanager
def whole_or_absent(out: Path) -> Iterator[IO[bytes]]:
    if DataFolder(out.parent).has(out):
        raise Conflict(f"{out} is a part of a hub. Name another file.")
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(".part", ".", out.parent) as drafts:
        with Path(drafts, out.name).open("wb") as draft:
            yield draft
            draft.flush()
            os.fsync(draft.fileno())
        Path(drafts, out.name).replace(out)
    click.echo(out)


@click.command()
@_out
@click.argument(
    "table", type=OneOf(Exported), default=Exported.SECURITIES, help="Securities, unless given."
)
@options.as_of
@click.option("--known-at", type=TIME, help="As the hub knew it then.")
@click.option("--since", type=DATE, help="For a table of events, the first date.")
@click.pass_obj
def export(
    invocation: Invocation,
    out: Path,
    table: Exported,
    as_of: date | None,
    known_at: datetime | None,
    since: date | None,
) -> None:
    """Write a whole table as CSV, xlsx, JSON Lines or Parquet. `gaps` is what MFB30 lacks."""
    route = f"/export/{table}.{_format_of(out, *Format)}"
    parameters = {"asOf": as_of, "knownAt": known_at and known_at.isoformat(), "since": since}
    with whole_or_absent(out) as file:
        with_client(
            invocation, lambda client: client.download(route, parameters, file), Purpose.READING
        )


@click.command()
@_out
@click.option("--russian", is_flag=True, help="Russian headings.")
def template(out: Path, russian: bool) -> None:
    """Write an empty table in the hub's own layout, to fill in and load."""
    from feeds import tables
    from hub.layouts import securities_table

    types = securities_table.OWN | securities_table.OF_A_LISTING
    columns = [
        tables.Column(securities_table.heading(key, russian), types.get(key, str))
        for key in securities_table.TEMPLATE
    ]
    is_csv = _format_of(out, Format.CSV, Format.XLSX) is Format.CSV
    if out.exists():
        raise click.BadParameter(f"{out} exists, and may have been filled in.", param_hint="--out")
    with whole_or_absent(out) as file:
        tables.write_csv(file, columns, (), russian) if is_csv else tables.write_xlsx(
            file, columns, ()
        )


@click.command()
@click.argument("kind", type=OneOf(FindingKind), required=False, help="List these.")
@options.as_of
@options.as_json
@click.pass_obj
def quality(
    invocation: Invocation, kind: FindingKind | None, as_of: date | None, as_json: bool
) -> None:
    """Count the findings about the data's quality, or list those of one kind."""
    day = as_of and str(as_of)
    if kind is None:
        query = "query($day: Date) { dataQualitySummary(asOf: $day) { kind count } }"
        found = with_client(
            invocation, lambda client: client.graphql(query, day=day), Purpose.READING
        )
        columns = {"Finding": "kind", "Count": "count"}
    else:
        query = f"""query($kind: FindingKind, $day: Date, $after: String) {{
            dataQuality(kind: $kind, asOf: $day, first: 1000, after: $after) {{
                nodes {{ securityId issuerId field message }} {PAGE_INFO} }} }}"""
        found = with_client(
            invocation, lambda client: client.all_nodes(query, kind=kind, day=day), Purpose.READING
        )
        columns = {"Security": "securityId", "Issuer": "issuerId", "Finding": "message"}
    print_json(found) if as_json else print_table(columns, found)
