"""The headings and the words that a table in the hub's own layout may use."""

import re
from typing import Any

from hub.basics.text import fold, skeleton, words
from hub.layouts import securities_table
from hub.layouts.securities_table import BOARD, ID, OF_A_BOARD, OF_A_LISTING, OWN, VENUE
from hub.reference.model.fields import Values
from hub.reference.vocabulary import (
    LEVEL_NAMES,
    ListingLevel,
    ListStatus,
    ReceiptType,
    SecurityKind,
)

# Any one of these lets a table with no `kind` update securities that the hub holds.
IDENTIFYING = ("isin", ID, "registration_number")

_SYNONYMS = {
    "symbol": "ticker, тикер",
    "issuer.full_name": "issuer, issuer name",
    "issuer.inn": "inn",
    "issuer.country": "country",
    "issuer.lei": "lei",
    "issuer.cik": "cik",
    "face_value_currency": "currency, валюта",
}
# Everyday headings. One is ignored where the table has the hub's own heading for that field too.
_EVERYDAY = {
    "kind": "type, security type, instrument type, asset type, asset class, тип, тип бумаги, "
    "тип ценной бумаги, тип инструмента, тип актива, вид бумаги, вид ценной бумаги, вид цб, "
    "тип цб, вид инструмента, класс актива",
    "isin": "isin code, isin number, isin код, код isin, исин",
    "symbol": "code, ticker symbol, trading symbol, trading code, stock symbol, stock code, secid, "
    "символ, торговый код, код бумаги, код ценной бумаги, код инструмента, биржевой код",
    "name": "title, full name, security, security name, instrument, instrument name, наименование, "
    "полное наименование, полное название, название бумаги, наименование бумаги, имя, бумага, "
    "наименование ценной бумаги, название ценной бумаги, ценная бумага, инструмент, "
    "наименование инструмента, название инструмента",
    "short_name": "краткое наименование, сокращенное наименование",
    "issuer.full_name": "company, company name, name of company, компания, название компании, "
    "наименование эмитента, название эмитента, полное наименование эмитента",
    "issuer.inn": "инн эмитента",
    "issuer.country": "country of incorporation, страна эмитента, страна регистрации",
    "registration_number": "reg number, reg no, рег номер, гос рег номер, номер гос регистрации, "
    "государственный регистрационный номер",
    "face_value": "nominal, nominal value, par, par value, номинальная стоимость",
    "face_value_currency": "ccy, nominal currency",
    "issue_volume": "issue size",
    "maturity_date": "maturity, погашение",
    "coupon_rate": "ставка купона",
    "included_on": "listing date, date of listing, дата листинга",
    "lot": "lot size, размер лота",
    "price_step": "tick size",
    "level": "listing level, уровень",
    "figi": "composite figi",
    VENUE: "mic, exchange, площадка, торговая площадка",
}
_COLUMNS = {
    **{skeleton(each): key for key, synonyms in _SYNONYMS.items() for each in synonyms.split(",")},
    **{
        skeleton(securities_table.heading(key, russian)): key
        for key in (*OWN, *OF_A_LISTING, VENUE, BOARD)
        for russian in (False, True)
    },
}
_BOARD_COLUMNS = {skeleton(name): name for name in OF_A_BOARD}
_GUESSES = {skeleton(each): key for key, names in _EVERYDAY.items() for each in names.split(",")}
_OF_A_VENUE = re.compile(
    r"([A-Za-z][A-Za-z0-9_]{0,15}|[0-9][A-Z0-9]{3})\.(?:boards\.(\w{1,16})\.)?(.+)", re.ASCII
)

_SHARE, _BOND = {"kind": SecurityKind.SHARE}, {"kind": SecurityKind.BOND}
_RECEIPT = {"kind": SecurityKind.RECEIPT}
# Words for a kind, with whatever else they say.
_KINDS: tuple[tuple[Values, str], ...] = (
    (_SHARE, "share, shares, stock, stocks, equity, equities, акция, акции"),
    (
        _SHARE | {"sub_type": "обыкновенная"},
        "common, common stock, common share, common shares, ordinary share, ordinary shares, ао, "
        "акция обыкновенная, акции обыкновенные, обыкновенная акция, обыкновенные акции",
    ),
    (
        _SHARE | {"sub_type": "привилегированная"},
        "preferred, preferred stock, preferred share, preferred shares, preference share, ап, "
        "акция привилегированная, акции привилегированные, привилегированная акция, "
        "привилегированные акции",
    ),
    (
        _BOND,
        "bond, bonds, eurobond, corporate bond, government bond, облигация, облигации, офз, "
        "еврооблигация, еврооблигации, корпоративная облигация, облигация корпоративная",
    ),
    (
        _BOND | {"sub_type": "биржевая"},
        "биржевая облигация, облигация биржевая, облигации биржевые",
    ),
    (
        {"kind": SecurityKind.UNIT},
        "unit, units, fund, etf, пай, паи, инвестиционный пай, инвестиционные паи, фонд, пиф, "
        "бпиф, зпиф, опиф",
    ),
    (
        _RECEIPT,
        "receipt, depositary receipt, depository receipt, depositary receipts, depositary share, "
        "depositary shares, dr, расписка, расписки, др, "
        "депозитарная расписка, депозитарные расписки",
    ),
    (_RECEIPT | {"receipt_type": ReceiptType.ADR}, "adr, адр"),
    (_RECEIPT | {"receipt_type": ReceiptType.GDR}, "gdr, гдр"),
    ({"kind": SecurityKind.OTHER}, "other, иное, прочее"),
)
_KIND_WORDS = {skeleton(word): says for says, names in _KINDS for word in names.split(",")}
_MAX_WORDS_OF_A_KIND = 12
# Russian names a kind first. English names it last, unless after a preposition: `warrant on stock`.
_LAST_WORDS = re.compile(r"(?!.* (?:on|for|to|of|into) )[\x00-\x7f]+")
WORDS: dict[type, dict[str, Any]] = {
    ListingLevel: {fold(name): level for level, name in LEVEL_NAMES.items()}
    | dict(zip("123", ListingLevel, strict=True)),
    ListStatus: {
        **dict.fromkeys(("включена", "active"), ListStatus.LISTED),
        **dict.fromkeys(("исключена", "delisted"), ListStatus.EXCLUDED),
    },
}
VENUE_NAMES = {
    **dict.fromkeys(("московская биржа", "мосбиржа", "moscow exchange"), "MOEX"),
    **dict.fromkeys(("спб биржа", "спб", "spb exchange"), "SPB"),
}


def find_kind(cell: str) -> Values | None:
    """By the longest known phrase, as in `Class A Common Stock` or `Пай открытого ПИФа`."""
    parts = words(cell)[:_MAX_WORDS_OF_A_KIND]
    is_english = _LAST_WORDS.fullmatch(" ".join(parts))
    phrases = (parts[n:] if is_english else parts[: len(parts) - n] for n in range(len(parts)))
    return next(filter(None, (_KIND_WORDS.get(skeleton(" ".join(p))) for p in phrases)), None)


def column_of(heading: str) -> str | None:
    if skeleton(heading) in _COLUMNS:
        return _COLUMNS[skeleton(heading)]
    if found := _OF_A_VENUE.fullmatch(heading.strip()):
        venue, board, key = found[1].upper(), found[2], _COLUMNS.get(skeleton(found[3]))
        if board and (name := _BOARD_COLUMNS.get(skeleton(found[3]))):
            return f"{venue}.boards.{board.upper()}.{name}"
        if not board and key in OF_A_LISTING:
            return f"{venue}.{key}"
    return None


def guess_column(heading: str) -> str | None:
    return _GUESSES.get(skeleton(heading))
