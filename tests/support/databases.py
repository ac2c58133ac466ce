"""Looking into a database with plain SQL, past the hub."""

import json
from contextlib import contextmanager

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
    """Every row of every table, in order."""
    with engine_of(folder, url) as engine, engine.pool.connect() as connection:
        run = connection.exec_driver_sql
        return {
            name: [dict(row) for row in run(f'SELECT * FROM "{name}" ORDER BY 1').mappings()]
            for name in run(_TABLES).scalars().all()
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
        found = [(row["number"], row["entry"]) for row in rows]
        assert found == list(enumerate(promised[name], 1)), name
