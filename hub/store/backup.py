"""Backups: one zip that either engine writes and reads, with a Parquet file for each table."""

import hashlib
import shutil
import tempfile
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import IO, Literal

import orjson
import pyarrow
import pyarrow.compute
import pyarrow.parquet
from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection, text
from sqlalchemy.exc import DBAPIError

from hub.basics.errors import Conflict, InvalidInput
from hub.store.engines import Engine
from hub.store.timekeeping import TOLERANCE
from hub.store.upgrade import migrate, revision_of, revisions, upgrade

MANIFEST = "manifest.json"
ROWS_AT_A_TIME = 20_000
BYTES_AT_A_TIME = 32 * 1024 * 1024

# By the names that either engine's information_schema gives them.
_ARROW_TYPES = {
    "bigint": pyarrow.int64(),
    "blob": pyarrow.large_binary(),
    "boolean": pyarrow.bool_(),
    "bytea": pyarrow.large_binary(),
    "date": pyarrow.date32(),
    "integer": pyarrow.int32(),
    "text": pyarrow.large_string(),
    "timestamp with time zone": pyarrow.timestamp("us", "UTC"),
    "varchar": pyarrow.large_string(),
}
_COLUMNS = text(
    "SELECT table_name, column_name, lower(data_type), numeric_precision, numeric_scale"
    " FROM information_schema.columns WHERE table_schema = current_schema() AND table_name IN ("
    "  SELECT table_name FROM information_schema.columns JOIN information_schema.tables"
    "  USING (table_schema, table_name) WHERE table_schema = current_schema()"
    "  AND table_type = 'BASE TABLE' AND column_name IN ('number', 'entry', 'recorded_at')"
    "  GROUP BY table_name HAVING count(*) = 3"
    ") ORDER BY table_name, ordinal_position"
)


class SavedTable(BaseModel):
    rows: int
    # Of its Parquet file.
    sha256: str


class Manifest(BaseModel):
    format: Literal[1]
    revision: str
    made_at: datetime
    tables: dict[str, SavedTable]


def tables_in(connection: Connection) -> dict[str, pyarrow.Schema]:
    """Every table of rows, as the database has it: the models know only the newest revision."""
    fields: dict[str, list[tuple[str, pyarrow.DataType]]] = {}
    for table, column, kind, precision, scale in connection.execute(_COLUMNS):
        is_decimal = kind.startswith(("numeric", "decimal"))
        arrow_type = pyarrow.decimal128(precision, scale) if is_decimal else _ARROW_TYPES[kind]
        fields.setdefault(table, []).append((column, arrow_type))
    return {table: pyarrow.schema(columns) for table, columns in fields.items()}


def write_backup(engine: Engine, file: IO[bytes], now: datetime) -> Manifest:
    """The database as it stood at one moment. Writers are not held up."""
    with engine.snapshot() as connection, zipfile.ZipFile(file, "w") as archive:
        revision = revision_of(connection)
        assert revision is not None
        tables = {
            name: _save(engine, connection, archive, name, schema)
            for name, schema in tables_in(connection).items()
        }
        manifest = Manifest(format=1, revision=revision, made_at=now, tables=tables)
        archive.writestr(zipfile.ZipInfo(MANIFEST), manifest.model_dump_json(indent=2))
    return manifest


def _save(
    engine: Engine,
    connection: Connection,
    archive: zipfile.ZipFile,
    name: str,
    schema: pyarrow.Schema,
) -> SavedTable:
    count, last = _extent(connection, name)
    if count != last:
        raise Conflict(f"The table {name} has {count:,} rows numbered up to {last:,}: it has gaps.")
    step = _rows_at_a_time(connection, name, schema)
    with tempfile.TemporaryFile() as draft:
        with pyarrow.parquet.ParquetWriter(draft, schema, compression="zstd") as parquet:
            for first in range(1, last + 1, step):
                wanted = f"number BETWEEN {first} AND {first + step - 1}"
                query = f'SELECT * FROM "{name}" WHERE {wanted} ORDER BY number'
                parquet.write_table(engine.fetch_arrow(connection, query, schema))
        draft.seek(0)
        with archive.open(f"{name}.parquet", "w", force_zip64=True) as member:
            shutil.copyfileobj(draft, member)
        return SavedTable(rows=count, sha256=_checksum(draft))


def _extent(connection: Connection, name: str) -> tuple[int, int]:
    counting = f'SELECT count(*), coalesce(max(number), 0) FROM "{name}"'
    count, last = connection.exec_driver_sql(counting).one()
    return count, last


def _rows_at_a_time(connection: Connection, name: str, schema: pyarrow.Schema) -> int:
    """Fewer where a row holds a whole file."""
    sizes = [f'octet_length("{each.name}")' for each in schema if each.type == _ARROW_TYPES["blob"]]
    if not sizes:
        return ROWS_AT_A_TIME
    measuring = f'SELECT max(greatest({", ".join(sizes)})) FROM "{name}"'
    largest: int = connection.exec_driver_sql(measuring).scalar() or 1
    return max(1, min(ROWS_AT_A_TIME, BYTES_AT_A_TIME // largest))


def _checksum(file: IO[bytes]) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    return digest.hexdigest()


@dataclass
class Restored:
    manifest: Manifest
    rows: int = 0
    # The journal entries that were left out, counted by action.
    dropped: Counter[str] = field(default_factory=Counter)


def restore_backup(engine: Engine, file: IO[bytes], up_to: datetime | None = None) -> Restored:
    """Fills an empty database, whole or not at all, and then brings it to this version."""
    try:
        with zipfile.ZipFile(file) as archive:
            restored = Restored(manifest := read_manifest(archive))
            last_numbers = None
            if up_to:
                last_numbers, restored.dropped = _cut_journal(archive, up_to)
            with engine.filling() as (target, connection):
                migrate(connection, manifest.revision)
                tables = tables_in(connection)
                if odd := sorted(tables.keys() ^ manifest.tables.keys()):
                    raise _damaged(f"its tables are not those of its schema ({', '.join(odd)})")
                for name, schema in tables.items():
                    saved = manifest.tables[name]
                    wanted = saved.rows if last_numbers is None else last_numbers.get(name, 0)
                    _fill(target, connection, archive, name, schema, saved, wanted)
                    restored.rows += wanted
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise _damaged("it is not a whole zip file") from error
    except pyarrow.ArrowException as error:
        raise _damaged("a table is not readable Parquet") from error
    except DBAPIError as error:
        cause = str(error.orig).partition("\n")[0]
        raise Conflict(f"Nothing was restored into {engine}: {cause}") from error
    upgrade(engine)
    return restored


def _cut_journal(archive: zipfile.ZipFile, moment: datetime) -> tuple[dict[str, int], Counter[str]]:
    """Each table's last row to keep, and the entries left out.

    It cuts at a pause, and so never within a commit.
    """
    if "journal.parquet" not in archive.namelist():
        raise _damaged("journal.parquet is missing")
    with archive.open("journal.parquet") as member:
        journal = pyarrow.parquet.ParquetFile(member).read(["recorded_at", "action", "written"])
    dropped = Counter[str]()
    for index in reversed(range(journal.num_rows)):
        if (recorded_at := journal["recorded_at"][index].as_py()) <= moment:
            last_numbers = {"journal": index + 1}
            for written in journal["written"][: index + 1]:
                last_numbers |= orjson.loads(written.as_py())
            return last_numbers, dropped
        dropped[journal["action"][index].as_py()] += 1
        moment = min(moment, recorded_at - TOLERANCE)
    raise Conflict(
        "Every entry of the backup is dated ahead of this machine's clock. If the clock is right, "
        "nothing in it can be kept: start a new hub, in a new folder or database."
    )


def read_manifest(archive: zipfile.ZipFile, of_any_version: bool = False) -> Manifest:
    try:
        manifest = Manifest.model_validate_json(archive.read(MANIFEST))
    except (KeyError, ValidationError):
        raise _damaged(f"it has no {MANIFEST} that this version can read") from None
    if not of_any_version and manifest.revision not in revisions():
        raise Conflict(
            f"The backup was made by a newer Refhub (schema {manifest.revision}; this version "
            f"knows up to {revisions()[-1]}). Upgrade Refhub."
        )
    return manifest


def _fill(
    engine: Engine,
    connection: Connection,
    archive: zipfile.ZipFile,
    name: str,
    schema: pyarrow.Schema,
    saved: SavedTable,
    wanted: int,
) -> None:
    member = f"{name}.parquet"
    if member not in archive.namelist():
        raise _damaged(f"{member} is missing")
    with tempfile.TemporaryFile() as copy:
        with archive.open(member) as packed:
            shutil.copyfileobj(packed, copy)
        if _checksum(copy) != saved.sha256:
            raise _damaged(f"{member} does not match its checksum")
        parquet = pyarrow.parquet.ParquetFile(copy)
        if set(parquet.schema_arrow) != set(schema):
            raise _damaged(f"the columns of {member} are not those of its schema")
        for group in range(parquet.num_row_groups):
            rows = parquet.read_row_group(group)
            if wanted < saved.rows:
                rows = rows.filter(pyarrow.compute.field("number") <= wanted)
            engine.insert_arrow(connection, name, rows)
    if _extent(connection, name) != (wanted, wanted):
        raise _damaged(f"{member} does not hold rows 1 to {wanted:,}")


def _damaged(cause: str) -> InvalidInput:
    return InvalidInput(f"The file is not a sound backup: {cause}. Nothing was restored.")
