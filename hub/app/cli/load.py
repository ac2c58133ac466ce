"""`refhub load`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hub.app.cli.client import Client, with_client
from hub.app.cli.options import AsOf
from hub.app.cli.printing import print_json
from hub.app.cli.upload import Upload
from hub.app.purpose import Purpose

_INTERRUPTED = 130


def load(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, metavar="FILE...")],
    as_of: AsOf = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Report, but write nothing.")] = False,
    partial: Annotated[
        bool, typer.Option("--partial", help="The file is only part of a list: exclude nothing.")
    ] = False,
    accept_exclusions: Annotated[
        bool, typer.Option("--accept-exclusions", help="Go on even if it excludes over 10%.")
    ] = False,
    mapping: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, metavar="FILE", help="Reads any other table."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One line of JSON a file.")] = False,
) -> None:
    """Load files, each in one transaction, and report what each one did."""
    options = {
        "mapping": _text_of(mapping) if mapping else None,
        "dryRun": dry_run,
        "partial": partial,
        "acceptExclusions": accept_exclusions,
    }

    def load_all(client: Client) -> bool:
        clean = True
        for path in files:
            parameters = {"name": _printable(path.name), "asOf": as_of, **options}
            upload = Upload(client)
            report = upload.send(path, parameters, context.obj.max_file_bytes)
            if as_json:
                print_json({"file": parameters["name"]} | report, indent=None)
            elif "errors" in report:
                typer.echo(f"{parameters['name']}: {report['errors'][0]['message']}", err=True)
            else:
                _print_report(report)
            clean &= not any(map(report.get, ("errors", "held", "rejected", "gaps")))
            if upload.is_interrupted:
                raise typer.Exit(_INTERRUPTED)
        return clean

    if not with_client(context.obj, load_all, Purpose.READING if dry_run else Purpose.WRITING):
        raise typer.Exit(1)


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name)


def _text_of(path: Path) -> str:
    from loaders.parsing.tabular.decoding import decode

    return decode(path.read_bytes())


def _print_report(report: dict[str, Any]) -> None:
    outcome = " (held)" if report["held"] else " (dry run)" if report["dryRun"] else ""
    typer.echo(f"{report['file']}: {report['source']} as of {report['asOf']}{outcome}")
    counts = [f"{name} {report[name]}" for name in ("added", "changed", "unchanged", "excluded")]
    typer.echo(f"  {', '.join(counts)}, rejected {len(report['rejected'])}")
    for what, row in [
        *(("rejected", r) for r in report["rejected"]),
        *(("gap at", r) for r in report["gaps"]),
    ]:
        column = f", column {row['column']}" if row["column"] else ""
        typer.echo(f"  {what} line {row['line']}{column}: {row['reason']}")
    for note in report["notes"]:
        typer.echo(f"  note: {note}")
    if report["held"]:
        typer.echo(report["held"], err=True)
