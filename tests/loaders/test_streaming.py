"""Files too large to hold are read as they unpack."""

import gzip
import io
import zipfile

import pytest

from loaders.loading import Reading
from loaders.parsing import streaming
from tests.support.reference import counts, security
from tests.support.spb import isin
from tests.support.world import (
    entities,
    firds,
    instrument,
    isins_to_leis,
    lei,
)

DAY = "2025-07-21"


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("part", data)
    return file.getvalue()


@pytest.mark.parametrize("line_end", ["\r", "\r\n,\r\n", "\n  \n"])
def test_a_large_table_may_have_blank_rows_and_any_line_ends(monkeypatch, line_end):
    monkeypatch.setattr(streaming, "LARGE_BYTES", 500)
    rows = ["LEI,ISIN", *(f"{lei(n)},{isin(n)}" for n in range(30))]
    file = Reading().file(line_end.join(rows).encode())
    assert (len(file.entries), file.rejections) == (30, [])


def test_a_large_file_is_read_as_it_unpacks(start_hub, monkeypatch):
    monkeypatch.setattr(streaming, "LARGE_BYTES", 2000)
    monkeypatch.setattr(streaming, "_PIECE_BYTES", 500)
    admin = start_hub(max_unpacked_bytes=1000, max_streamed_bytes=100_000).admin

    def refusal(data):
        return admin.load(zipped(data))["errors"][0]["message"]

    instruments = firds(DAY, *(instrument(isin(n), "XSTO", lei(n), name="Öl") for n in range(30)))
    assert "cut off" in refusal(instruments[:-40])
    assert "cut off" in admin.load(zipped(instruments)[:-200])["errors"][0]["message"]
    assert "UTF-8" in refusal(instruments.decode().encode("cp1252"))
    assert "REFHUB_MAX_STREAMED_BYTES" in refusal(
        instruments.replace(b"<Rpt>", b"<Rpt>" + b" " * 100_000)
    )
    assert "REFHUB_MAX_UNPACKED_BYTES" in refusal(b"isin,kind\n" * 1000)
    assert counts(admin.load(zipped(instruments))) == (30, 0, 0, 0, 0)

    assert counts(
        admin.load(
            gzip.compress(entities(DAY, *((lei(n), f"Öl {n}", "SE") for n in range(20, 60))))
        )
    ) == (0, 10, 0, 0, 0)
    table = '"LEI","Entity.LegalName","Other","Entity.LegalAddress.Country"\r\n' + "".join(
        f'"{lei(n)}","Öl, ""{n}""","two\nlines","NA"\r\n' for n in range(10, 99)
    )
    assert "line" in refusal(table[:-9].encode())
    assert counts(admin.load(zipped(table.encode()), "2025-07-22")) == (0, 20, 0, 0, 0)
    assert security(admin, "issuer { fullName country }", isin=isin(12))["issuer"] == {
        "fullName": 'Öl, "12"',
        "country": "516",
    }
    report = admin.load(zipped(isins_to_leis(*((isin(n), lei(n)) for n in range(200)))))
    assert report["notes"] == ["Rows skipped, whose ISINs the hub does not hold: 170."]
