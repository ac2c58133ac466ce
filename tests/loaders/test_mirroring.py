"""One hub as the copy of another: by export, and by MFB30."""

import json

import pytest

from tests.support import moex, spb
from tests.support.billing import define_free_package, new_files, serve
from tests.support.board import list_instruments, post
from tests.support.command import Command
from tests.support.reference import counts, security
from tests.support.replayer import holdings

SYMBOLS = (
    "NA",
    "NAN",
    "TRUE",
    "NULL",
    "1",
    "0700",
    "12345E105",
    "BRK B",
    "BMW@DE",
    "VEON-RX",
    "A/B",
    "5%",
)


def exported(api, table="securities.jsonl", **times):
    response = api.http("GET", f"/export/{table}", params=times)
    response.raise_for_status()
    return [json.loads(line) for line in response.text.splitlines()]


def test_exported_securities_load_into_an_empty_hub_equal(hub, admin, start_hub):
    names = ("=1+1", "'=x", "NULL", "<r>&</r>", 'Ёж, "Inc." Ltd', "-")
    rows = [
        spb.share(s, isin=spb.isin(n), issuer=names[n % 6], face="1,125")
        for n, s in enumerate(SYMBOLS)
    ]
    admin.load(spb.listing(*rows, spb.receipt("R", "Hidden plc")), "2026-01-01")
    admin.load(
        moex.listing(
            moex.row(1, ""),
            moex.row(2, ""),
            moex.row(3, "NA", ISIN=spb.isin(0), ISSUE_AMOUNT="12345678901234567,5"),
        )
    )
    admin.do("securityChange", 'id: 13, input: {underlying: {securityId: 2, country: "KG"}}')
    admin.do("securityExclude", "id: 2")
    admin.do("securityExclude", 'id: 3, effectiveDate: "2026-04-01"')
    original = exported(admin)
    assert [each["SPB.symbol"] for each in original[:12]] == list(SYMBOLS)
    assert [security(admin, symbol=symbol)["id"] for symbol in SYMBOLS[2:]] == [
        str(n) for n in range(3, 13)
    ]
    for extension in ("csv", "xlsx", "jsonl", "parquet"):
        file, copy = admin.http("GET", f"/export/securities.{extension}").content, start_hub().admin
        assert counts(copy.load(file)) == (15, 0, 0, 0, 0), extension
        assert [row | {"issuerId": 0} for row in exported(copy)] == [
            row | {"issuerId": 0} for row in original
        ]
        assert counts(admin.load(file, dryRun=True))[0] == 0


def test_an_export_keeps_to_the_callers_rights_and_times(hub, admin, clock, tmp_path):
    list_instruments(hub, spb.share("AAA"), spb.bond("BND"))
    client, before = serve(hub), clock.advance(minutes=1)
    clock.advance(minutes=1)
    admin.do("securityCorrect", "id: 1, input: {faceValue: 7}")
    assert [row["faceValue"] for row in exported(client)] == ["7"]
    assert [row["faceValue"] for row in exported(admin, knownAt=before)] == ["0.01", "1000"]
    assert {row["securityId"] for row in exported(client, "changes.jsonl")} == {1}
    assert exported(client, "changes.jsonl")[-1]["oldValue"] == "0.01"
    assert hub.public.http("GET", "/export/securities.csv").status_code == 401
    post(admin, price=5)
    hub.at("2026-03-10 19:14")
    assert (
        exported(hub.public, "day-results.jsonl"),
        exported(admin, "day-results.jsonl")[0]["bid"],
    ) == ([], "5")
    refhub = Command(tmp_path, REFHUB_URL=hub.url, REFHUB_KEY=client.key)
    refhub("export", "changes", "--out", "changes.csv")
    assert (tmp_path / "changes.csv").read_text("utf-8-sig").startswith("change,securityId,kind")
    refhub("template", "--russian", "--out", "mine.csv")
    with (tmp_path / "mine.csv").open("a") as file:
        file.write(f"облигация;NEW;;Ёж{';' * 14}\n")
    assert counts(admin.load((tmp_path / "mine.csv").read_bytes())) == (1, 0, 0, 0, 0)


@pytest.fixture
def client(hub, admin):
    admin.load(
        spb.listing(
            spb.share("AAA"), spb.share("BBB", inn=spb.INN), spb.bond("BND"), spb.receipt("R", "X")
        ),
        "2026-01-01",
    )
    return serve(hub, more=f"packageId: {define_free_package(admin)}")


def test_a_hub_mirrors_another_from_its_files(hub, admin, client, start_hub):
    mirror = start_hub()
    for mutation, arguments in (
        ("securityExclude", 'id: 3, effectiveDate: "2026-03-20"'),
        (
            "securityChange",
            f'id: 1, input: {{isin: "{spb.isin("NEW")}", listings: [{{symbol: "NEW"}}]}}',
        ),
        ("issuerChange", 'id: 2, input: {country: "RU", fullName: "Renamed"}'),
        ("issuerChange", 'id: 2, input: {country: "US"}'),
        ("securityChange", "id: 2, input: {issuerId: 3}"),
    ):
        admin.do(mutation, arguments)
        hub.clock.advance(days=3)
        hub.catch_up()
    for *_, content in new_files(client):
        report = mirror.admin.load(content)
        assert (report["rejected"], report["gaps"]) == ([], [])

    def full(running):
        reader = serve(running, more=f"packageId: {define_free_package(running.admin)}")
        held = holdings((name, content) for name, _, content in new_files(reader))
        return {
            (section, v["Symbol"]): v | {"SecurityID": 0, "IssuerID": 0}
            for (section, _), v in held.items()
        }

    assert full(mirror) == full(hub)
    assert len(full(mirror)) == 4


def test_a_missed_change_is_a_gap_and_a_fault_is_explained_by_line(
    hub, admin, client, start_hub, tmp_path
):
    mirror = start_hub().admin
    for *_, content in new_files(client):
        mirror.load(content)
    for value in (2, 3):
        admin.do("securityChange", f"id: 1, input: {{faceValue: {value}}}")
        admin.do("jobRun", 'name: "mfb30-feed"')
    change = new_files(client)[1][2]
    (gap,) = mirror.load(change)["gaps"]
    assert (gap["column"], gap["reason"]) == (
        "faceValue",
        "The file has it as '2' before, but the hub holds '0.01'.",
    )
    assert mirror.rows("dataQuality", "field", "kind: GAP") == [("faceValue",)]
    assert mirror.load(change)["gaps"] == []

    (tmp_path / "good.xml").write_bytes(change)
    (tmp_path / "bad.xml").write_bytes(change.replace(b"<Value>3<", b"<Value>3,5<"))
    line = change[: change.index(b"<Value>3<")].count(b"\n") + 1
    printed = Command(tmp_path)("mfb30", "validate", "good.xml", "bad.xml", status=1)
    assert printed.startswith(
        f"good.xml: valid\nbad.xml: Line {line}, FaceValue/Value: It must be a number"
    )
