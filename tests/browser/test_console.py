"""The operator's job."""

import re
import time

from playwright.sync_api import expect

from hub.app.routes.loads import _UnderWay
from tests.support import spb
from tests.support.billing import application
from tests.support.pages import (
    act,
    assert_accessible,
    confirm,
    dialog,
    downloaded,
    drop,
    expect_refusal,
    field,
    fill,
    press,
    row,
    section,
)
from tests.support.reference import count, security
from tests.support.running import Api

SHARES = [spb.share(f"N{n:02d}") for n in range(60)]


def go_to(page, tab):
    page.locator(".bar").get_by_role("link", name=tab).click()


def test_an_unknown_table_is_mapped_checked_loaded_and_reverted(admin, visit):
    page = visit("/console/files", admin)
    drop(page, "depot.csv", 'Papier;Art;"Nenn""wert";Notiz\nKITE;Aktie;0,5;a\nROPE;bond;1000;b\n')
    fill(
        page,
        {"Papier": "Symbol", "Art": "Kind", "“Aktie” is a": "Share", 'Nenn"wert': "Face value"},
    )
    assert_accessible(page)
    press(page, "Check with this mapping")
    expect(page.locator(".tile").first).to_have_text("2 Added")
    assert count(admin) == 0
    mapping = downloaded(page, page, "Save the mapping")[1].decode()
    fill(page, {"Notiz": "Name"})
    expect(page.get_by_role("button", name="Load", exact=True)).to_have_count(0)
    press(page, "Check with this mapping")
    press(page, "Load")
    confirm(page, "depot.csv", "Added2")
    expect(page.get_by_text("The file is loaded.")).to_be_visible()
    assert security(admin, "kind faceValue", symbol="KITE") == {"kind": "SHARE", "faceValue": "0.5"}
    assert admin.rows("loads", "fileName") == [("depot.csv",)]
    again = admin.load('Papier;Art;"Nenn""wert"\nKITE;Aktie;0,5\n', mapping=mapping, dryRun=True)
    assert again["unchanged"] == 1

    act(
        page,
        row(section(page, "Loaded files"), "depot.csv"),
        "Revert the load",
        {"Reason": "Wrong"},
    )
    assert count(admin) == 0


def test_a_table_of_dividends_is_mapped(admin, visit):
    admin.load(spb.listing(*SHARES[:1]), "2026-01-01")
    page = visit("/console/files", admin)
    drop(page, "paid.csv", "Papier;Tag;Betrag;Geld\nN00;2026-04-01;1,5;USD\n")
    fill(page, {"The table holds": "Corporate actions", "Papier": "Symbol", "Tag": "Date"})
    fill(page, {"Betrag": "Amount", "Geld": "Currency", "Every row is a": "Dividend"})
    press(page, "Check with this mapping")
    press(page, "Load")
    confirm(page, "Added1")
    expect(page.get_by_text("The file is loaded.")).to_be_visible()
    assert admin.rows("corporateActions", "kind date amount") == [("DIVIDEND", "2026-04-01", "1.5")]


def test_a_card_of_a_past_date_corrects_the_value_that_it_shows(admin, visit):
    admin.load(spb.listing(spb.share("AAA")), "2026-01-01")
    admin.load(spb.listing(spb.share("AAA", face="5")), "2026-03-01")
    page = visit("/securities/1?asOf=2026-02-05", admin)
    press(page, "Face value: SPB_LISTING")
    expect(dialog(page).locator(".toolbar button")).to_have_text(["Correct the security’s past"])
    act(page, dialog(page), "Correct the security’s past", {"Face value": "7"}, "AAA", "2026-01-01")
    assert [
        security(admin, "faceValue", id=1, asOf=e)["faceValue"]
        for e in ("2026-02-05", "2026-03-10")
    ] == ["7", "5"]

    page.get_by_role("link", name="Back to today").click()
    press(page, "Category: SPB_LISTING")
    act(page, dialog(page), "Change the security", {"Category": ""}, "Emptied")
    act(page, page, "Change the security", {"Name": "Kites"})
    expect(page.locator("h1")).to_have_text("AAA Kites")
    changed = security(admin, "subType sources { field source }", id=1)
    assert changed["subType"] is None
    assert {e["field"] for e in changed["sources"] if e["source"] == "OPERATOR"} == {
        "name",
        "subType",
    }


def test_the_console_opens_on_what_is_waiting(hub, admin, visit):
    page = visit("/console", admin)
    expect(page.get_by_text("nobody is waiting for you")).to_be_visible()
    admin.load(spb.listing(*SHARES), "2026-01-01")
    short = spb.listing(spb.share("N00", face="2"), *SHARES[1:5])
    assert admin.load(short, name="short.csv")["held"]
    applicant = hub.user(name="Eager Broker")
    applicant.do("boardAccessApply", "mode: QUOTING")
    admin.do("referenceContractOpen", application(hub.user(name="Slow Payer")))
    hub.at("2026-03-20 12:00")
    page.reload()
    expect(page.locator(".queue h2:visible")).to_have_text(
        ["Held loads", "Applications", "Overdue invoices"]
    )
    assert_accessible(page)

    act(page, row(page, "Eager Broker"), "Approve")
    assert applicant("{ me { roles } }")["roles"] == ["QUOTE_MAKER"]
    press(row(page, "Slow Payer"), "Record a payment")
    fill(dialog(page), {"Amount": "99,000"})
    press(dialog(page), "Continue")
    confirm(page, "99,000")
    expect_refusal(dialog(page), "Amount", "30500")
    fill(dialog(page), {"Amount": "500"})
    press(dialog(page), "Continue")
    confirm(page, "Slow Payer", "30,500.00")
    expect(row(page, "Slow Payer")).to_contain_text("30,000.00")
    assert admin.rows("invoices", "outstanding") == [("30000",)]

    go_to(page, "Load files")
    drop(page, "short.csv", short)
    expect(row(page, "N00")).to_contain_text("Face value: 0.01 → 2")
    press(page, "Load, and accept the exclusions")
    admin.load(spb.listing(*SHARES, spb.share("LATE")), "2026-03-01")
    confirm(page, "Excluded55")
    expect(page.locator(".tile", has_text="Excluded")).to_have_text("56 Excluded")
    assert count(admin, "filter: {status: EXCLUDED}") == 0
    press(page, "Load, and accept the exclusions")
    confirm(page, "Excluded56")
    expect(page.get_by_text("The file is loaded.")).to_be_visible()
    go_to(page, "Today")
    expect(page.locator(".queue h2:visible")).to_have_text(["Overdue invoices"])


def test_a_load_shows_its_progress_and_can_be_stopped(hub, admin, visit, monkeypatch):
    page = visit("/console/files", admin)
    drop(page, "list.csv", spb.listing(*SHARES))
    press(page, "Load")
    go_on = _UnderWay.on_progress

    def stall(load, stage, done, total):
        """Half way through matching, for as long as a large file might take."""
        for _ in range(400 if stage == "Matching" else 0):
            go_on(load, stage, 30, 60)
            time.sleep(0.05)
        go_on(load, stage, done, total)

    monkeypatch.setattr(_UnderWay, "on_progress", stall)
    confirm(page)
    expect(page.get_by_role("progressbar")).to_have_js_property("position", 0.5)
    press(page, "Stop")
    expect(page.get_by_text("The load was interrupted")).to_be_visible()
    assert count(admin) == 0


def test_findings_are_pinned_merged_and_dismissed(admin, visit):
    admin.load(
        spb.listing(spb.share("AAA"), spb.share("OLD"), spb.share("BAD", isin="X")), "2026-01-01"
    )
    admin.load(f"isin,kind,faceValue\n{spb.isin('AAA')},share,500\n", "2026-01-02")
    heir = spb.share("OLD", isin=spb.isin("HEIR"), issuer="Heir Corp")
    admin.load(
        spb.listing(spb.share("AAA"), heir), "2026-02-01", name="b.csv", acceptExclusions=True
    )
    page = visit("/console/quality", admin)

    press(row(page, "Sources disagree"), "Look into it")
    act(
        page, dialog(page).locator(".opinions > *", has_text="TABLE"), "Pin this value", None, "500"
    )
    expect(row(page, "Sources disagree")).to_have_count(0)
    assert security(admin, "faceValue", id=1) == {"faceValue": "500"}
    act(page, row(section(page, "Decisions"), "AAA"), "Revert the decision")
    expect(row(page, "Sources disagree")).to_have_count(1)

    press(row(page, "Suspected succession"), "Look into it")
    expect(row(dialog(page), "ISIN")).to_have_text(
        re.compile(f"{spb.isin('OLD')}.*{spb.isin('HEIR')}")
    )
    assert_accessible(page)
    act(
        page,
        dialog(page).locator("th", has_text="No. 3"),
        "Merge into this one",
        None,
        "StaysOLD (No. 3)",
    )
    assert security(admin, id=2) == {"id": "3"}
    act(page, row(section(page, "Decisions"), "Merger"), "Revert the decision")
    assert security(admin, id=2) == {"id": "2"}

    press(row(page, "Suspected succession"), "Look into it")
    act(page, dialog(page), "Dismiss", {"Reason": "Two companies"})
    expect(row(page, "Suspected succession")).to_have_count(0)
    page.get_by_role("link", name="Dismissed").click()
    press(row(page, "Two companies"), "Look into it")
    act(page, dialog(page), "Restore to the queue")
    assert len(admin.rows("dataQuality", "id", "kind: SUSPECTED_SUCCESSION")) == 1


def test_an_organisation_gets_its_roles_key_and_contract(hub, admin, visit):
    admin.load(spb.listing(*SHARES[:2]), "2026-01-01")
    page = visit("/console/organisations", admin)
    press(page, "Add an organisation")
    press(dialog(page), "Continue")
    expect_refusal(dialog(page), "Name", "Fill this in.")
    assert_accessible(page)
    page.keyboard.press("Escape")
    act(page, page, "Add an organisation", {"Name": "<b>Kites</b>", "Quote viewer": True})
    expect(page.locator("h1")).to_have_text("<b>Kites</b>")
    press(page, "Change details and roles")
    roles = dialog(page).get_by_role("group", name="Roles", exact=True)
    fill(roles, {"Quote viewer": False, "Reference reader": True})
    press(dialog(page), "Continue")
    confirm(page, "RolesReference reader")
    act(page, page, "Make a key", {"Expires at": "2026-06-01T00:00"}, "2026-06-01 00:00")
    newcomer = Api(hub, field(dialog(page), "API key").input_value())
    assert newcomer("{ me { name roles } }") == {
        "name": "<b>Kites</b>",
        "roles": ["REFERENCE_READER"],
    }
    assert admin.rows("apiKeys", "expiresAt", "organisationId: 2") == [
        ("2026-05-31T21:00:00+00:00",)
    ]
    page.keyboard.press("Escape")
    act(page, page, "Revoke the key")
    assert newcomer.refusal("{ me { id } }").startswith("UNAUTHENTICATED")

    go_to(page, "Contracts")
    terms = {
        "Organisation": "Kites",
        "Scope": "Client",
        "Exchange member": "No",
        "EDO address": "K@REPORT",
    }
    act(page, page, "Conclude a contract", terms, "<b>Kites</b>", "25,000.00", "10,000.00")
    expect(row(page, "Kites")).to_contain_text("Awaiting payment")
    go_to(page, "Instruments")
    act(page, page, "Put on the quote board", {"Security": "N01"})
    press(row(page, "N01"), "Details")
    act(page, dialog(page), "Change the code", {"New code": "KITE"})
    assert admin.rows("instruments", "code securityId") == [("KITE", "2")]
    go_to(page, "Tariffs")
    fee = page.locator("tbody tr").first
    act(
        page,
        fee,
        "Publish an amount",
        {"Amount": "26,000", "Effective date": "2026-05-01"},
        "15,000.00",
    )
    press(fee, "Details")
    expect(row(dialog(page), "2026-05-01")).to_contain_text("26,000.00")
    page.keyboard.press("Escape")
    go_to(page, "Jobs")
    act(page, page.locator("tbody tr").first, "Run now")
    expect(page.locator(".notice")).to_contain_text("Succeeded")
    go_to(page, "Audit trail")
    press(row(page, "CreateOrganisation").first, "Details")
    expect(dialog(page)).to_contain_text('"name":"<b>Kites</b>"')


def test_an_act_whose_answer_is_lost_is_done_once(admin, visit):
    page = visit("/console/organisations", admin)
    press(page, "Add an organisation")
    fill(dialog(page), {"Name": "Kites"})
    page.keyboard.press("Enter")
    page.route("**/graphql", lambda route: (route.fetch(), route.abort()), times=1)
    confirm(page)
    expect(dialog(page)).to_contain_text("The hub did not answer")
    confirm(page)
    expect(page.locator("h1")).to_have_text("Kites")
    assert admin.rows("organisations", "name", 'search: "kites"') == [("Kites",)]
