"""The tree keeps the shape that docs/development/architecture.md describes."""

import importlib
from pathlib import Path

import pytest

import hub
from hub.app.areas import areas
from hub.app.settings import Settings
from hub.store.commands import Command
from hub.store.memory import Projection
from hub.store.rows import Row

AREAS = sorted(path.parent for path in Path(hub.__file__).parent.glob("*/area.py"))
PARTS = {"area", "vocabulary", "tables", "rules", "state", "commands", "queries"}
OWN_PARTS = {"reference": {"model", "loading"}, "jobs": {"runner"}}


def descendants(base):
    return [kind for each in base.__subclasses__() for kind in (each, *descendants(each))]


@pytest.mark.parametrize("area", AREAS, ids=lambda path: path.name)
def test_an_area_has_the_usual_parts(area):
    parts = {each.stem for each in area.iterdir() if not each.name.startswith("__")}
    assert parts - PARTS == OWN_PARTS.get(area.name, set())
    importlib.import_module("schema.root")
    for base, part in ((Row, "tables"), (Projection, "state"), (Command, "commands")):
        paths = [each.__module__.split(".") for each in descendants(base)]
        assert {path[2] for path in paths if path[:2] == ["hub", area.name]} <= {part}


def test_every_projection_is_declared_by_an_area(clock):
    declared = [type(each) for area in areas(Settings(), clock) for each in area.projections]
    written = [e for e in descendants(Projection) if e.__module__.startswith(("hub.", "feeds."))]
    assert set(declared) == {each for each in written if not each.__subclasses__()}


def test_a_released_audit_action_keeps_its_name():
    importlib.import_module("hub.app.demo.running")
    released = (Path(__file__).parent / "releases" / "audit_actions.txt").read_text().split()
    assert set(released) <= {each.released_as or each.__name__ for each in descendants(Command)}
