"""Small Moscow Exchange lists and ISS replies of made-up securities."""

import csv
import io
import json

from tests.support.spb import isin

# With the one leading zero that a spreadsheet drops.
INN = "0100000004"


def row(key, symbol, **cells):
    return {
        "DATESTAMP": "02.02.2026 0:00:00",
        "INSTRUMENT_ID": str(key),
        "LIST_SECTION": "Первый уровень",
        "SUPERTYPE": "Акции",
        "INSTRUMENT_TYPE": "Акция обыкновенная",
        "TRADE_CODE": symbol,
        "ISIN": symbol and isin(symbol),
        "REGISTRY_NUMBER": "",
        "EMITENT_FULL_NAME": 'ПАО "Ёж"',
        "INN": INN,
        "NOMINAL": "2,5",
        "CURRENCY": "Рубль",
        "ISSUE_AMOUNT": "1000",
        "QUALIFIED_INVESTOR": "",
    } | cells


def listing(*rows, delimiter=";"):
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], delimiter=delimiter, quoting=csv.QUOTE_ALL)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode("cp1251")


def board_row(symbol, **cells):
    return {
        "SECID": symbol,
        "BOARDID": "TQBR",
        "ISIN": isin(symbol),
        "SECTYPE": "1",
        "SECNAME": "Ёжики и ёлки России",
        "FACEVALUE": 0.125,
        "FACEUNIT": "SUR",
        "ISSUESIZE": 26849669465190,
        "LOTSIZE": 10,
        "MINSTEP": 0.00001,
        "LISTLEVEL": 1,
    } | cells


def compact(rows, name="securities", **blocks):
    blocks = {name: rows} | blocks
    reply = {
        n: {"columns": list(r[0]) if r else [], "data": [list(e.values()) for e in r]}
        for n, r in blocks.items()
    }
    return json.dumps(reply, ensure_ascii=False).encode()
