import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, hub):
    """Opens pages, as a user if one is given.

    It fails on any error, missing word, dialog, breach of the policy or request to another host.
    """
    faults, contexts = [], []

    def heard(message):
        # The browser logs a refusal's HTTP status, which the page has shown.
        is_refusal = "Failed to load" in message.text and "/static/" not in message.location["url"]
        if message.type in ("error", "warning") and not is_refusal:
            faults.append(message.text)

    def open_page(path, user=None, **options):
        # The browser's zone is not the hub's, which alone must count.
        usual = {"locale": "en-GB", "timezone_id": "America/Chicago"}
        contexts.append(browser.new_context(base_url=hub.url, **usual | options))
        page = contexts[-1].new_page()
        page.set_default_timeout(30_000)
        page.on("console", heard)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda r: hub.url in r.url or faults.append(r.url))
        page.goto(path)
        if user:
            page.locator("#key").fill(user.key)
            page.keyboard.press("Enter")
            expect(page.locator(".page h1")).to_be_visible()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
