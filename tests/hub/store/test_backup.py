import hashlib
import io
import json
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pyarrow.parquet
import pytest

from hub.basics.errors import Conflict, InvalidInput
from hub.store import backup
from hub.store.backup import restore_backup, write_backup
from hub.store.upgrade import revisions, upgrade
from tests.support import moex
from tests.support.billing import new_files, serve
from tests.support.board import best, list_instruments, post
from tests.support.bonds import dividends, rates, reply, schedule
from tests.support.command import InstalledCommand
from tests.support.databases import assert_whole, contents, engine_of
from tests.support.spb import isin

pytestmark = pytest.mark.slow

both_engines = pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
WIDEST = "12345678901234.12345678"


@pytest.fixture
def busy(hub):
    list_instruments(hub)
    hub.maker = hub.user("QUOTE_MAKER", name="Ёж \\N 🦔")
    post(hub.maker, price=WIDEST)
    hub.reader = serve(hub)
    return hub


def restore(folder, url, data):
    folder.mkdir(exist_ok=True)
    with engine_of(folder, url) as engine:
        return restore_backup(engine, io.BytesIO(data))


def load_payments_and_rates(hub):
    """Gives the moment before one dividend was revised, one cancelled and a rate corrected."""
    hub.admin.load(reply(schedule("PAYS", periods=2, days=365, repaid={1: 250, 2: 750})))
    hub.admin.load(moex.listing(moex.row(1, "DIV")))
    hub.admin.load(dividends("DIV", ("2025-04-01", 1), ("2025-07-01", 2)))
    hub.admin.load(rates("07.03.2026", JPY=(100, "55,5")))
    before = hub.clock.advance(seconds=1)
    hub.clock.advance(seconds=1)
    hub.admin.load(dividends("DIV", ("2025-04-01", 1.5)))
    hub.admin.do("corporateActionCancel", "id: 2")
    hub.admin.load(rates("07.03.2026", JPY=(100, "56,5")))
    return before


def assert_payments_and_rates(api, before):
    bond = api(f'{{ security(isin: "{isin("PAYS")}") {{ faceValue cashFlows {{ amount }} }} }}')
    assert bond["faceValue"] == "750"
    assert [each["amount"] for each in bond["cashFlows"]] == ["100", "250", "75", "750"]
    for when, events, rate in (
        ("", [("1.5", "REVISED"), ("2", "CANCELLED")], "0.565"),
        (f'knownAt: "{before}"', [("1", "ANNOUNCED"), ("2", "ANNOUNCED")], "0.555"),
    ):
        assert (
            api.rows("corporateActions", "amount status", f"includeCancelled: true {when}")
            == events
        )
        assert api(f'{{ exchangeRate(currency: "JPY" {when}) }}') == rate


@both_engines
def test_every_table_comes_back_equal_on_the_other_engine(
    busy, engine_name, new_database_url, tmp_path, start_hub, monkeypatch
):
    monkeypatch.setattr(backup, "ROWS_AT_A_TIME", 3)
    before = load_payments_and_rates(busy)
    busy.catch_up()
    files = new_files(busy.reader)
    url = new_database_url("postgresql" if engine_name == "duckdb" else "duckdb")
    refhub = InstalledCommand(tmp_path, REFHUB_DATABASE_URL=url or "")
    refhub("backup", "--out", "hub.zip", "--url", busy.url, "--key", busy.admin.key)
    assert (tmp_path / "hub.zip").stat().st_mode & 0o777 == 0o600
    printed = refhub("restore", "hub.zip", "--data", "new")

    busy.stop()
    original = contents(busy.settings.data, busy.settings.database_url)
    assert contents(tmp_path / "new", url) == original
    assert f"Restored {sum(map(len, original.values())) - 1:,} rows" in printed

    busy.maker.running = busy.reader.running = start_hub(data=tmp_path / "new", database_url=url)
    assert best(busy.maker) == (WIDEST, None)
    assert post(busy.maker) == "2"
    busy.reader.files_seen = 0
    assert new_files(busy.reader) == files != []
    busy.admin.running = busy.maker.running
    assert_payments_and_rates(busy.admin, before)


@both_engines
def test_a_backup_is_of_one_moment_and_holds_no_writer_up(busy, tmp_path, monkeypatch):
    save = backup._save

    def save_after_a_write(*arguments):
        with ThreadPoolExecutor() as pool:
            pool.submit(post, busy.maker).result()
        return save(*arguments)

    monkeypatch.setattr(backup, "_save", save_after_a_write)
    restore(tmp_path, None, busy.admin.http("GET", "/backup").content)
    restored = contents(tmp_path, None)
    assert_whole(restored)
    assert len(restored["quote_event"]) == 1 < len(busy.maker.nodes("quoteEvents", "action"))


def test_only_an_admin_gets_a_backup(hub):
    callers = (hub.public, hub.user("REFERENCE_READER"))
    assert [each.http("GET", "/backup").status_code for each in callers] == [401, 403]


def rewritten(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(members, manifest)
    members["manifest.json"] = json.dumps(manifest)
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def swap_tables(members, manifest):
    members["receipt.parquet"] = members["journal.parquet"]
    manifest["tables"]["receipt"] = manifest["tables"]["journal"]


def repeat_rows(members, manifest):
    rows = pyarrow.parquet.read_table(io.BytesIO(members["journal.parquet"]))
    pyarrow.parquet.write_table(pyarrow.concat_tables([rows, rows]), out := io.BytesIO())
    members["journal.parquet"] = out.getvalue()
    manifest["tables"]["journal"]["sha256"] = hashlib.sha256(out.getvalue()).hexdigest()


DAMAGE = {
    "Nothing was restored into .*(?i:duplicate key)": repeat_rows,
    "checksum": lambda members, _: members.update({"receipt.parquet": b"PAR1"}),
    "is missing": lambda members, _: members.pop("receipt.parquet"),
    "rows 1 to 7": lambda _, manifest: manifest["tables"]["receipt"].update(rows=7),
    "tables are not": lambda _, manifest: manifest["tables"].pop("receipt"),
    "columns of receipt": swap_tables,
    "this version can read": lambda _, manifest: manifest.update(format=2),
    "newer Refhub": lambda _, manifest: manifest.update(revision="9999"),
}


@both_engines
def test_a_restore_is_whole_or_not_at_all(admin, engine_name, new_database_url, tmp_path):
    sound, url = admin.http("GET", "/backup").content, new_database_url(engine_name)
    damaged = {cause: rewritten(sound, change) for cause, change in DAMAGE.items()}
    for cause, data in (damaged | {"whole zip": sound[:-40]}).items():
        with pytest.raises((InvalidInput, Conflict), match=cause):
            restore(tmp_path, url, data)
        assert contents(tmp_path, url) == {}

    restore(tmp_path, url, sound)
    restored = contents(tmp_path, url)
    with pytest.raises(Conflict, match="not empty"):
        restore(tmp_path, url, sound)
    assert contents(tmp_path, url) == restored


@both_engines
def test_an_older_backup_is_restored_as_it_was_and_then_migrated(
    engine_name, new_database_url, tmp_path, clock
):
    with engine_of(tmp_path, None) as old:
        upgrade(old, "0001")
        with old.pool.begin() as connection:
            connection.exec_driver_sql("INSERT INTO receipt VALUES (1, 1, now(), 'a', 'b', 'c')")
        manifest = write_backup(old, file := io.BytesIO(), clock.now())
    assert (manifest.revision, "quote_event" in manifest.tables) == ("0001", False)

    restore(tmp_path / "new", url := new_database_url(engine_name), file.getvalue())
    restored = contents(tmp_path / "new", url)
    assert restored["alembic_version"] == [{"version_num": revisions()[-1]}]
    assert restored["receipt"] == contents(tmp_path, None)["receipt"]
    assert restored["quote_event"] == []


@pytest.mark.parametrize("engine_name", ["duckdb"])
def test_a_restore_keeps_the_log_of_a_lost_database(admin, tmp_path):
    (tmp_path / "refhub.duckdb.wal").write_bytes(b"later commits")
    restore(tmp_path, None, admin.http("GET", "/backup").content)
    assert (tmp_path / "refhub.duckdb.wal.before-restore-1").read_bytes() == b"later commits"
    assert_whole(contents(tmp_path, None))
