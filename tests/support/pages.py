"""Using the signed-in pages as a person would: by labels and by the names of buttons."""

import os
import re
import warnings
from functools import cache
from pathlib import Path

from playwright.sync_api import expect

_AXE = Path(__file__).parents[1] / "browser" / "node_modules" / "axe-core" / "axe.min.js"
_VIOLATIONS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
  .map(({id, nodes}) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`)"""


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def dialog(page):
    return page.get_by_role("dialog").last


def row(within, text):
    return within.locator("tbody tr", has_text=text)


def section(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def field(within, label):
    return within.get_by_label(label, exact=True).last


def fill(within, values):
    """A picker's value is typed, and its first match taken."""
    for label, value in values.items():
        box = field(within, label)
        if isinstance(value, bool):
            box.set_checked(value)
        elif box.evaluate("box => box.tagName") == "SELECT":
            box.select_option(label=value)
        else:
            box.fill(value)
            if box.get_attribute("role") == "combobox":
                box.locator("..").get_by_role("option", name=value).first.click()


def confirm(page, *figures):
    """With a double click, which must do it once."""
    shown = dialog(page)
    button = shown.get_by_role("button", name="Confirm", exact=True)
    expect(button).to_be_visible()
    for each in figures:
        expect(shown).to_contain_text(each)
    button.dblclick()


def act(page, within, name, values=None, *figures):
    """Presses a button, fills its form in, and confirms."""
    press(within, name)
    expect(dialog(page).get_by_role("heading", name=name, exact=True)).to_be_visible()
    fill(dialog(page), values or {})
    if dialog(page).get_by_role("button", name="Continue").count():
        press(dialog(page), "Continue")
    confirm(page, *figures)
    expect(page.get_by_role("dialog", name=name, exact=True)).to_have_count(0)


def expect_refusal(within, label, words):
    box = field(within, label)
    expect(box).to_have_accessible_description(re.compile(re.escape(words)))
    expect(box).to_be_focused()


def drop(page, name, content):
    content = content if isinstance(content, bytes) else content.encode()
    page.locator(".drop input").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )


def downloaded(page, within, name):
    with page.expect_download() as waiting:
        within.get_by_role("button", name=name).first.click()
    return waiting.value.suggested_filename, waiting.value.path().read_bytes()


def settle(page):
    expect(page.locator("h1")).to_be_visible()
    expect(page.locator("[aria-busy]")).to_have_count(0)


_axe = cache(_AXE.read_text)


def assert_accessible(page):
    if not _AXE.exists() and not os.environ.get("REFHUB_TEST_BROWSER"):
        warnings.warn("Accessibility is not checked until `make clients`.", stacklevel=1)
        return
    settle(page)
    if not page.evaluate("'axe' in window"):
        page.evaluate(_axe())
    violations = page.evaluate(_VIOLATIONS)
    assert not violations, "\n".join([page.url, *violations])
