import csv
import io
import re
import zipfile
from datetime import datetime

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support import spb
from tests.support.board import best, list_instruments, post
from tests.support.bonds import reply, schedule
from tests.support.pages import expect_refusal, fill

SCRIPT = "<script>alert(1)</script>"
PAGES = ("/", "/instruments/AAA", "/results", "/changes", "/tariffs", "/developers", "/graphql")


@pytest.fixture
def maker(hub):
    others = (spb.share(f"N{n:02d}") for n in range(60))
    list_instruments(
        hub, spb.share("AAA", issuer=SCRIPT), spb.bond("BRK B", issuer="=1+1"), *others
    )
    maker = hub.user("QUOTE_MAKER", name="Imaginary Maker")
    post(maker, "AAA", "BUY", "1234.5")
    post(maker, "BRK B", "BUY", "99.125")
    hub.clock.set("2026-03-10 12:20")
    return maker


@pytest.fixture
def last_coupon_unset(hub, maker):
    """A year after settlement the bond pays 1,000, and a coupon that is taken to be 100 again.

    So it yields 1100 / 991.25 - 1 = 10.97% at 99.125, and 10% at par.
    """
    blocks = schedule("BRK B", "2025-03-11", periods=2, days=365, unit="USD", unset_from=2)
    hub.admin.load(reply(blocks))


def test_the_board_is_searched_sorted_and_paged_without_javascript(maker, last_coupon_unset, visit):
    post(maker, "BRK B", "SELL", 100)
    page = visit("/", java_script_enabled=False)
    codes = page.locator("tbody th")
    expect(page.locator(".status")).to_contain_text("Delayed 15 min As of 2026-03-10 12:05:00 MSK")
    expect(page.locator("tbody tr").first).to_contain_text(SCRIPT)
    expect(page.locator("td.bid")).to_have_text(["1,234.500", "99.125 10.97%"])
    # The ask is too young to have a public yield.
    expect(page.locator(".yield")).to_have_count(1)
    expect(page.get_by_text("the yield is an estimate")).to_be_visible()
    page.get_by_role("link", name="Bid").click()
    expect(codes.first).to_have_text("BRK B")
    page.get_by_role("link", name="Next").click()
    expect(codes).to_have_count(12)
    page.get_by_role("searchbox").fill("brk")
    page.keyboard.press("Enter")
    expect(codes).to_have_text(["BRK B"])
    page.get_by_role("link", name="Русский").click()
    expect(page.locator("td.bid")).to_have_text(["99,125 10,97%"])
    page.get_by_role("link", name="BRK B").click()
    expect(page.locator("h1")).to_have_text("BRK B =1+1")
    assert page.locator("path.bid").get_attribute("d").startswith("M0.0 ")


def test_the_board_updates_itself_and_keeps_the_keyboards_place(hub, maker, visit):
    page = visit("/")
    page.get_by_role("link", name="N01").focus()
    post(maker, "AAA", "SELL", 1300)
    hub.at("2026-03-10 19:01")
    expect(page.locator("td.ask")).to_have_text(["1,300.000"])
    expect(page.locator(".session")).to_have_text(
        "The market is closed. Next session: 2026-03-11 09:30"
    )
    expect(page.get_by_role("link", name="N01")).to_be_focused()


def test_every_page_fits_a_phone_in_both_languages(hub, maker, visit):
    hub.at("2026-03-10 20:00")
    page = visit("/", viewport={"width": 360, "height": 740})
    for path in PAGES:
        for language in ("ru", "en"):
            response = page.goto(f"{path}?lang={language}")
            assert response.headers["content-security-policy"].startswith("default-src 'none'")
            assert page.locator("html").get_attribute("lang") == language
            assert page.locator("html").evaluate("html => html.scrollWidth") == 360, path


def test_a_maker_works_in_the_terminal(admin, maker, last_coupon_unset, visit):
    page = visit("/terminal")
    page.get_by_label("API key").fill("rh_wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_label("API key")).to_have_accessible_description(re.compile("not known"))
    page.get_by_label("API key").fill(maker.key)
    page.keyboard.press("Enter")
    expect(page.locator(".user")).to_contain_text("Imaginary Maker")
    expect(page.locator("#mine tr")).to_have_count(2)
    post(maker, "BRK B", "SELL", 100)
    expect(page.locator("#best .yield.assumed")).to_have_text(["10.97%", "10.00%"])
    expect(page.get_by_text("the yield is an estimate")).to_be_visible()
    page.get_by_role("button", name="N00").click()
    posting = page.locator("form.act")
    fill(posting, {"Side": "Sell", "Price": "0", "Quantity": "1,500"})
    page.keyboard.press("Enter")
    expect_refusal(posting, "Price", "above zero")
    fill(posting, {"Price": "7.1"})
    page.keyboard.press("Enter")
    expect(page.locator("#depth td")).to_have_text(["–", "–", "7.10", "1,500"])
    expect(posting.get_by_label("Price")).to_have_value("")
    own = page.locator("#mine tr", has_text="N00")
    own.get_by_label("Price").fill("7.25")
    page.keyboard.press("Enter")
    expect(page.locator("#best tr", has_text="N00").locator(".ask")).to_have_text("7.25")
    assert best(maker, "N00") == (None, "7.25")
    own.get_by_role("button", name="Withdraw").click()
    expect(page.locator("#depth tr")).to_have_count(0)

    page.get_by_role("link", name="Русский").click()
    expect(page.locator("#best tr", has_text="AAA").locator(".bid")).to_have_text("1 234,50")
    admin(f"mutation {{ apiKeyRevoke(id: {maker.key_id}) }}")
    expect(page.get_by_label("Ключ API")).to_have_accessible_description(re.compile("revoked"))
    expect(page.locator("#best")).to_have_count(0)


def test_the_explorer_runs_its_example_and_drafts_a_subscription(maker, visit):
    page = visit("/graphql")
    expect(page.locator("#browser h2")).to_have_text("Query")
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("#answer")).to_contain_text('"totalCount": 62')
    page.get_by_role("searchbox").fill("quoteDepth")
    page.get_by_role("button", name="Draft it: quoteDepth").last.click()
    expect(page.locator("#query")).to_have_value(re.compile(r"^subscription\(\$code: String!\)"))
    page.locator("#query").fill('subscription { quotes(codes: ["AAA"]) { ask } }')
    page.get_by_label("Variables").fill("")
    page.get_by_label("API key").fill(maker.key)
    page.keyboard.press("Control+Enter")
    expect(page.locator("#answer")).to_contain_text('"ask": null')
    post(maker, "AAA", "SELL", 1300)
    expect(page.locator("#answer")).to_contain_text('"ask": "1300"')


def test_a_days_chart_is_dated_once_it_spans_two(hub, maker):
    def axis():
        page = hub.public.http("GET", "/instruments/AAA?lang=en").text
        return re.findall("<span>(.*?)</span>", re.search('class="times">(.*)', page)[1])

    assert axis()[0] == "12:00"
    hub.at("2026-03-11 10:00")
    post(maker, "AAA", "BUY", "1235")
    hub.at("2026-03-11 10:30")
    assert axis()[0].startswith("2026-03-10 ")
    assert axis() == sorted(axis())


def test_a_category_is_in_the_pages_language(hub, maker):
    hub.at("2026-03-10 19:15")
    for path in ("/instruments/AAA", "/results", "/results.csv"):
        english, russian = (hub.public.http("GET", f"{path}?lang={e}").text for e in ("en", "ru"))
        assert ("ordinary" in english, "обыкновенная" in english) == (True, False), path
        assert "обыкновенная" in russian


def test_downloads_keep_text_as_text(hub, maker):
    assert hub.public.http("GET", "/results.csv").status_code == 404
    hub.at("2026-03-10 19:15")
    text = hub.public.http("GET", "/results.csv?lang=ru&date=2026-03-10").content.decode(
        "utf-8-sig"
    )
    bond = list(csv.DictReader(io.StringIO(text), delimiter=";"))[1]
    assert (bond["Эмитент"], bond["Покупка"], bond["Предложений на покупку"]) == (
        "'=1+1",
        "99,125",
        "1",
    )
    workbook = hub.public.http("GET", "/results.xlsx?lang=en").content
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(workbook)).read("xl/worksheets/sheet1.xml")
    row = CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_index(0).to_python()[2]
    assert (row[0], row[3], row[8]) == (datetime.fromisoformat("2026-03-10 19:00"), "=1+1", 99.125)


def test_empty_pages_and_bad_addresses_explain_themselves(hub):
    for path, status, words in (
        ("/?page=99&sort=nope&lang=en", 200, "empty so far"),
        ("/results?lang=en", 200, "no results"),
        ("/changes?lang=ru", 200, "Изменений пока не было"),
        ("/results?date=31.02.2026&lang=en", 400, "YYYY-MM-DD"),
        ("/instruments/%3Cb%3E?lang=en", 404, "&lt;b&gt;"),
        ("/nowhere", 404, "Страница не найдена"),
        ("/tariffs?lang=en", 200, "25,000"),
    ):
        response = hub.public.http("GET", path)
        assert (response.status_code, words in response.text) == (status, True), path
