"""What clients are sent, and when. Today is Tuesday 2026-03-10."""

import io
import re

import pytest

from tests.support.billing import define_free_package, new_files, serve
from tests.support.command import Command
from tests.support.mfb30 import full_reports, schema
from tests.support.replayer import entries
from tests.support.spb import INN, bond, listing, share
from tests.support.streams import over_socket

EQF, EQR = "EQUITIES_EQF.xml", "EQUITIES_EQR.xml"
ROWS = (share("AAA"), share("AAB", issuer="AAA Inc."), share("RUS", inn=INN), bond("BND"))


@pytest.fixture
def client(hub, admin):
    admin.load(listing(*ROWS), "2026-01-01")
    client = serve(hub)
    assert [name for name, *_ in new_files(client)] == [f"MFB30_FULL_{EQF}", f"MFB30_FULL_{EQR}"]
    return client


def changes(hub, client, moment, *fields):
    """Each entry delivered by then: its symbol, its mode, the fields named, and its old values."""
    hub.at(moment)
    found = []
    for name, _, content in new_files(client):
        assert name.startswith("MFB30_CHANGE")
        schema().validate(io.BytesIO(content))
        wanted = ("Symbol", "SecurityDataMode", *fields)
        found += [(*map(values.get, wanted), old) for values, old in entries(content)]
    return found


def test_a_decision_goes_out_when_taken_and_again_when_it_takes_effect(hub, admin, client):
    fields = ("ExchangeListingStatus", "ExchangeListingExcludeDate")
    admin.do("securityExclude", 'id: 1, effectiveDate: "2026-03-14"')
    admin.do("securityExclude", 'id: 2, effectiveDate: "2026-03-11"')
    assert changes(hub, client, "2026-03-10 12:02", *fields) == [
        ("AAA", "DELETE", "LISTED", "2026-03-14", {})
    ]
    assert changes(hub, client, "2026-03-11 00:00", *fields) == [
        ("AAB", "DELETE", "EXCLUDED", "2026-03-11", {})
    ]
    assert changes(hub, client, "2026-03-13 12:00") == []
    assert changes(hub, client, "2026-03-14 00:00", *fields) == [
        ("AAA", "DELETE", "EXCLUDED", "2026-03-14", {})
    ]


def test_changes_carry_old_values_and_stay_within_the_package(hub, admin, client):
    admin.do("issuerChange", 'id: 2, input: {city: "Paris"}')
    admin.do("securityChange", "id: 4, input: {faceValue: 5}")
    assert changes(hub, client, "2026-03-10 12:00:30") == []
    assert changes(hub, client, "2026-03-10 12:02") == [
        (each, "UPDATE", {"IssuerAddressCity": ""}) for each in ("AAA", "AAB")
    ]
    admin.do("securityChange", "id: 2, input: {issuerId: 3, faceValue: 2}")
    assert changes(hub, client, "2026-03-10 12:04", "ChangeEmitent") == [
        ("AAB", "UPDATE", "3", {"ChangeEmitent": "2", "FaceValue": "0.01"})
    ]
    admin.do("issuerChange", 'id: 3, input: {country: "RU"}')
    assert changes(hub, client, "2026-03-10 12:06", "ExchangeListingStatus") == [
        ("AAB", "DELETE", "NOT_LISTED", {}),
        ("AAB", "ADD", "LISTED", {}),
    ]


def test_an_excluded_security_stays_as_it_was_on_the_day_of_the_decision(hub, admin, client):
    admin.do("securityExclude", 'id: 3, effectiveDate: "2026-03-20"')
    hub.at("2026-03-12 12:00")
    admin.do("securityChange", "id: 3, input: {faceValue: 7}")
    admin.do("issuerChange", 'id: 1, input: {fullName: "Renamed"}')

    def reported():
        root = full_reports(admin)[f"MFB30_FULL_{EQR}"]
        return (
            root.findtext(".//FaceValue/Value"),
            root.findtext(".//IssuerFullName/Value"),
            root.find(".//LISTING").get("ExchangeListingStatus"),
        )

    hub.at("2026-03-25 12:00")
    assert reported() == ("0.01", "RUS Inc.", "EXCLUDED")
    admin.do("securityList", "id: 3")
    assert reported() == ("7", "Renamed", "LISTED")


def test_a_correction_of_what_was_sent_is_notified_at_once(hub, admin, client):
    admin.do("securityCorrect", "id: 4, input: {faceValue: 9}")
    hub.catch_up()
    assert new_files(client) == []
    admin.do("securityCorrect", "id: 1, input: {faceValue: 9}")
    hub.catch_up()
    notice, change = new_files(client)
    assert 'AAA: FaceValue was sent as "0.01", and is "9"' in notice[2].decode()
    assert change[0] == f"MFB30_CHANGE_{EQF}"


@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_month_ends_that_passed_while_the_hub_was_down_are_delivered_once(hub, admin, client):
    admin.do("calendarOverride", 'date: "2026-04-30", isOpen: false, calendar: TRADING')
    hub.at("2026-03-30 23:59")
    assert new_files(client) == []
    hub.stop()
    hub.clock.set("2026-05-04 09:00")
    hub.start()
    hub.restart()
    assert [(name, day) for name, day, _ in new_files(client)] == [
        (f"MFB30_FULL_{section}", day)
        for day in ("2026-03-31", "2026-04-29")
        for section in (EQF, EQR)
    ]


def test_each_client_has_its_own_copy_and_no_other(hub, admin, client):
    other = serve(hub)
    hub.at("2026-03-31 00:00")
    numbers = [
        re.search(rb'DOC_NO="(\w+)"', content)[1].decode() for *_, content in new_files(admin)
    ]
    assert len(set(numbers)) == 8
    assert admin.rows("feedFiles", "documentNumber") == [(each,) for each in numbers]
    assert [api.http("GET", "/mailbox/1").status_code for api in (client, other, hub.public)] == [
        200,
        404,
        401,
    ]
    (cursor,) = other.rows("mailbox", "cursor")[-1]
    with over_socket(
        other, f'mailbox(after: "{cursor}") {{ kind organisation {{ id }} }}'
    ) as values:
        for each in (client, other):
            admin.do("referenceContractSuspend", f"id: {each.contract}")
        assert next(values) == {"kind": "NOTICE", "organisation": {"id": other.id}}


def test_nothing_is_sent_while_suspended_and_a_full_on_resuming(hub, admin, client):
    admin.do("referenceContractSuspend", f"id: {client.contract}")
    admin.do("securityChange", "id: 1, input: {faceValue: 5}")
    hub.at("2026-04-02 12:00")
    assert [name for name, *_ in new_files(client)] == ["NOTICE_SUSPENSION.txt"]
    admin.do("referenceContractResume", f"id: {client.contract}")
    hub.catch_up()
    assert [day for _, day, _ in new_files(client)] == ["2026-04-02"] * 2


def test_a_client_reads_its_packages_and_nothing_else(hub, admin, client):
    admin.do("securityChange", "id: 4, input: {issuerId: 2}")
    assert client.rows("securities", "symbol") == [("AAA",), ("AAB",), ("RUS",)]
    assert client("{ security(id: 4) { id } }") is None
    assert client('{ resolve(identifiers: ["BND"]) { status } }') == [{"status": "UNKNOWN"}]
    assert client("{ security(id: 1) { issuer { securities { totalCount } } } }")["issuer"] == {
        "securities": {"totalCount": 2}
    }
    assert client.rows("issuers", "fullName", 'asOf: "2026-02-01"') == [
        ("RUS Inc.",),
        ("AAA Inc.",),
    ]
    assert client.rows("securityChanges", "securityId") == [("1",), ("2",), ("3",)]
    assert client.nodes("decisions", "id") == []
    assert set(full_reports(client, check=False)) == {f"MFB30_FULL_{EQF}", f"MFB30_FULL_{EQR}"}
    cursor = admin("{ securities(first: 1) { pageInfo { endCursor } } }")["pageInfo"]["endCursor"]
    assert client.rows("securities", "symbol", f'after: "{cursor}"') == [("AAB",), ("RUS",)]
    with over_socket(
        client, f'securityChanges(after: "{client("{ securityChangesCursor }")}") {{ securityId }}'
    ) as values:
        for security in (4, 3):
            admin.do("securityChange", f"id: {security}, input: {{faceValue: 5}}")
        assert next(values) == {"securityId": "3"}
        client.do("referenceContractStop", f"id: {client.contract}")
        hub.at("2026-03-12 00:00")
        assert list(values) == ["FORBIDDEN"]


def test_strict_mode_and_the_mirror(start_hub, tmp_path):
    hub = start_hub(mfb30_strict=True, mailbox_folder=tmp_path)
    hub.admin.load(listing(*ROWS), "2026-01-01")
    complete = 'regulatorClass: "SHS7", regulatorClassName: "Shares", qualified: false'
    hub.admin.do("securityChange", f"id: 1, input: {{{complete}}}")
    client = serve(hub, more=f"packageId: {define_free_package(hub.admin)}")
    ((name, _, content),) = new_files(client)
    assert [values["Symbol"] for values, _ in entries(content)] == ["AAA"]
    copies = {
        str(p.relative_to(tmp_path)): p.read_bytes() for p in tmp_path.rglob("*") if p.is_file()
    }
    assert copies == {f"CLIENT@REPORT/2026-03-10_1/{name}": content}


def test_a_failed_run_is_shown_and_can_be_run_again(start_hub, tmp_path):
    (tmp_path / "mirror").write_text("a file, where a folder should be")
    hub = start_hub(mailbox_folder=tmp_path / "mirror")
    hub.admin.load(listing(*ROWS), "2026-01-01")
    serve(hub)
    ((job, outcome),) = hub.admin.rows("jobRuns", "job outcome", "succeeded: false")
    assert "NotADirectory" in outcome
    (tmp_path / "mirror").unlink()
    assert hub.admin.do("jobRun", f'name: "{job}"', "outcome") == {"outcome": "Files copied: 3."}


def test_change_files_from_the_command_line(hub, admin, client, tmp_path):
    admin.load(listing(share("AAA", face="3")), "2026-02-01", partial=True)
    refhub = Command(tmp_path, REFHUB_URL=hub.url, REFHUB_KEY=admin.key)
    refhub("mfb30", "change", "--since", "2026-01-15", "--out", "out")
    (path,) = (tmp_path / "out").iterdir()
    assert [(path.name, old) for _, old in entries(path.read_bytes())] == [
        (f"MFB30_CHANGE_{EQF}", {"FaceValue": "0.01"})
    ]
    assert "nothing to report" in refhub(
        "mfb30", "change", "--since", "2026-02-01", "--out", "none"
    )
    assert "cannot start on 2027-01-01: that is after the report's date, 2026-03-10" in refhub(
        "mfb30", "change", "--since", "2027-01-01", "--out", "none", status=1
    )


def test_a_security_sent_in_error_is_withdrawn_with_a_notice(hub, admin, client, start_hub):
    mirror = start_hub().admin
    load = admin.load(listing(share("OOPS")), partial=True)["id"]
    hub.at("2026-03-10 12:02")
    mirror.load(new_files(client)[0][2])
    admin.do("loadRevert", f"id: {load}")
    hub.catch_up()
    notice, change = new_files(client)
    assert notice[0] == "NOTICE_ERRORS.txt"
    assert "SecurityID 5, OOPS: it was sent in error, and is withdrawn." in notice[2].decode()
    mirror.load(change[2])
    assert mirror.rows("securities", "status") == [("NOT_LISTED",)]


def test_history_shows_a_client_only_the_dates_within_its_package(hub, admin, client):
    for day, mutation, arguments in (
        (11, "securityChange", "id: 3, input: {kind: BOND}"),
        (13, "securityChange", 'id: 3, input: {faceValue: 777}, reason: "Unseen"'),
        (14, "issuerChange", 'id: 1, input: {city: "Unseen"}, reason: "Unseen"'),
        (15, "issuerChange", 'id: 1, input: {city: "Omsk"}, reason: "Unseen"'),
        (16, "securityChange", 'id: 3, input: {kind: SHARE, faceValue: 2}, reason: "Back"'),
    ):
        hub.at(f"2026-03-{day} 12:00")
        admin.do(mutation, arguments)
        past = "sources { decision { reason } } history(first: 200) { nodes { oldValue newValue decision { reason } } }"
        query = f"""{{ decisions {{ nodes {{ reason }} }} security(id: 3, asOf: "2026-03-{10 if day < 16 else 16}") {{ {past} issuer {{ {past} }} }} }}"""
        seen = client.raw(query)
        assert "errors" not in seen
        assert not re.search("777|Unseen", str(seen))
    assert {"777", "Unseen"} == set(re.findall("777|Unseen", str(admin.raw(query))))
    faces = '{ security(id: 3) { history(field: "faceValue") { nodes { oldValue newValue } } } }'
    assert client(faces)["history"]["nodes"][1:] == [{"oldValue": "0.01", "newValue": "2"}]
    assert client.rows("decisions", "reason") == [(None,), ("Back",)]
    admin.do("securityChange", "id: 3, input: {kind: BOND, faceValue: 888}")
    for api, expected in ((client, set()), (admin, {"777", "888"})):
        logged = api.nodes("securityChanges", "fields { oldValue newValue }", "securityId: 3")
        exported = api.http("GET", "/export/changes.jsonl").text
        assert set(re.findall("'(777|888)'", str(logged))) == expected
        assert set(re.findall('"(777|888)"', exported)) == expected


def test_a_security_taken_out_in_error_is_restored_with_a_notice(hub, admin, client):
    (symbol,) = admin("{ security(id: 3) { symbol } }").values()
    admin.do("securityChange", "id: 3, input: {kind: BOND}")
    hub.at("2026-03-10 12:02")
    new_files(client)
    admin.do("securityCorrect", "id: 3, input: {kind: SHARE}")
    hub.catch_up()
    assert f"3, {symbol}: it was left out in error" in new_files(client)[0][2].decode()


def test_an_exclusion_by_a_list_dated_ahead_is_announced(hub, admin, client):
    fields = ("ExchangeListingStatus", "ExchangeListingExcludeDate")
    admin.load(listing(*ROWS[1:]), "2026-03-16", acceptExclusions=True)
    assert changes(hub, client, "2026-03-10 12:02", *fields) == [
        ("AAA", "DELETE", "LISTED", "2026-03-16", {})
    ]
    assert [each[:4] for each in changes(hub, client, "2026-03-16 00:01", *fields)] == [
        ("AAA", "DELETE", "EXCLUDED", "2026-03-16")
    ]


def test_an_older_list_does_not_add_what_left_long_ago(hub, admin, client):
    admin.load(listing(*ROWS, share("GONE")), "2025-01-01")
    assert changes(hub, client, "2026-03-10 12:02", "ExchangeListingStatus") == [
        ("GONE", "DELETE", "EXCLUDED", {})
    ]
