"""Writes what this version promises to later ones. `make release-baseline` runs it."""

import json
import lzma
import shutil
import sys
import tempfile
import tomllib
import zipfile
from inspect import isabstract
from pathlib import Path
from unittest.mock import patch

from graphql import get_named_type, is_leaf_type, is_required_argument

from hub.access.commands import CreateOperatorKey
from hub.app.demo import market, running
from hub.app.demo.clock import DemoClock
from hub.app.settings import Settings
from hub.store.commands import Command
from schema.root import SCHEMA
from tests.releases.seldom import NOW, add_seldom_rows
from tests.support.clock import ManualClock
from tests.support.running import Api, Running
from tests.test_layout import descendants

RELEASES = Path(__file__).parent
ROOT = RELEASES.parent.parent
# It opens only the fixture, whose data is fiction.
KEY = "rh_fixture"
# Their answers depend on which checks and jobs a version has, and not on the data alone.
_NOT_PROMISED = {"dataQuality", "jobRuns"}


def _is_plain(field):
    return not any(map(is_required_argument, field.args.values()))


def _queries():
    """The first nodes of every list that takes no argument, with all their own values."""
    for name, field in SCHEMA._schema.query_type.fields.items():
        nodes = getattr(get_named_type(field.type), "fields", {}).get("nodes")
        if nodes and _is_plain(field) and name not in _NOT_PROMISED:
            values = " ".join(
                each
                for each, value in get_named_type(nodes.type).fields.items()
                if is_leaf_type(get_named_type(value.type)) and _is_plain(value)
            )
            yield f"{{ {name}(first: 3) {{ nodes {{ {values} }} }} }}"


def exported_headings(api):
    table = api.http("GET", "/export/securities.csv").raise_for_status().content
    return table.decode("utf-8-sig").splitlines()[0].split(",")


def write_baseline(folder):
    """Returns the tables that have no rows."""
    clock = running.starting_in_the_past(DemoClock(ManualClock(NOW)))
    with tempfile.TemporaryDirectory() as data:
        folders = {"data": Path(data), "mailbox_folder": Path(data, "mirror")}
        hub = Running(Settings.model_construct(board_session=running.ALL_DAY, **folders), clock)
        try:
            with patch.object(running, "SECURITIES", 200), patch.object(market, "INSTRUMENTS", 24):
                hub.run(running.fill(hub.hub, clock))
            hub.run(hub.store.submit(CreateOperatorKey("Operator", KEY)))
            add_seldom_rows(hub)
            hub.catch_up()
            hub.admin.do("jobRun", 'name: "mailbox-mirror"')
            answers = {query: Api(hub, KEY)(query)["nodes"] for query in _queries()}
            backup = hub.admin.http("GET", "/backup").raise_for_status().content
            headings = exported_headings(hub.admin)
            now = hub.store.latest_moment()
        finally:
            hub.stop()
        database = Path(data, "refhub.duckdb").read_bytes()
    expected = {"now": now.isoformat(), "key": KEY, "answers": answers, "headings": headings}
    folder.mkdir(exist_ok=True)
    shutil.copy(ROOT / "schema" / "schema.graphql", folder)
    (folder / "refhub.duckdb.xz").write_bytes(lzma.compress(database))
    (folder / "backup.zip").write_bytes(backup)
    (folder / "expected.json").write_text(json.dumps(expected, ensure_ascii=False, indent=1) + "\n")
    with zipfile.ZipFile(folder / "backup.zip") as archive:
        tables = json.loads(archive.read("manifest.json"))["tables"]
    return [name for name, table in tables.items() if not table["rows"]]


def add_audit_actions():
    file = RELEASES / "audit_actions.txt"
    today = {each.released_as or each.__name__ for each in descendants(Command) if _is_hubs(each)}
    file.write_text("".join(f"{name}\n" for name in sorted({*file.read_text().split(), *today})))


def _is_hubs(command):
    is_own = not command.__module__.startswith("tests") and not command.__name__.startswith("_")
    return is_own and not isabstract(command)


def main():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    if (RELEASES / version).exists():
        sys.exit(f"{version} has its baseline, which stays. Raise the version in pyproject.toml.")
    empty = write_baseline(RELEASES / version)
    add_audit_actions()
    print(f"Wrote tests/releases/{version}. Tables with no rows: {', '.join(empty) or 'none'}.")


if __name__ == "__main__":
    main()
