"""`refhub export`, `refhub template` and `refhub quality`."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import IO, Annotated

import typer

from hub.app.cli.client import PAGE_INFO, with_client
from hub.app.cli.options import AsJson, AsOf, KnownAt, date_option
from hub.app.cli.printing import print_json, print_table
from hub.app.data_folder import DataFolder
from hub.app.purpose import Purpose
from hub.basics.errors import Conflict
from hub.reference.vocabulary import FindingKind


class Exported(StrEnum):
    SECURITIES = "securities"
    CHANGES = "changes"
    DAY_RESULTS = "day-results"
    GAPS = "gaps"


class Format(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"
    JSONL = "jsonl"
    PARQUET = "parquet"


Out = Annotated[
    Path, typer.Option(dir_okay=False, metavar="FILE", help="Its ending names the format.")
]


def _format_of(out: Path, *allowed: Format) -> Format:
    if out.suffix[1:].lower() not in allowed:
        raise typer.BadParameter(f"It must end in .{', .'.join(allowed)}.", param_hint="--out")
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
    typer.echo(out)


def export(
    context: typer.Context,
    out: Out,
    table: Annotated[Exported, typer.Argument()] = Exported.SECURITIES,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    since: Annotated[date | None, date_option("For changes and results, the first date.")] = None,
) -> None:
    """Write a whole table as CSV, xlsx, JSON Lines or Parquet. `gaps` is what MFB30 lacks."""
    route = f"/export/{table}.{_format_of(out, *Format)}"
    parameters = {"asOf": as_of, "knownAt": known_at and known_at.isoformat(), "since": since}
    with whole_or_absent(out) as file:
        with_client(
            context.obj, lambda client: client.download(route, parameters, file), Purpose.READING
        )


def template(
    out: Out, russian: Annotated[bool, typer.Option("--russian", help="Russian headings.")] = False
) -> None:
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
        raise typer.BadParameter(f"{out} exists, and may have been filled in.", param_hint="--out")
    with whole_or_absent(out) as file:
        tables.write_csv(file, columns, (), russian) if is_csv else tables.write_xlsx(
            file, columns, ()
        )


def quality(
    context: typer.Context,
    kind: Annotated[
        FindingKind | None, typer.Argument(case_sensitive=False, help="List these.")
    ] = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Count the findings about the data's quality, or list those of one kind."""
    day = as_of and str(as_of)
    if kind is None:
        query = "query($day: Date) { dataQualitySummary(asOf: $day) { kind count } }"
        found = with_client(
            context.obj, lambda client: client.graphql(query, day=day), Purpose.READING
        )
        columns = {"Finding": "kind", "Count": "count"}
    else:
        query = f"""query($kind: FindingKind, $day: Date, $after: String) {{
            dataQuality(kind: $kind, asOf: $day, first: 1000, after: $after) {{
                nodes {{ securityId issuerId field message }} {PAGE_INFO} }} }}"""
        found = with_client(
            context.obj, lambda client: client.all_nodes(query, kind=kind, day=day), Purpose.READING
        )
        columns = {"Security": "securityId", "Issuer": "issuerId", "Finding": "message"}
    print_json(found) if as_json else print_table(columns, found)
