"""Brings a database to this version's schema, or refuses it untouched."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, text
from sqlalchemy.exc import DBAPIError

from hub.basics.errors import Conflict, Refusal
from hub.store.engines import Engine

MIGRATIONS = Path(__file__).with_name("migrations")
_GRANT = " The hub's user must own the database, or have CREATE on its schema and own its tables."
# By PostgreSQL's codes: no right; no schema that the user may create in; another's table.
_ADVICE = dict.fromkeys(("42501", "3F000", "42P07"), _GRANT)
_DAMAGED = "not a valid DuckDB|Could not read|Corrupt"
_RESTORE = " It is damaged. Copy the folder again with its hub stopped, or restore a backup."


def revisions() -> list[str]:
    """Oldest first. Read from the file names, because importing Alembic slows every command."""
    return sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


@contextmanager
def naming_the_cause(engine: Engine) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        cause = str(error.orig).partition("\n")[0].rstrip(".")
        advice = _ADVICE.get(getattr(error.orig, "sqlstate", ""), "")
        advice = _RESTORE if re.search(_DAMAGED, cause) else advice
        raise Conflict(f"The database {engine} cannot be opened: {cause}.{advice}") from error


def upgrade(engine: Engine, target: str | None = None, if_absent: Refusal | None = None) -> None:
    """Where there is no hub it makes one or, given `if_absent`, raises that."""
    known = revisions()
    target = target or known[-1]
    if if_absent and not engine.may_exist():
        raise if_absent
    with naming_the_cause(engine), engine.inspecting() as connection:
        current = revision_of(connection)
        if if_absent and current is None:
            raise if_absent
        if current is None or current in known:
            engine.check(connection, is_new=current is None)
    if current == target:
        return
    if current is not None and current not in known:
        raise Conflict(
            f"The database {engine} was written by a newer Refhub (schema {current}; this version "
            f"knows up to {known[-1]}). It was left untouched: upgrade Refhub."
        )
    with naming_the_cause(engine), engine.migrating(current) as connection:
        migrate(connection, target)


def revision_of(connection: Connection) -> str | None:
    versioned = text(
        "SELECT 1 FROM information_schema.tables"
        " WHERE table_name = 'alembic_version' AND table_schema = current_schema()"
    )
    if connection.scalar(versioned) is None:
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def migrate(connection: Connection, target: str) -> None:
    import duckdb_sqlalchemy.alembic_impl  # noqa: F401 (teaches Alembic the dialect)
    from alembic import command, config

    settings = config.Config(attributes={"connection": connection})
    settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(settings, target)
