"""A reader's job, and a vendor's."""

import csv
import io
import re

from playwright.sync_api import expect

from tests.support import spb
from tests.support.billing import define_free_package, serve
from tests.support.bonds import dividends, reply, schedule
from tests.support.pages import (
    act,
    assert_accessible,
    downloaded,
    fill,
    press,
    row,
    section,
)

HOSTILE = "=1+1 <img src=x onerror=alert(1)>"


def load_market(hub):
    """OLD is renamed KITE in February, of which the hub hears on 10 March at 13:00."""
    kite, others = {"isin": spb.isin("KITE"), "issuer": HOSTILE}, [spb.bond("BOND")]
    hub.admin.load(spb.listing(spb.share("OLD", **kite), *others), "2026-01-01")
    hub.admin.load(reply(schedule("BOND", "2025-03-10", periods=2, days=365, unit="USD")))
    hub.clock.set("2026-03-10 13:00")
    hub.admin.load(spb.listing(spb.share("KITE", **kite), *others), "2026-02-01")
    hub.admin.load(f"isin,kind,faceValue\n{spb.isin('KITE')},share,2500\n", "2026-02-10")
    hub.admin.load(dividends("KITE", ("2026-04-01", 1.5)))


def rows_of(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def test_a_reader_finds_a_security_and_reads_its_card_at_any_time(hub, visit):
    load_market(hub)
    page = visit("/securities", hub.user("REFERENCE_READER"))
    expect(page.locator("tbody tr")).to_have_count(2)
    page.keyboard.type("old")
    expect(page.locator("tbody tr")).to_have_text([re.compile(f"KITE.*{re.escape(HOSTILE)}")])
    assert [e["SPB.symbol"] for e in rows_of(downloaded(page, page, "Export to CSV")[1])] == [
        "KITE"
    ]
    page.reload()
    expect(page.get_by_role("searchbox")).to_have_value("old")
    page.get_by_role("link", name="KITE").press("Enter")

    face = row(section(page, "Values"), "0.01")
    expect(face).to_contain_text("2,500 TABLE, 2026-02-10")
    expect(face.get_by_role("button")).to_have_text("SPB_LISTING")
    expect(row(section(page, "Values"), "Category")).to_contain_text("ordinary")
    expect(section(page, "Identifiers").locator("tr.former")).to_have_text(
        re.compile("Symbol SPB.*OLD.*2026-02-01")
    )
    expect(section(page, "Timeline")).to_contain_text("SPB: Symbol: OLD → KITE")
    expect(row(section(page, "Corporate actions"), "Dividend")).to_contain_text("1.50 RUB")
    expect(page.get_by_role("button", name="Change the security")).to_have_count(0)
    assert_accessible(page)

    fill(page, {"As of": "2026-01-31"})
    press(page, "Show")
    expect(page.locator("h1")).to_contain_text("OLD")
    fill(page, {"As of": "", "As known at": "2026-03-10T12:30"})
    press(page, "Show")
    expect(page).to_have_url(re.compile("knownAt=2026-03-10T09%3A30%3A00"))
    page.reload()
    expect(page.locator("h1")).to_contain_text("OLD")
    page.get_by_role("link", name=HOSTILE).first.click()
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(section(page, "Securities").locator("tbody tr")).to_contain_text(["OLD"])
    page.get_by_role("link", name="Back to today").click()
    expect(section(page, "Securities").locator("tbody tr")).to_contain_text(["KITE"])

    # With one payment of 1,100 a year away, a price of 88 yields 25%.
    page.goto("/securities/2")
    expect(section(page, "Cash flows").locator("tbody tr:visible")).to_contain_text(
        ["100.00", "1,000.00"]
    )
    fill(page, {"Price": "88"})
    page.keyboard.press("Enter")
    expect(section(page, "Price and yield").get_by_role("status")).to_contain_text("25.00%")


def test_a_pasted_column_is_downloaded_resolved_line_for_line(hub, visit):
    load_market(hub)
    page = visit("/securities/resolve", hub.user("REFERENCE_READER"))
    fill(page, {"Identifiers": f"old\n\n {spb.isin('BOND')}\t7\nNOPE\nold\n"})
    press(page, "Resolve")
    name, data = downloaded(page, page, "Download as CSV")
    found = [(e["identifier"], e["match"], e["symbol"]) for e in rows_of(data)]
    assert found == [
        ("old", "FORMER", "KITE"),
        ("", None, None),
        (spb.isin("BOND"), "FOUND", "BOND"),
        ("NOPE", "UNKNOWN", ""),
        ("old", "FORMER", "KITE"),
    ]
    assert (name, rows_of(data)[0]["issuer.fullName"]) == ("resolved.csv", f"'{HOSTILE}")
    assert_accessible(page)


def test_a_vendor_has_its_own_packages_contract_files_and_invoices(hub, admin, visit):
    load_market(hub)
    serve(hub)
    vendor = serve(hub, more=f"packageId: {define_free_package(admin, '[BOND_EQF]')}")
    page = visit("/securities", vendor)
    expect(page.locator("tbody tr")).to_contain_text(["BOND"])
    expect(page.locator("tbody tr")).to_have_count(1)
    page.goto("/securities/1")
    expect(page.locator("h1")).to_have_text("Not found")

    page.get_by_role("link", name="Files").click()
    name, data = downloaded(page, row(page, "MFB30 FULL"), "Download")
    assert (name, spb.isin("BOND").encode() in data) == ("MFB30_FULL_BOND_EQF.xml", True)
    page.get_by_role("link", name="Contract").click()
    press(row(page, "Running"), "Details")
    claim = {"Month": "2026-03-01", "Demands": "A refund", "Circumstances": "Late files"}
    act(page, page, "File a claim", claim, "A refund")
    expect(row(section(page, "Claims"), "A refund")).to_be_visible()
    page.get_by_role("link", name="Invoices").click()
    assert downloaded(page, page, "Download the statement")[0].endswith("2026-03-10.xlsx")
    expect(row(page, "30,500.00")).to_have_count(0)

    page.goto("/console")
    expect(page.get_by_text("This key has no access here")).to_be_visible()
