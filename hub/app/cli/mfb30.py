"""`refhub mfb30`."""

import os
import re
import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path
from typing import IO, Any

import click

from hub.app.cli import options
from hub.app.cli.client import Client, with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.options import DATE, FILE_TO_READ
from hub.app.purpose import Purpose
from hub.basics.errors import Conflict, Refusal

commands = click.Group("mfb30", help="Write and check MFB30 reports.")

_FOLDER = click.Path(file_okay=False, path_type=Path)
_out = click.option(
    "--out", type=_FOLDER, required=True, metavar="DIR", help="The folder to write to."
)


@commands.command()
@_out
@options.as_of
@click.pass_obj
def full(invocation: Invocation, out: Path, as_of: date | None) -> None:
    """Write the FULL file of every group that has securities. Nothing is delivered."""
    with_client(
        invocation,
        lambda client: _fetch(client, "/mfb30/full", {"asOf": as_of}, out),
        Purpose.READING,
    )


@commands.command()
@click.option(
    "--since", type=DATE, required=True, help="The date of the FULL report to go on from."
)
@_out
@options.as_of
@click.pass_obj
def change(invocation: Invocation, since: date, out: Path, as_of: date | None) -> None:
    """Write the CHANGE files that lead from one date's FULL to another's. Nothing is delivered."""
    parameters = {"since": since, "asOf": as_of}
    with_client(
        invocation,
        lambda client: _fetch(client, "/mfb30/change", parameters, out),
        Purpose.READING,
    )


@commands.command()
@click.argument("files", type=FILE_TO_READ, nargs=-1, required=True, metavar="FILE...")
def validate(files: tuple[Path, ...]) -> None:
    """Check files against the hub's MFB30 schema, and explain each fault by its line."""
    from feeds.mfb30.files import XSD
    from loaders.parsing import unpacking, xml, xsd

    all_valid = True
    for path in files:
        try:
            root = xml.parse(xml.decode_text(unpacking.unpack(path.read_bytes())))
            faults = xsd.faults_of_long(root, XSD, "ISSUER")
        except Refusal as refusal:
            faults = [refusal.message]
        for line in faults or ["valid"]:
            click.echo(f"{path}: {line}")
        all_valid &= not faults
    if not all_valid:
        sys.exit(1)


def _fetch(client: Client, route: str, parameters: dict[str, Any], out: Path) -> None:
    with tempfile.TemporaryFile() as archive:
        client.download(route, parameters, archive)
        written = _unpack(archive, out)
    _report(written, out, route.rpartition("/")[2].upper())


def _report(written: list[Path], out: Path, kind: str) -> None:
    for path in written:
        click.echo(path)
    for path in sorted({*out.glob(f"MFB30_{kind}_*.xml")} - {*written}):
        click.echo(f"{path} is from an earlier run, and no part of this report.", err=True)
    if not written:
        click.echo("There is nothing to report, so no file was written.", err=True)


def _unpack(archive: IO[bytes], out: Path) -> list[Path]:
    """No file gets its name until all of them are whole."""
    import zipfile

    out.mkdir(parents=True, exist_ok=True)
    with (
        zipfile.ZipFile(archive) as members,
        tempfile.TemporaryDirectory(".part", ".", out) as drafts,
    ):
        names = members.namelist()
        for name in names:
            if not re.fullmatch(r"MFB30_\w+\.xml", name):
                raise Conflict("The hub's answer is not an MFB30 report.")
            with members.open(name) as member, Path(drafts, name).open("wb") as draft:
                shutil.copyfileobj(member, draft)
                draft.flush()
                os.fsync(draft.fileno())
        return [Path(drafts, name).replace(out / name) for name in names]
