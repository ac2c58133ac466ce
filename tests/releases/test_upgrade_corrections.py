"""What release 0.1.0 stored wrongly is corrected, and vendors hear of it.

`misread_by_0.1.0.zip` is that release's backup after it loaded FILES, in order, at noon on
2026-03-10 and began to serve one client. That hub's admin key is in the `.key` file beside it.
"""

from pathlib import Path

import pytest

from hub.store.backup import restore_backup
from tests.support import moex, spb
from tests.support.billing import new_files
from tests.support.databases import engine_of
from tests.support.reference import load_all
from tests.support.replayer import entries

BACKUP = Path(__file__).with_name("misread_by_0.1.0.zip")
FILES = (
    (spb.listing(spb.bond("AMORT", currency="RUB"), spb.bond("DUE")), "2026-01-05"),
    (
        moex.compact(
            [
                moex.bond_board_row("AMORT", FACEVALUE=375, MATDATE="2030-01-01"),
                moex.bond_board_row("DUE", FACEUNIT="USD", MATDATE="2026-02-20"),
                moex.bond_board_row("GONE", MATDATE="2030-01-01"),
            ]
        ),
        "2026-01-10",
    ),
    (moex.listing(moex.bond_row(1, "AMORT"), moex.bond_row(2, "DUE")), "2026-02-02"),
)
FIELDS = "symbol faceValue initialFaceValue status"
BEFORE = 'knownAt: "2026-03-10T13:00:00+03:00"'


@pytest.fixture
def upgraded(tmp_path, start_hub, new_database_url, engine_name, clock):
    url = new_database_url(engine_name)
    with engine_of(tmp_path, url) as engine, BACKUP.open("rb") as file:
        restore_backup(engine, file)
    (tmp_path / "admin.key").write_text(BACKUP.with_suffix(".key").read_text())
    clock.set("2026-03-11 12:00")
    return start_hub(data=tmp_path, database_url=url)


def test_the_present_is_corrected_and_what_was_known_stays(upgraded):
    for _ in range(2):
        assert upgraded.admin.rows("securities", FIELDS, BEFORE) == [
            (code, "1000", None, "LISTED") for code in ("AMORT", "DUE", "GONE")
        ]
        assert upgraded.admin.rows("securities", FIELDS) == [
            ("AMORT", "375", "1000", "LISTED"),
            ("DUE", "1000", "1000", "EXCLUDED"),
            ("GONE", "1000", None, "EXCLUDED"),
        ]
        assert upgraded.admin.rows("decisions", "kind") == [("CORRECTION",)]
        upgraded.restart()


@pytest.mark.usefixtures("engine_name")
def test_it_tells_of_its_progress(request, monkeypatch, caplog):
    monkeypatch.setattr("hub.basics.progress._SECONDS_BETWEEN", 0)
    request.getfixturevalue("upgraded")
    assert "Checking each security of 0.1.0: 2 of 3 records." in caplog.messages
    assert "Recording the corrections: all 3 records." in caplog.messages


def test_vendors_hear_of_it(upgraded):
    since = 'securityId: 1, knownSince: "2026-03-11T00:00:00+03:00"'
    changes = upgraded.admin.nodes("securityChanges", "fields { field newValue }", since)
    assert {"field": "faceValue", "newValue": "375"} in [f for e in changes for f in e["fields"]]
    upgraded.at("2026-03-11 12:05")
    (content,) = (each for name, _, each in new_files(upgraded.admin) if "CHANGE" in name)
    assert {v["Symbol"]: old.get("FaceValue") for v, old in entries(content)} == {
        "AMORT": "1000",
        "DUE": None,
    }


def test_after_loading_the_files_again_it_equals_a_new_hub(upgraded, admin):
    for api in (upgraded.admin, admin):
        load_all(api, *FILES)
    old, new = (api.http("GET", "/export/securities.csv").text for api in (upgraded.admin, admin))
    assert old == new
