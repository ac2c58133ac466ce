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


def bond_row(key, symbol, **cells):
    bond = {"SUPERTYPE": "Облигации", "INSTRUMENT_TYPE": "Облигация биржевая", "NOMINAL": "1000"}
    return row(key, symbol, **bond | cells)


def bond_board_row(symbol, **cells):
    bond = {"BOARDID": "TQCB", "SECTYPE": "8", "FACEVALUE": 1000, "LOTSIZE": 1, "ISSUESIZE": 1000}
    return board_row(symbol, **bond | cells)


def search_row(symbol, **cells):
    found = {"secid": symbol, "isin": isin(symbol), "type": "common_share", "group": "stock_shares"}
    return found | {"is_traded": 1, "primary_boardid": "TQBR"} | cells


def card(**fields):
    return compact([{"name": k, "value": v} for k, v in fields.items()], "description")
