"""What each released version promised: its schema, its database and its backup."""

import io
import json
import lzma
import zipfile
from datetime import datetime
from pathlib import Path

import pyarrow.parquet
import pytest
from graphql import (
    DangerousChangeType,
    build_schema,
    find_breaking_changes,
    find_dangerous_changes,
)

from hub.app.demo.running import ALL_DAY
from hub.mailbox.tables import Document
from hub.store.backup import restore_backup
from hub.store.reader import matching
from hub.store.rows import stored_models
from schema.root import SCHEMA
from tests.releases.baseline import exported_headings
from tests.support.databases import assert_whole, contents, engine_of
from tests.support.running import Api

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# Of its export of securities, which its baseline did not keep.
HEADINGS_OF_THE_FIRST_RELEASE = Path(__file__).with_name("headings_of_0.1.0.txt")
# It kept no corporate actions. These are the identifiers that change in its `statement.parquet`.
CHANGES_IN_THE_FIRST_RELEASE = [
    ("1", "SYMBOL_CHANGE", "2026-02-07", "DEMO0001", "NEW0001"),
    ("8", "ISIN_CHANGE", "2026-02-07", "XF0000000087", "XF1000000085"),
    ("7", "ISIN_CHANGE", "2026-03-17", "XF0000000079", "XF1000000077"),
]


def breaks(old_sdl, new_sdl):
    old, new = build_schema(old_sdl), build_schema(new_sdl)
    # A new default changes the answer to a query that has not changed.
    defaults = [
        each
        for each in find_dangerous_changes(old, new)
        if each.type is DangerousChangeType.ARG_DEFAULT_VALUE_CHANGE
    ]
    return [each.description for each in (*find_breaking_changes(old, new), *defaults)]


def test_there_is_a_baseline():
    assert RELEASES, "Run `make release-baseline`."


@each_release
def test_the_schema_breaks_no_client(release):
    assert breaks((release / "schema.graphql").read_text(), SCHEMA.as_str()) == []


@pytest.mark.parametrize(
    ("fields", "is_breaking"),
    [
        ("a(n: Int = 1, more: Int): Int!, b: Int!, c: Int", False),
        ("a(n: Int = 1): Int!", True),
        ("a(n: Int = 1): Int, b: Int", True),
        ("a(n: Int = 1, more: Int!): Int!, b: Int", True),
        ("a(n: Int = 2): Int!, b: Int", True),
    ],
)
def test_what_counts_as_breaking(fields, is_breaking):
    old = "type Query { a(n: Int = 1): Int!, b: Int }"
    assert bool(breaks(old, f"type Query {{ {fields} }}")) is is_breaking


def saved_tables(release):
    """Read without the hub's code."""
    with zipfile.ZipFile(release / "backup.zip") as archive:
        return {
            Path(name).stem: pyarrow.parquet.read_table(io.BytesIO(archive.read(name))).to_pylist()
            for name in archive.namelist()
            if name.endswith(".parquet")
        }


@each_release
@pytest.mark.parametrize(
    ("source", "engine_name"), [("refhub.duckdb.xz", "duckdb"), ("backup.zip", "postgresql")]
)
def test_its_data_opens_whole(
    release, source, engine_name, tmp_path, start_hub, new_database_url, clock
):
    expected, url = (
        json.loads((release / "expected.json").read_text()),
        new_database_url(engine_name),
    )
    if source == "backup.zip":
        with engine_of(tmp_path, url) as engine, (release / source).open("rb") as file:
            restore_backup(engine, file)
    else:
        (tmp_path / "refhub.duckdb").write_bytes(lzma.decompress((release / source).read_bytes()))
    (tmp_path / "admin.key").write_text(expected["key"])
    clock.moment = datetime.fromisoformat(expected["now"])

    hub = start_hub(data=tmp_path, database_url=url, board_session=ALL_DAY)

    for query, nodes in expected["answers"].items():
        assert Api(hub, expected["key"])(query)["nodes"][: len(nodes)] == nodes, query
    headings = expected.get("headings") or HEADINGS_OF_THE_FIRST_RELEASE.read_text().split()
    assert exported_headings(hub.admin)[: len(headings)] == headings
    if release.name == "0.1.0":
        hub.catch_up()
        fields = "securityId kind date oldValue newValue"
        assert hub.admin.rows("corporateActions", fields) == CHANGES_IN_THE_FIRST_RELEASE
        # Its invoices have no address of their own.
        hub.admin.do("invoiceCopyRequest", "id: 6")
        invoices = matching(Document, name="INVOICE_6.html")
        copy = hub.run(hub.store.read(lambda reader: reader.find(Document, *invoices)))
        assert copy.address == "CLIENT@REPORT"
    # Many tables are read only on demand, so a start alone would not find a row that fails.
    hub.run(hub.store.read(lambda reader: [reader.rows(model) for model in stored_models()]))
    hub.admin.do("securityChange", 'id: 1, input: {subType: "after the upgrade"}')
    hub.stop()
    tables = contents(tmp_path, url)
    assert_whole(tables)
    for name, rows in saved_tables(release).items():
        kept = zip(rows, tables[name][: len(rows)], strict=True)
        assert [{column: now[column] for column in was} for was, now in kept] == rows, name
