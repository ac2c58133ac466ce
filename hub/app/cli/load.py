"""`refhub load`."""

import sys
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any

import click

from hub.app.cli import options
from hub.app.cli.client import Client, with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.options import FILE_TO_READ
from hub.app.cli.printing import print_json
from hub.app.cli.upload import Upload
from hub.app.purpose import Purpose

_INTERRUPTED = 130
_LINES_NAMED = 5


@click.command()
@click.argument("files", type=FILE_TO_READ, nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--as-of", type=options.DATE, help="The business date. Unless given, the file's own, or today."
)
@click.option("--dry-run", is_flag=True, help="Report, but write nothing.")
@click.option("--partial", is_flag=True, help="The file is only part of a list: exclude nothing.")
@click.option("--accept-exclusions", is_flag=True, help="Go on even if it excludes over 10%.")
@click.option("--mapping", type=FILE_TO_READ, help="Reads any other table.")
@click.option("--security", metavar="ISIN", help="The bond, for a schedule that names none.")
@click.option(
    "--all", "takes_all", is_flag=True, help="Also FIRDS's derivatives, and all GLEIF's entities."
)
@click.option("--json", "as_json", is_flag=True, help="One line of JSON a file.")
@click.pass_obj
def load(
    invocation: Invocation,
    files: tuple[Path, ...],
    as_of: date | None,
    dry_run: bool,
    partial: bool,
    accept_exclusions: bool,
    mapping: Path | None,
    security: str | None,
    takes_all: bool,
    as_json: bool,
) -> None:
    """Load files, each in one transaction, and report what each one did."""
    chosen = {
        "mapping": _text_of(mapping) if mapping else None,
        "security": security,
        "dryRun": dry_run,
        "partial": partial,
        "acceptExclusions": accept_exclusions,
        "all": takes_all or None,
    }

    def load_all(client: Client) -> bool:
        clean = True
        for path in files:
            parameters = {"name": _printable(path.name), "asOf": as_of, **chosen}
            upload = Upload(client)
            report = upload.send(path, parameters, invocation.max_file_bytes)
            if as_json:
                print_json({"file": parameters["name"]} | report, indent=None)
            elif "errors" in report:
                click.echo(f"{parameters['name']}: {report['errors'][0]['message']}", err=True)
            else:
                _print_report(report)
            clean &= not any(map(report.get, ("errors", "held", "rejected", "gaps")))
            if upload.is_interrupted:
                sys.exit(_INTERRUPTED)
        return clean

    if not with_client(invocation, load_all, Purpose.READING if dry_run else Purpose.WRITING):
        sys.exit(1)


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name)


def _text_of(path: Path) -> str:
    from loaders.parsing.tabular.decoding import decode

    return decode(path.read_bytes())


def _print_report(report: dict[str, Any]) -> None:
    outcome = " (held)" if report["held"] else " (dry run)" if report["dryRun"] else ""
    click.echo(f"{report['file']}: {report['source']} as of {report['asOf']}{outcome}")
    counts = [f"{name} {report[name]}" for name in ("added", "changed", "unchanged", "excluded")]
    click.echo(f"  {', '.join(counts)}, rejected {len(report['rejected'])}")
    for what, rows in (("rejected", report["rejected"]), ("gap at", report["gaps"])):
        alike: defaultdict[tuple[str | None, str], list[int]] = defaultdict(list)
        for row in rows:
            alike[row["column"], row["reason"]].append(row["line"])
        for (heading, reason), lines in alike.items():
            column = f", column {heading}" if heading else ""
            click.echo(f"  {what} {_named(lines)}{column}: {reason}")
    for note in report["notes"]:
        click.echo(f"  note: {note}")
    if report["held"]:
        click.echo(report["held"], err=True)


def _named(lines: list[int]) -> str:
    if len(lines) == 1:
        return f"line {lines[0]}"
    more = ", ..." if len(lines) > _LINES_NAMED else ""
    return f"{len(lines)} lines ({', '.join(map(str, lines[:_LINES_NAMED]))}{more})"
