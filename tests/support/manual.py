import os
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
# In a shown answer, it stands for whatever is left out.
ELIDED = "..."


def pages_with(language):
    return [page for page in PAGES if f"```{language}\n" in page.read_text()]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def assert_current(page, text):
    """Under `make docs` it makes it so."""
    if os.environ.get("REFHUB_TEST_REWRITES_DOCS"):
        page.write_text(text)
    assert page.read_text() == text, (
        f"{page.name} is out of date. Run `make docs`, and read the change."
    )
