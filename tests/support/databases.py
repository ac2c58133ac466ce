"""Looking into a database with plain SQL, past the hub."""

import json
from contextlib import contextmanager

import hub.reference.tables  # noqa: F401 (declares the derived tables)
from hub.store.derived import DERIVED
from hub.store.engines import DuckDB, PostgreSQL

_TABLES = "SELECT table_name FROM information_schema.tables WHERE table_schema = current_schema()"


@contextmanager
def engine_of(folder, url):
    engine = PostgreSQL(url) if url else DuckDB(folder / "refhub.duckdb")
    try:
        yield engine
    finally:
        engine.close()


def contents(folder, url):
    """Every row of every table, in order, but for the derived tables."""
    with engine_of(folder, url) as engine, engine.pool.connect() as connection:
        run = connection.exec_driver_sql
        return {
            name: [dict(row) for row in run(f'SELECT * FROM "{name}" ORDER BY 1').mappings()]
            for name in run(_TABLES).scalars().all()
            if name not in DERIVED.tables
        }


def assert_whole(tables):
    """Each table holds exactly the rows that the journal says were written, without gaps."""
    tables = {name: rows for name, rows in tables.items() if name != "alembic_version"}
    promised = {name: [] for name in tables}
    for entry in tables["journal"]:
        promised["journal"].append(entry["number"])
        for name, last in json.loads(entry["written"]).items():
            assert last > len(promised[name])
            promised[name] += [entry["number"]] * (last - len(promised[name]))
    for name, rows in tables.items():
        assert [row["number"] for row in rows] == list(range(1, len(promised[name]) + 1)), name
        # A row that was written ahead of its commit has no entry.
        assert all(row["entry"] in (0, n) for row, n in zip(rows, promised[name], strict=True)), (
            name
        )
