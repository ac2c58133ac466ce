"""Each page, full and empty: readable, accessible, worded in both languages, and fit for a phone."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from hub.app import web
from hub.app.demo.clock import DemoClock
from hub.app.demo.running import ALL_DAY, ROLES, _greeting, fill, starting_in_the_past
from tests.support.pages import assert_accessible, settle

PHONE = {"width": 360, "height": 740}
PUBLIC = ("/", "/instruments/DEMO-BOND", "/results", "/changes", "/auctions/deposits")
PUBLIC += ("/auctions/commodities", "/auctions/notices", "/tariffs", "/developers", "/graphql")
CARDS = ("/securities/1", "/securities/22", "/securities/issuers/1", "/console/organisations/2")
CARDS += ("/console/deposits/5", "/console/deposits/6", "/console/commodities/1")
UNWORDED = """async () => {
  const [{ types }, words] = await Promise.all(["schema", "words"].map((each) => import(`/static/parts/${each}.js`)));
  const { formFields } = await import("/static/parts/form.js");
  for (const mutation of types.Mutation.fields) words.actName(mutation.name), formFields(mutation);
  for (const type of Object.values(types).filter((each) => !each.name.startsWith("__"))) {
    type.enumValues?.forEach((each) => words.valueName(each.name, type.name));
    type.inputFields?.forEach((each) => words.nameOf(each.name, type.name));
  }
  for (const name of ["Security", "Issuer", "Listing", "Board", "Underlying"]) {
    types[name].fields.filter((each) => !each.args.length).forEach((each) => words.nameOf(each.name, name));
  }
  return types.Mutation.fields.length;
}"""


@pytest.fixture
def hub(request, start_hub, clock):
    if getattr(request, "param", "empty") == "empty":
        return start_hub()
    running = start_hub(starting_in_the_past(DemoClock(clock)), board_session=ALL_DAY)
    running.run(fill(running.hub, running.clock))
    return running


def each_page(page, is_full):
    for area in ("/securities", "/terminal", "/console"):
        page.goto(area)
        settle(page)
        for tab in page.locator(".bar nav a").all():
            tab.click()
            yield
    for path in (*CARDS, *PUBLIC) if is_full else ():
        page.goto(path)
        yield


@pytest.mark.parametrize(
    ("hub", "is_phone"), [("empty", False), ("demo", False), ("demo", True)], indirect=["hub"]
)
def test_every_page_is_whole(request, hub, is_phone, visit):
    options = {"locale": "ru-RU", "viewport": PHONE} if is_phone else {}
    page, is_full = visit("/console", hub.admin, **options), "demo" in request.node.name
    for _ in each_page(page, is_full):
        settle(page)
        expect(page.locator(".alert:visible")).to_have_count(0)
        width = page.locator("html").evaluate("html => html.scrollWidth")
        assert width == page.viewport_size["width"], page.url
        if is_full and not is_phone:
            assert_accessible(page)
        for details in page.get_by_role("button", name="Подробнее").all()[:1]:
            details.click()
            assert page.get_by_role("dialog").evaluate("e => e.scrollWidth <= e.clientWidth")
            page.keyboard.press("Escape")


def test_every_mutation_has_a_form_in_russian(admin, visit):
    """A missing word is a warning in the browser, which fails any test."""
    page = visit("/console/everything?lang=ru", admin)
    expect(page.locator("tbody tr")).to_have_count(page.evaluate(UNWORDED))


def test_every_phrase_has_its_russian_and_none_is_left_over():
    static = Path(web.__file__).with_name("static")
    used = {
        json.loads(phrase)
        for path in static.rglob("*.js")
        for phrase in re.findall(r'\bt\(("[^"]*")', path.read_text())
    }
    listed = re.findall(
        r'^  ("[^"]*"):', (static / "words" / "phrases.js").read_text(), re.MULTILINE
    )
    assert used == set(map(json.loads, listed))


def test_a_link_signs_in_only_to_the_demo(hub, admin, visit):
    keys = {name: admin.key for _, name, _ in ROLES}
    link = re.search(r"Operator +(\S+)", _greeting(hub.url, Path("data"), keys))[1]
    page = visit(link)
    expect(page.get_by_label("API key")).to_be_visible()
    object.__setattr__(hub.hub, "is_demo", True)
    page = visit(link)
    expect(page.locator("h1")).to_contain_text("Today")
    assert admin.key not in page.url
