"""Mistyped folders, careless copies, and databases that were set up differently."""

import asyncio
import json
import shutil
import threading
import uuid

import psycopg
import pytest
from sqlalchemy import select, text

from hub.basics.errors import Refusal
from hub.reference.model import sources
from tests.support.command import Command, InstalledCommand
from tests.support.spb import listing, share
from tests.support.streams import over_socket
from tests.support.transports import everywhere
from tests.support.waiting import eventually


@pytest.mark.slow
def test_a_hub_that_does_not_exist_is_not_backed_up(hub, tmp_path, engine_name, new_database_url):
    refhub, url = Command(tmp_path), new_database_url(engine_name) or ""
    said = refhub("backup", "--url", hub.url, "--key", hub.admin.key, "--out", "good.zip")
    assert f"journal entries, from {hub.url}" in said
    good = (tmp_path / "good.zip").read_bytes()
    (tmp_path / "empty").mkdir()
    for folder in ("typo", "empty"):
        backup = ("backup", "--data", folder, "--out", "good.zip")
        assert "no hub" in Command(tmp_path, REFHUB_DATABASE_URL=url)(*backup, status=1)
    assert (tmp_path / "good.zip").read_bytes() == good
    assert not (tmp_path / "typo").exists()
    assert not [*tmp_path.rglob("*.duckdb"), *tmp_path.rglob("admin.key")]


@pytest.mark.slow
@pytest.mark.parametrize("engine_name", ["duckdb"])
def test_a_backup_replaces_neither_a_database_nor_a_fuller_backup_by_nothing(hub, tmp_path):
    refhub = Command(tmp_path)
    hub.admin.load(listing(share("AAA")))
    hub.stop()
    database = hub.settings.data / "refhub.duckdb"
    for _ in range(2):
        refhub("backup", "--data", hub.settings.data, "--out", "good.zip")
    kept = [each.read_bytes() for each in (database, tmp_path / "good.zip")]
    assert "part of a hub" in refhub(
        "backup", "--data", database.parent, "--out", database, status=1
    )
    refhub("status", "--data", "typo")
    assert "is empty" in refhub("backup", "--data", "typo", "--out", "good.zip", status=1)
    assert (tmp_path / "good.zip").read_bytes() == kept[1]
    for size in (300_000, 0):
        database.write_bytes(kept[0][:size])
        assert "restore a backup" in refhub("status", "--data", database.parent, status=1)


@pytest.mark.parametrize("engine_name", ["postgresql"])
def test_a_database_that_has_gone_silent_keeps_no_new_request_waiting(hub, admin, monkeypatch):
    is_heard, ask = asyncio.Event(), hub.store._peers._ask

    async def ask_once_heard():
        await is_heard.wait()
        return await ask()

    async def hear():
        is_heard.set()

    monkeypatch.setattr("hub.store.store.KEEP_UP_SECONDS", 0.1)
    monkeypatch.setattr("hub.store.store._SILENT_SECONDS", 0.05)
    monkeypatch.setattr(hub.store._peers, "_ask", ask_once_heard)
    assert "does not answer" in admin.refused("noticePublish", 'topic: DEPOSITS, text: "A"')
    assert admin.refusal("{ notices { totalCount } }").startswith("UNAVAILABLE")
    hub.run(hear())
    eventually(
        lambda: admin.raw("{ notices { totalCount } }") == {"data": {"notices": {"totalCount": 0}}}
    )


@pytest.mark.parametrize("engine_name", ["duckdb"])
@pytest.mark.parametrize("kept", [0, 0.9, 1], ids=["no log", "log cut short", "as after a crash"])
def test_a_copy_opens_only_if_it_has_all_that_was_acknowledged(hub, start_hub, tmp_path, kept):
    hub.restart()
    for _ in range(10):
        hub.user()
    copy = shutil.copytree(hub.settings.data, tmp_path / "copy")
    log = copy / "refhub.duckdb.wal"
    whole = log.read_bytes()
    log.write_bytes(whole[: int(len(whole) * kept)]) if kept else log.unlink()
    if kept < 1:
        for _ in range(2):
            with pytest.raises(Refusal, match=r"acknowledged\. .* delete .*acknowledged"):
                start_hub(data=copy)
        (copy / "refhub.duckdb.acknowledged").unlink()
    assert (len(start_hub(data=copy).admin.nodes("organisations", "id")) == 11) is (kept == 1)


def test_a_key_with_no_database_is_kept(start_hub, tmp_path):
    (tmp_path / "admin.key").write_text("the old key\n")
    with pytest.raises(Refusal, match=r"no hub .* is the key of one"):
        start_hub(data=tmp_path)
    assert (tmp_path / "admin.key").read_text() == "the old key\n"
    assert not list(tmp_path.glob("refhub.duckdb*"))


@pytest.fixture
def database(postgres):
    """Makes one by these statements, which may name it and a new user as {name}."""

    def make(*statements):
        name = f"odd_{uuid.uuid4().hex}"
        with psycopg.connect(postgres.url(), autocommit=True) as connection:
            for each in ("CREATE USER {name}", *statements):
                connection.execute(each.format(name=name))
        return postgres.url(name).replace("postgres@", f"{name}@")

    return make


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "permission denied .* must own the database"),
        ("OWNER {name} ENCODING 'WIN1251' TEMPLATE template0", "is in WIN1251.*UTF8"),
    ],
)
def test_an_unfit_postgresql_is_named_at_the_start(start_hub, database, options, cause):
    with pytest.raises(Refusal, match=cause):
        start_hub(database_url=database(f"CREATE DATABASE {{name}} {options}"))


def test_the_servers_style_of_dates_does_not_matter(start_hub, database):
    hub = start_hub(
        database_url=database(
            "CREATE DATABASE {name} OWNER {name}",
            "ALTER DATABASE {name} SET DateStyle = German",
            "ALTER DATABASE {name} SET TimeZone = 'Asia/Tokyo'",
        )
    )
    hub.admin.load(listing(share("A")), "2026-02-03")
    hub.restart()
    assert hub.admin.rows("loads", "asOf") == [("2026-02-03",)]


@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_a_statement_whose_caller_has_given_up_is_stopped(hub):
    began, ended = threading.Event(), threading.Event()
    # Some minutes' work.
    pairs = "generate_series(1, 300000) a(x), generate_series(1, 300000) b(y)"

    def query(reader):
        began.set()
        try:
            reader.select(select(text("sum(x % y)")).select_from(text(pairs)))
        finally:
            ended.set()

    async def give_up():
        reading = asyncio.create_task(hub.store.read(query))
        await asyncio.to_thread(began.wait)
        await asyncio.wait_for(reading, 0.1)

    with pytest.raises(TimeoutError):
        hub.run(give_up())
    assert ended.wait(20)
    for _ in range(10):
        assert hub.admin.rows("auditTrail", "action")


@pytest.mark.slow
def test_a_node_that_is_cut_off_marks_its_answers_and_then_gives_none(start_hub, own_postgres):
    database = own_postgres()
    hub = start_hub(database_url=database.url(), max_stale_seconds=8)
    known, unknown, me = hub.user(), type(hub.admin)(hub, "rh_made_elsewhere"), "{ me { id } }"
    assert "extensions" not in everywhere(known, me)
    with over_socket(known, "notices { cursor }") as notices:
        database.stop()
        marked = known.http("POST", "/graphql", json={"query": me})
        assert marked.json()["data"] == {"me": {"id": known.id}}
        assert 0 < int(marked.headers["x-stale-seconds"]) <= 8
        assert 0 < marked.json()["extensions"]["staleSeconds"] <= 8
        assert unknown.refusal(me).startswith("UNAVAILABLE")
        assert next(notices) == "UNAVAILABLE"
    assert "out of touch" in known.refusal(me)
    assert hub.public.http("GET", "/tariffs").status_code == 503
    assert hub.admin.http("GET", "/status").json()["staleSeconds"] >= 8
    database.start()
    eventually(lambda: known.raw(me) == {"data": {"me": {"id": known.id}}})
    assert unknown.refusal(me).startswith("UNAUTHENTICATED")


@pytest.mark.slow
def test_json_is_valid_on_a_stream_in_another_encoding(hub, tmp_path):
    user = hub.user(name="Société «Ёж» 株式会社 🦔")
    refhub = InstalledCommand(
        tmp_path, PYTHONIOENCODING="cp1251", REFHUB_URL=hub.url, REFHUB_KEY=user.key
    )
    printed = refhub("query", "{ me { name } }")
    assert json.loads(printed) == {"data": {"me": {"name": "Société «Ёж» 株式会社 🦔"}}}


def test_values_of_a_source_that_is_not_declared_are_not_passed_over(hub, start_hub, monkeypatch):
    hub.admin.load(listing(share("AAA")))
    hub.stop()
    monkeypatch.delitem(sources._DECLARED, "SPB_LISTING")
    with pytest.raises(Refusal, match="SPB_LISTING, which no format declares"):
        start_hub(data=hub.settings.data, database_url=hub.settings.database_url)
