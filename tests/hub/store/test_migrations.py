import pytest
import sqlalchemy

import hub.app.hub  # noqa: F401 (imports every area's tables)
from hub.basics.errors import Conflict
from hub.store.derived import DERIVED
from hub.store.engines import DuckDB, PostgreSQL
from hub.store.rows import stored_models, table_of
from hub.store.upgrade import upgrade

pytestmark = pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])


@pytest.fixture
def engine(tmp_path, engine_name, new_database_url):
    url = new_database_url(engine_name)
    engine = PostgreSQL(url) if url else DuckDB(tmp_path / "test.duckdb")
    yield engine
    engine.close()


def columns(engine):
    with engine.pool.connect() as connection:
        found = connection.exec_driver_sql(
            "SELECT table_name, column_name, replace(data_type, 'character varying', 'text'),"
            " is_nullable, numeric_precision, numeric_scale FROM information_schema.columns"
            " WHERE table_schema = current_schema() AND table_name <> 'alembic_version'"
        )
        return set(found.all())


def test_migrations_build_what_the_models_declare(engine, tmp_path, engine_name, new_database_url):
    upgrade(engine)
    url = new_database_url(engine_name)
    declared = PostgreSQL(url) if url else DuckDB(tmp_path / "declared.duckdb")
    for model in stored_models():
        table_of(model).create(declared.pool)
    DERIVED.create_all(declared.pool)
    assert columns(engine) == columns(declared) != set()
    declared.close()


def test_a_database_from_a_newer_version_is_refused_untouched(engine, tmp_path):
    upgrade(engine)
    with engine.pool.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    before = columns(engine)
    engine.close()
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}

    with pytest.raises(Conflict, match="newer Refhub"):
        upgrade(engine)

    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == files
    assert columns(engine) == before
    with engine.pool.connect() as connection:
        assert connection.scalar(sqlalchemy.text("SELECT * FROM alembic_version")) == "9999"
