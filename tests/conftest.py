import gc
import os
import shutil
import uuid
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from benchmarks.postgres import MISSING, programs, temporary_postgres
from hub.app.data_folder import DataFolder
from hub.app.serving.server import OBJECTS_BETWEEN_COLLECTIONS
from hub.app.settings import Settings
from hub.basics.bulk import importing
from hub.store.engines import DuckDB, embedded
from hub.store.upgrade import upgrade
from tests.support.clock import ManualClock
from tests.support.postgres import THROWAWAY, MigratedDatabases, new_database
from tests.support.reference import load_all
from tests.support.running import Running

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")

# On a few rows DuckDB's threads only spin, waiting for one another. Real processes keep them.
embedded._CONFIGURATION["threads"] = 1

# Each process that a test starts would otherwise compile the whole project anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
for _name in [name for name in os.environ if name.startswith("REFHUB_")]:
    if not _name.startswith(("REFHUB_SAMPLES", "REFHUB_TEST_")):
        del os.environ[_name]


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """The garbage collector is set as `refhub serve` sets it."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    with importing():
        return (yield)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"samples", "node", "browser"} & set(item.fixturenames):
            item.add_marker("slow")
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        if "engine_name" in item.fixturenames and "engine_name" not in parameters:
            item.add_marker("either_engine")
    # The longest go first, so that no core is left idle while one ends.
    items.sort(
        key=lambda item: ("samples" not in item.fixturenames, not item.get_closest_marker("slow"))
    )


@pytest.fixture(autouse=True)
def all_threads_for_real_files(request):
    with pytest.MonkeyPatch.context() as patch:
        if "samples" in request.fixturenames:
            patch.delitem(embedded._CONFIGURATION, "threads")
        yield


@pytest.fixture(scope="session")
def own_postgres():
    """Starts a server. A run that was asked to use PostgreSQL fails without one, and never skips."""
    if not programs() and os.environ.get("REFHUB_TEST_ENGINE") != "postgresql":
        pytest.skip(MISSING)
    with ExitStack() as stack:
        yield lambda: stack.enter_context(temporary_postgres(**THROWAWAY))


@pytest.fixture(scope="session")
def postgres(own_postgres):
    return own_postgres()


@pytest.fixture(scope="session")
def new_database_url(request):
    """Makes an empty database of an engine. DuckDB's URL is None: it lives in the data folder."""

    def make(engine):
        if engine == "duckdb":
            return None
        server = request.getfixturevalue("postgres")
        return server.url(new_database(server))

    return make


@pytest.fixture
def engine_name():
    """A test that must run on both engines parametrizes this."""
    return os.environ.get("REFHUB_TEST_ENGINE", "duckdb")


@pytest.fixture
def clock():
    return ManualClock()


@pytest.fixture(scope="session")
def migrated_duckdb(tmp_path_factory):
    """An empty database. Copying it is much quicker than migrating a new one for each test."""
    path = DataFolder(tmp_path_factory.mktemp("template")).database
    engine = DuckDB(path)
    upgrade(engine)
    engine.close()
    return path


@pytest.fixture(scope="session")
def migrated_postgres(postgres):
    return MigratedDatabases(postgres)


@pytest.fixture
def start_hub(request, tmp_path_factory, clock, engine_name, migrated_duckdb):
    def start(clock=clock, **settings):
        fresh = {"data": tmp_path_factory.mktemp(f"data-{uuid.uuid4().hex}", numbered=False)}
        if "database_url" not in settings and engine_name == "postgresql":
            lender = request.getfixturevalue("migrated_postgres")
            fresh["database_url"] = stack.enter_context(lender.borrowed())
        if "data" not in settings and not (fresh | settings).get("database_url"):
            shutil.copy(migrated_duckdb, fresh["data"])
        running = Running(Settings(**fresh | settings), clock)
        stack.callback(running.discard)
        return running

    with ExitStack() as stack:
        yield start


@pytest.fixture
def hub(start_hub):
    return start_hub()


@pytest.fixture
def admin(hub):
    return hub.admin


@pytest.fixture(scope="session")
def samples():
    if not os.environ.get("REFHUB_SAMPLES"):
        pytest.skip("REFHUB_SAMPLES does not name a folder of the exchanges' real files")
    return Path(os.environ["REFHUB_SAMPLES"])


@pytest.fixture(params=[1, -1], ids=["oldest first", "newest first"])
def load_either_way(request, admin):
    return lambda *files: load_all(admin, *files[:: request.param])
