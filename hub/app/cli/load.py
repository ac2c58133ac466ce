"""`refhub load`."""

import asyncio
import uuid
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import Progress

from hub.app.cli.client import Client, json_of, with_client
from hub.app.cli.options import AsOf
from hub.app.cli.printing import print_json
from hub.app.purpose import Purpose
from hub.app.settings import Settings
from loaders.parsing.tabular.decoding import decode

_POLL_SECONDS = 0.3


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
    settings: Settings = context.obj
    mapped = {"mapping": decode(mapping.read_bytes()) if mapping else None}
    options = {
        **mapped,
        "dryRun": dry_run,
        "partial": partial,
        "acceptExclusions": accept_exclusions,
    }

    async def load_all(client: Client) -> bool:
        clean = True
        for path in files:
            parameters = {"name": _printable(path.name), "asOf": as_of, **options}
            report = await _upload(client, settings, path, parameters)
            if as_json:
                print_json({"file": parameters["name"]} | report, indent=None)
            elif "errors" in report:
                typer.echo(f"{parameters['name']}: {report['errors'][0]['message']}", err=True)
            else:
                _print_report(report)
            clean &= not any(map(report.get, ("errors", "held", "rejected", "gaps")))
        return clean

    if not with_client(settings, load_all, Purpose.READING if dry_run else Purpose.WRITING):
        raise typer.Exit(1)


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name)


async def _upload(
    client: Client, settings: Settings, path: Path, parameters: dict[str, Any]
) -> dict[str, Any]:
    with path.open("rb") as file:
        data = file.read(settings.max_file_bytes + 1)
    if len(data) > settings.max_file_bytes:
        message = f"The file is over {settings.max_file_bytes:,} bytes (REFHUB_MAX_FILE_BYTES)."
        return {"errors": [{"message": message, "extensions": {"code": "LIMIT_EXCEEDED"}}]}
    token = uuid.uuid4().hex
    given = {name: value for name, value in parameters.items() if value is not None}
    upload = asyncio.create_task(
        client.http.post("/loads", params=given | {"token": token}, content=data)
    )
    console = Console(stderr=True)
    if console.is_terminal:
        await _show_progress(client, console, token, upload)
    return json_of(await upload)


async def _show_progress(
    client: Client, console: Console, token: str, upload: asyncio.Task[Any]
) -> None:
    with Progress(console=console, transient=True) as bar:
        task = bar.add_task("Sending", total=None, visible=False)
        while not (await asyncio.wait([upload], timeout=_POLL_SECONDS))[0]:
            response = await client.http.get(f"/loads/{token}/progress")
            if response.is_success:
                now = response.json()
                bar.update(
                    task, description=now["stage"], completed=now["done"], total=now["total"]
                )
            bar.update(task, visible=True)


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
