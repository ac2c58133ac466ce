"""All the real files in one hub, against their rows and against the same in other orders."""

import csv
import io
import random
from collections import Counter
from decimal import Decimal

from tests.support.sample_rows import iss_rows, number, spb_rows, workbook_rows

MOSCOW_LIST = "moex/moex_listing_2024-04_full_pandas.xlsx"
SPB_DAYS = ("2018-08-26", "2021-05-16", "2021-07-10", "2022-06-03")
FILES = {
    "moex/moex_listing_2017-07-13.csv": "2017-07-13",
    **{f"spb/spb_listing_{day}.csv": day for day in SPB_DAYS},
    **{f"spb/spb_trading_{day}.csv": day for day in ("2021-05-17", "2022-04-06")},
    "iss/securities_search_1.xml": "2020-04-15",
    "iss/shares_2021.xml": "2021-03-27",
    "iss/LKOH_extended.json": "2023-10-27",
    "iss/shares_compact.json": "2024-02-15",
    "iss/bonds_compact.json": "2024-02-15",
    MOSCOW_LIST: "2024-04-19",
    "iss/description_SBER.json": "2025-12-11",
}


def loaded(start_hub, samples, names):
    admin = start_hub().admin
    for name in names:
        report = admin.load((samples / name).read_bytes(), FILES[name], acceptExclusions=True)
        assert report["rejected"] == []
    return admin


def exported(api, day):
    text = api.http("GET", "/export/securities.csv", params={"asOf": day}).content
    rows = csv.DictReader(io.StringIO(text.decode("utf-8-sig")))
    return [{key: value for key, value in row.items() if value} for row in rows]


def by_isin(api, day):
    records = [each for each in exported(api, day) if "isin" in each]
    assert len(records) == len({each["isin"] for each in records})
    return {each["isin"]: each for each in records}


def without_ids(api, day):
    """An issuer's id gives way to the number of its securities, so one split in two shows."""
    records = exported(api, day)
    sizes = Counter(each.get("issuerId") for each in records)
    return Counter(
        tuple(sorted((each | {"id": "", "issuerId": sizes[each.get("issuerId")]}).items()))
        for each in records
    )


def check_iss(api, samples):
    then, later = by_isin(api, "2024-02-15"), by_isin(api, "2024-04-19")
    bonds = iss_rows(samples / "iss/bonds_compact.json")
    for row in bonds:
        for record in (then[row["ISIN"]], later[row["ISIN"]]):
            assert Decimal(record["faceValue"]) == number(row["FACEVALUE"]), row["ISIN"]
            assert record["faceValueCurrency"] == row["FACEUNIT"].replace("SUR", "RUB")
        if "2000" < row["MATDATE"] <= "2024-04-19":
            assert later[row["ISIN"]]["MOEX.trading.status"] != "LISTED"
    assert later["RU000A0JWTV5"]["faceValue"] == "375"
    for row in (*bonds, *iss_rows(samples / "iss/shares_compact.json")):
        record, board = then[row["ISIN"]], row["BOARDID"]
        assert Decimal(record[f"MOEX.boards.{board}.lot"]) == row["LOTSIZE"]
        if board in ("TQBR", "TQTF", "TQCB", "TQOB"):
            assert record["name"] == " ".join(row["SECNAME"].split())
            assert Decimal(record["MOEX.priceStep"]) == row["MINSTEP"]


def check_moscow_list(api, samples):
    records, rows = by_isin(api, "2024-04-19"), workbook_rows(samples / MOSCOW_LIST)
    rows = {row["ISIN"]: row for row in rows if row["ISIN"]}
    listed = {isin for isin, each in records.items() if each.get("MOEX.status") == "LISTED"}
    assert listed <= rows.keys()
    for isin, row in rows.items():
        record = records[isin]
        assert isin in listed or record["maturityDate"] <= "2024-04-19"
        if record["kind"] == "BOND" and "SPB.symbol" not in record:
            assert Decimal(record["initialFaceValue"]) == number(row["NOMINAL"]), isin
        if row["INN"] and record["kind"] != "RECEIPT":
            assert int(record["issuer.inn"]) == int(row["INN"]), isin


def check_spb(api, samples):
    for day in SPB_DAYS:
        records = by_isin(api, day)
        rows = spb_rows(samples / f"spb/spb_listing_{day}.csv")
        rows = {row["s_ISIN_code"]: row for row in rows if row["s_ISIN_code"]}
        listed = {isin for isin, each in records.items() if each.get("SPB.status") == "LISTED"}
        assert listed == rows.keys()
        for isin, row in rows.items():
            record = records[isin]
            assert record.get("SPB.symbol", "") == row["s_RTS_code"]
            if row["s_face_value"]:
                field = "initialFaceValue" if record["kind"] == "BOND" else "faceValue"
                assert Decimal(record[field]) == number(row["s_face_value"]), isin


def test_the_records_agree_with_their_rows_in_any_order(samples, start_hub):
    names = sorted(FILES, key=FILES.get)
    admin = loaded(start_hub, samples, names)
    for check in (check_iss, check_moscow_list, check_spb):
        check(admin, samples)
    days = ("2017-07-13", "2021-05-17", "2022-06-03", "2024-02-15", "2026-03-10")
    expected = [without_ids(admin, day) for day in days]
    other = loaded(start_hub, samples, random.Random(5).sample(names, len(names)))
    for day, records in zip(days, expected, strict=True):
        found = without_ids(other, day)
        assert (list(found - records), list(records - found)) == ([], []), day
