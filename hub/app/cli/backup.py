"""`refhub backup` and `refhub restore`."""

from pathlib import Path

import click

from hub.app.cli.client import Client, with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.options import FILE_TO_READ, FILE_TO_WRITE
from hub.app.cli.tables import whole_or_absent
from hub.app.data_folder import DataFolder
from hub.app.purpose import Purpose
from hub.basics.clock import SystemClock
from hub.basics.errors import Conflict, InvalidInput, Refusal

# The tables that a hub writes to with no one asking.
_IN_A_NEW_HUB = {
    *("journal", "organisation", "api_key", "job_run"),
    *("session_opening", "session_close", "billed_month"),
}


@click.command()
@click.option("--out", type=FILE_TO_WRITE, required=True, help="The zip to write.")
@click.pass_obj
def backup(invocation: Invocation, out: Path) -> None:
    """Write the whole database to one file. The hub may be serving."""

    def save(client: Client) -> str:
        origin = _origin(invocation, client)
        with whole_or_absent(out) as file:
            Path(file.name).chmod(0o600)
            client.download("/backup", {}, file)
            file.flush()
            # Before it takes the place of an older one.
            if not (rows := _rows_by_table(Path(file.name))):
                raise Conflict("What came is not a whole backup. Nothing was saved.")
            if _is_unused(rows) and (older := _rows_by_table(out)) and not _is_unused(older):
                raise Conflict(
                    f"The hub in {origin} is empty, and {out} is the backup of one that is not. "
                    "Check --data, or name another file."
                )
        total, entries = sum(rows.values()), rows.get("journal", 0)
        return f"Saved {total:,} rows, of {entries:,} journal entries, from {origin}."

    click.echo(with_client(invocation, save, Purpose.BACKING_UP), err=True)


def _rows_by_table(backup: Path) -> dict[str, int]:
    """Empty unless it is a backup."""
    import zipfile

    from hub.store.backup import read_manifest

    try:
        with zipfile.ZipFile(backup) as archive:
            tables = read_manifest(archive, of_any_version=True).tables
    except (FileNotFoundError, zipfile.BadZipFile, Refusal):
        return {}
    return {name: table.rows for name, table in tables.items() if table.rows}


def _is_unused(rows: dict[str, int]) -> bool:
    """As the hub is that a command makes for a mistyped --data."""
    return rows.get("organisation", 0) <= 1 and rows.keys() <= _IN_A_NEW_HUB


def _origin(invocation: Invocation, client: Client) -> str:
    if invocation.url:
        return str(client.server)
    from hub.store.engines import engine_at

    return str(engine_at(invocation.database_url, DataFolder(invocation.data.resolve()).database))


@click.command()
@click.argument("file", type=FILE_TO_READ)
@click.option("--drop-future", is_flag=True, help="Leave out what a wrong clock dated ahead.")
@click.pass_obj
def restore(invocation: Invocation, file: Path, drop_future: bool) -> None:
    """Fill an empty database, of either engine, from a backup."""
    from hub.store.backup import restore_backup
    from hub.store.engines import engine_at

    if invocation.url:
        raise InvalidInput("A restore needs the database itself: --data or REFHUB_DATABASE_URL.")
    folder = DataFolder(invocation.data)
    engine = engine_at(invocation.database_url, folder.database)
    if not engine.shared and not folder.try_to_lock():
        raise Conflict(f"A hub is using {invocation.data}. Restore into a new folder.")
    try:
        with file.open("rb") as opened:
            restored = restore_backup(engine, opened, SystemClock().now() if drop_future else None)
    finally:
        engine.close()
        folder.unlock()
    manifest, dropped = restored.manifest, restored.dropped
    click.echo(
        f"Restored {restored.rows:,} rows in {len(manifest.tables)} tables into {engine}, "
        f"as of {manifest.made_at.isoformat(timespec='seconds')}."
    )
    if drop_future:
        actions = "".join(f"\n{count:>8,}  {action}" for action, count in dropped.most_common())
        click.echo(f"Left out {dropped.total():,} journal entries dated ahead.{actions}")
