import re

import pytest

from schema.root import SCHEMA
from tests.support.manual import DOCS, PAGES, ROOT


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    if page.name != "extending.md":
        paths = re.findall(r"`((?:hub|schema|loaders|feeds|tests)/[a-z_/.0-9]+)`", text)
        assert [each for each in paths if not (ROOT / each).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)}) |" not in readme] == []


def test_every_mutation_has_a_way_back():
    page = (DOCS / "guides" / "mistakes.md").read_text()
    assert [name for name in SCHEMA._schema.mutation_type.fields if f"`{name}`" not in page] == []
