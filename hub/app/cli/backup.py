"""`refhub backup` and `refhub restore`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from hub.app.cli.client import with_client
from hub.app.cli.tables import whole_or_absent
from hub.app.data_folder import DataFolder
from hub.app.settings import Settings
from hub.basics.errors import Conflict, InvalidInput


def backup(
    context: typer.Context,
    out: Annotated[Path, typer.Option(dir_okay=False, metavar="FILE", help="The zip to write.")],
) -> None:
    """Write the whole database to one file. The hub may be serving."""
    with whole_or_absent(out) as file:
        os.fchmod(file.fileno(), 0o600)
        with_client(context.obj, lambda client: client.download("/backup", {}, file))


def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, metavar="FILE")],
) -> None:
    """Fill an empty database, of either engine, from a backup."""
    from hub.store.backup import restore_backup
    from hub.store.engines import DuckDB, PostgreSQL

    settings: Settings = context.obj
    if settings.url:
        raise InvalidInput("A restore needs the database itself: --data or REFHUB_DATABASE_URL.")
    folder = DataFolder(settings.data)
    engine = PostgreSQL(settings.database_url) if settings.database_url else DuckDB(folder.database)
    if not engine.shared and not folder.try_to_lock():
        raise Conflict(f"A hub is using {settings.data}. Restore into a new folder.")
    try:
        with file.open("rb") as opened:
            manifest = restore_backup(engine, opened)
    finally:
        engine.close()
        folder.unlock()
    rows = sum(table.rows for table in manifest.tables.values())
    typer.echo(
        f"Restored {rows:,} rows in {len(manifest.tables)} tables into {engine}, "
        f"as of {manifest.made_at.isoformat(timespec='seconds')}."
    )
