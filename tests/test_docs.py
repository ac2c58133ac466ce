import re
from pathlib import Path

import pytest
import typer
from graphql import parse, validate

from hub.app.cli.main import app
from hub.app.demo.clock import DemoClock
from hub.app.demo.running import ALL_DAY, fill, starting_in_the_past
from hub.app.settings import Settings
from schema.root import SCHEMA
from tests.support.running import Api

ROOT = Path(__file__).parent.parent
PAGES = sorted((ROOT / "docs").glob("*.md"))
OPERATIONS = (ROOT / "docs" / "operations.md").read_text()


def test_the_examples_run_against_the_demo(start_hub, clock):
    demo_clock = starting_in_the_past(DemoClock(clock))
    hub = start_hub(clock=demo_clock, board_session=ALL_DAY)
    keys = hub.run(fill(hub.hub, demo_clock)).keys
    pages = "".join(page.read_text() for page in PAGES)
    # An example runs as the admin, unless its step begins "As `name`".
    examples = re.findall(r"(?:As `(\w+)`[^`]*)?```graphql\n(.*?)```", pages, re.DOTALL)
    assert examples
    for name, example in examples:
        if example.startswith("subscription"):
            assert not validate(SCHEMA._schema, parse(example)), example
        else:
            assert (Api(hub, keys[name]) if name else hub.admin)(example), example


def test_every_setting_is_documented():
    documented = set(re.findall(r"^\| `REFHUB_(\w+)`", OPERATIONS, re.MULTILINE))
    assert documented == {name.upper() for name in Settings.model_fields}


def test_every_command_is_documented():
    def names(command, path):
        children = getattr(command, "commands", {})
        return [n for name, child in children.items() for n in names(child, f"{path} {name}")] or [
            path
        ]

    commands = names(typer.main.get_command(app), "refhub")
    assert [name for name in commands if f"`{name}" not in OPERATIONS] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"(docs/{page.name})" in (ROOT / "README.md").read_text()


def test_every_mutation_has_a_way_back():
    page = (ROOT / "docs" / "mistakes.md").read_text()
    assert [name for name in SCHEMA._schema.mutation_type.fields if f"`{name}`" not in page] == []
