"""A small file that decodes to much is refused before it is decoded."""

import io
import struct
from itertools import product

import pyarrow as pa
import pyarrow.parquet
import pytest
import xlwt

from hub.basics.errors import LimitExceeded, Refusal
from loaders.parsing.tabular import typed
from tests.support.tables import read_file, workbook, zipped

# A thousand of it are 30 MB.
LONG = "x" * 30_000
TOO_LARGE = "unpacks to over 1,000,000 bytes"
DELTA = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
POOLS = []


def parquet(column, **options):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pa.table({"note": column}), file, compression="zstd", **options)
    return file.getvalue()


PARQUET_REPEATS = {
    "dictionary": lambda n: parquet([LONG] * n),
    "dictionary type": lambda n: parquet(pa.array([LONG] * n).dictionary_encode()),
    "large text": lambda n: parquet(pa.array([LONG] * n, pa.large_string())),
    "json": lambda n: parquet(pa.array([LONG] * n, pa.json_())),
    "row groups": lambda n: parquet([LONG] * n, row_group_size=n // 2),
    "second page format": lambda n: parquet([LONG] * n, data_page_version="2.0"),
    "plain": lambda n: parquet([LONG] * n, use_dictionary=False),
    "delta": lambda n: parquet([LONG] * n, **DELTA),
    "fixed size": lambda n: parquet(pa.array([LONG.encode()] * n, pa.binary(len(LONG)))),
    "fixed size nulls": lambda n: parquet(pa.nulls(n, pa.binary(len(LONG)))),
    "list": lambda n: parquet([[LONG] * n]),
    "list of lists": lambda n: parquet([[[LONG] * (n // 2)] * 2]),
    "delta list": lambda n: parquet([[LONG] * n], **DELTA),
    "list of numbers": lambda n: parquet([[0] * 1000] * n),
    "struct": lambda n: parquet([{"a": "b", "c": LONG}] * n),
    "field name": lambda n: parquet([{LONG: 1}] * n),
    "map": lambda n: parquet(pa.array([[("a", LONG)] * n], pa.map_(pa.string(), pa.string()))),
}


@pytest.mark.parametrize("form", PARQUET_REPEATS)
def test_parquet_is_limited_by_what_it_decodes_to(form):
    few, many = map(PARQUET_REPEATS[form], (10, 1000))
    values = pyarrow.parquet.read_table(io.BytesIO(few))["note"].to_pylist()
    assert [each.cells for each in typed.parquet_records(few, 10**6)[1:]] == [
        ["" if each is None else str(each)] for each in values
    ]
    assert len(many) < 10**6
    usual = pa.default_memory_pool()
    # Arrow may free a buffer later, so its pool has to outlive the test.
    POOLS.append(pool := pa.proxy_memory_pool(usual))
    pa.set_memory_pool(pool)
    try:
        with pytest.raises(LimitExceeded, match=TOO_LARGE):
            read_file(many, max_unpacked_bytes=10**6)
    finally:
        pa.set_memory_pool(usual)
    assert pool.max_memory() < 4 * 10**6


def test_one_long_text_among_many_short_ones_counts_once():
    notes = [LONG, *["short"] * 5000]
    for data in (parquet(notes), parquet(notes, **DELTA)):
        assert [each.cells[0] for each in typed.parquet_records(data, 10**6)[1:]] == notes
    for write in (xlsx, xls):
        assert [each.cells[0] for each in typed.sheets(write(notes), 10**6)["Data"]] == notes


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def test_a_parquet_footer_is_not_believed():
    data = parquet([LONG * 50], use_dictionary=False)
    size = pyarrow.parquet.read_metadata(io.BytesIO(data)).row_group(0).total_byte_size
    # Thrift doubles a number, and this is 1 in as many bytes.
    forged = data.replace(varint(2 * size), b"\x82\x80\x80\x00")
    assert pyarrow.parquet.read_metadata(io.BytesIO(forged)).row_group(0).total_byte_size == 1
    with pytest.raises(LimitExceeded, match=TOO_LARGE):
        read_file(forged, max_unpacked_bytes=10**6)
    with pytest.raises(Refusal, match="damaged or cut off"):
        read_file(data[:4] + b"\xff" * 20 + data[24:])


def test_a_parquet_file_with_any_byte_spoiled_is_read_or_refused():
    data, outcomes = parquet([["a", None], []], store_schema=False), set()
    for at, change in product(range(4, len(data)), (1, 2, 16, 128)):
        spoiled = data[:at] + bytes([data[at] ^ change]) + data[at + 1 :]
        try:
            outcomes.add(type(typed.parquet_records(spoiled, 10**6)))
        except Refusal:
            outcomes.add(Refusal)
    assert outcomes == {list, Refusal}


def xlsx(notes):
    return workbook([[each] for each in notes])


def xls(notes):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, note in enumerate(notes):
        sheet.write(row, 0, note)
    book.save(file)
    return file.getvalue()


def ods(rows=1, columns=1, text=LONG):
    return zipped(
        mimetype="application/vnd.oasis.opendocument.spreadsheet",
        **{
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": '<office:document-content><table:table table:name="Data">'
            f'<table:table-row table:number-rows-repeated="{rows}">'
            f'<table:table-cell office:value-type="string" table:number-columns-repeated="{columns}">'
            f"<text:p>{text}</text:p></table:table-cell></table:table-row>"
            '<table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
            "</table:table></office:document-content>",
        },
    )


def xlsb(count):
    def record(kind, body=b""):
        return varint(kind) + varint(len(body)) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    rows = (
        record(0, struct.pack("<I", n) + bytes(13)) + record(7, bytes(12)) for n in range(count)
    )
    extent = record(148, struct.pack("<4I", 0, count - 1, 0, 0))
    parts = {
        "workbook.bin": record(156, bytes(8) + text("r") + text("Data"))
        + record(144)
        + record(157),
        "_rels/workbook.bin.rels": '<Relationships><Relationship Id="r" Target="worksheets/1.bin" '
        'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/>'
        "</Relationships>",
        "sharedStrings.bin": record(159, struct.pack("<2I", 1, 1)) + record(19, b"\0" + text(LONG)),
        "worksheets/1.bin": record(129) + extent + record(145) + b"".join(rows) + record(146),
    }
    package = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": '<Relationships><Relationship Id="r" Target="xl/workbook.bin" '
        'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>'
        "</Relationships>",
    }
    return zipped(**package, **{f"xl/{name}": part for name, part in parts.items()})


WORKBOOK_REPEATS = {
    "xlsx": lambda n: xlsx([LONG] * n),
    "xls": lambda n: xls([LONG] * n),
    "xlsb": xlsb,
    "ods rows": lambda n: ods(rows=n),
    "ods columns": lambda n: ods(columns=n),
    "ods spaces": lambda n: ods(rows=n, text='<text:s text:c="30000"/>'),
}


@pytest.mark.parametrize("form", WORKBOOK_REPEATS)
def test_a_workbook_is_limited_by_what_its_cells_hold(form, monkeypatch):
    few, many = map(WORKBOOK_REPEATS[form], (10, 1000))
    records = typed.sheets(few, 10**6)["Data"]
    assert sum(len(cell) for each in records for cell in each.cells) == 300_000
    # The refusal must come before the reader that would make the copies.
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    with pytest.raises(LimitExceeded, match=TOO_LARGE):
        read_file(many, max_unpacked_bytes=10**6)


def test_a_workbook_is_limited_where_nothing_has_unpacked_it():
    with pytest.raises(LimitExceeded, match=TOO_LARGE):
        typed.sheets(xlsx([f"{n}{LONG}"[:2000] for n in range(1000)]), 10**6)
    with pytest.raises(LimitExceeded, match=TOO_LARGE):
        typed.sheets(zipped(**{"xl/worksheets/sheet1.xml": " " * 2 * 10**6}), 10**6)


def test_an_xls_that_cannot_be_measured_is_taken_at_its_worst(monkeypatch):
    monkeypatch.setattr(typed, "open_xls", lambda data: None)
    assert len(typed.sheets(xls([LONG] * 10), 10**6)["Data"]) == 10
    with pytest.raises(LimitExceeded, match=TOO_LARGE):
        typed.sheets(xls([LONG] * 1000), 10**6)


@pytest.mark.parametrize(
    ("role", "route"),
    [("COMMODITY_CUSTOMER", "/commodities/proposals"), ("OTC_REPORTER", "/otc/trade-reports")],
)
def test_a_participants_workbook_has_its_routes_own_limit(hub, role, route):
    # Sixty megabytes of text: well within what the operator may load.
    answer = hub.user(role).http("POST", route, content=xlsx([LONG] * 2000))
    assert answer.json()["errors"][0]["extensions"]["code"] == "LIMIT_EXCEEDED"
