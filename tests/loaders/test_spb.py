from datetime import date
from decimal import Decimal

import pytest

from hub.basics.errors import Refusal
from tests.support.spb import INN, bond, isin, listing, listing_text, receipt, share
from tests.support.tables import read_file

ROWS = (
    share("BRK B", issuer='"Ёлки" (публичное акционерное общество)', inn=INN, face="1234,5"),
    bond("NA", number="4B04-01-00001-R ", registered="13.02.2020 0:00:00", segment="Восход"),
    receipt("0700", of='ПАО "Ёж"'),
)
CLEAN = listing_text(*ROWS)
HEADER, *LINES = CLEAN.splitlines()
TRADING = (
    "Row;s_RTS_code;e_full_name;s_sec_type_name_dop;s_sec_form_name_full;s_zagolovok_adr;"
    "s_ISIN_code;{cfi};s_trade_lot;s_step_price;s_currency_kotir;КВАЛ;s_trade_in_date\n"
    f"1;B;B plc;Облигации;Облигации иностранного эмитента ;;{isin('B')};NULL;1,00;0,01;PCT;ДА;\n"
    f"2;R;Bank;Депозитарные расписки;Депозитарные расписки на акции;"
    f"Расписки Bank, удостоверяющие права в отношении обыкновенных акций  JSC Hedgehog;"
    f"{isin('R')};EDSXFR;10,00;0,05000;HKD;НЕТ;01.03.2021 0:00:00\n"
)


def contents(data):
    file = read_file(data)
    assert file.rejections == []
    return [(entry.security, entry.issuer) for entry in file.entries]


def quoted(delimiter):
    cells = (line.split(";") for line in CLEAN.splitlines())
    return "\n".join(
        delimiter.join('"' + cell.replace('"', '""') + '"' for cell in line) for line in cells
    )


def test_the_listing_export():
    (first, its_issuer), (second, other_issuer), (third, bank) = contents(listing(*ROWS))
    assert its_issuer == {"full_name": ROWS[0]["issuer"], "inn": INN, "country": "643"}
    assert (first["SPB.symbol"], first["face_value"]) == ("BRK B", Decimal("1234.5"))
    assert (first["sub_type"], first["SPB.included_on"]) == ("обыкновенная", date(2014, 11, 27))
    assert (second["SPB.symbol"], second["registration_number"]) == ("NA", "4B04-01-00001-R")
    assert (second["sub_type"], other_issuer["country"]) == ("биржевая", "643")
    assert (third["SPB.symbol"], third["underlying.issuer_full_name"]) == ("0700", 'ПАО "Ёж"')
    assert bank == {"full_name": "Some Bank", "inn": None, "country": None}


@pytest.mark.parametrize(("column", "key"), [("s_CFI_code", "cfi"), ("s_CFI_code_2", "cfi2")])
def test_the_trading_export(column, key):
    (first, _), (second, _) = contents(TRADING.format(cfi=column).encode())
    assert (first["SPB.quote_currency"], first["SPB.quoted_in_percent"]) == (None, True)
    assert (first[key], first["qualified"], first["SPB.trading.status"]) == (None, True, "LISTED")
    assert "SPB.status" not in first
    assert (second["SPB.lot"], second["SPB.price_step"]) == (10, Decimal("0.05"))
    assert (second[key], second["qualified"], second["SPB.quote_currency"]) == (
        "EDSXFR",
        False,
        "HKD",
    )
    assert second["underlying.issuer_full_name"] == "JSC Hedgehog"


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le")},
    **{name: CLEAN.encode(name) for name in ("utf-16-be", "utf-32", "koi8_r", "cp866")},
    **{
        name: text.encode()
        for name, text in {
            "CRLF": CLEAN.replace("\n", "\r\n"),
            "CR": CLEAN.replace("\n", "\r"),
            "no last line end": CLEAN.rstrip("\n"),
            "tabs": CLEAN.replace(";", "\t"),
            "commas, all quoted": quoted(","),
            "a sep line": "sep=;\n" + CLEAN,
            "a title": 'Список "ценных бумаг;;\n\n' + CLEAN,
            "blank rows": CLEAN.replace("\n", "\n;;;\n\n"),
            "a footer": CLEAN + "\nИтого: 3",
            "a repeated header": "\n".join([HEADER, LINES[0], HEADER, *LINES[1:], ""]),
            "headers restyled": "\n".join([HEADER.upper().replace("_", " "), *LINES, ""]),
            "padded cells": CLEAN.replace(";", " ;\u00a0"),
            "an index column": "".join(f"{n or ''};{s}\n" for n, s in enumerate([HEADER, *LINES])),
            "trailing delimiters": CLEAN.replace("\n", ";;\n"),
            "decimal points": CLEAN.replace("1234,5", "1234.5"),
            "grouped digits": CLEAN.replace("1234,5", "1\u00a0234,5"),
            "English grouping": CLEAN.replace("1234,5", "1,234.5").replace(";1000;", ";1,000;"),
            "ISO dates": CLEAN.replace("27.11.2014 0:00:00", "2014-11-27T00:00:00"),
            "American dates": CLEAN.replace("27.11.2014 0:00:00", "11/27/2014"),
            "Excel dates": CLEAN.replace("27.11.2014 0:00:00", "41970"),
            "a guarded INN": CLEAN.replace(INN, f'="{INN}"'),
            "an INN without its zero": CLEAN.replace(INN, INN[1:]),
            "decomposed letters": CLEAN.replace("Ё", "Е\u0308"),
        }.items()
    },
}


@pytest.mark.parametrize("variant", SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(variant):
    assert contents(SAVED[variant]) == contents(listing(*ROWS))


@pytest.mark.parametrize(
    ("cells", "column", "cause"),
    [
        ({"listed": "03/04/2021"}, "s_quot_list_in_date", "ambiguous"),
        ({"listed": "27.11.14"}, "s_quot_list_in_date", "not a date"),
        ({"inn": "7,71E+09"}, "e_INN_code", "lost digits"),
        ({"inn": "7707083894"}, "e_INN_code", "check digit"),
        ({"face": "1.000"}, "s_face_value", "is ambiguous"),
        ({"face": "-1"}, "s_face_value", "negative"),
        ({"currency": "PCT"}, "s_face_value_currency", "ISO 4217"),
        ({"issuer": ""}, "e_full_name", "blank"),
        ({"issuer": "A\x01B"}, "e_full_name", "control character"),
        ({"issuer": "#REF!"}, "e_full_name", "spreadsheet's error"),
        ({"symbol": "A" * 65}, "s_RTS_code", "longer than 64"),
        ({"symbol": "1,50E+02"}, "s_RTS_code", "took for a number"),
        ({"isin": "US0378331006"}, "s_ISIN_code", "check digit"),
        ({"level": "Четвёртый"}, "s_level_name", "not one of"),
    ],
)
def test_a_doubtful_cell_rejects_its_row_with_the_cause(cells, column, cause):
    before, after = (share(each, face="1") for each in ("BEFORE", "AFTER"))
    file = read_file(listing(before, share("A", **cells), after))
    (rejection,) = file.rejections
    assert (rejection.line, rejection.column) == (3, column)
    assert cause in rejection.reason
    assert [each.security["SPB.symbol"] for each in file.entries] == ["BEFORE", "AFTER"]


def test_a_row_is_rejected_for_its_first_fault_and_a_bad_detail_costs_it_nothing():
    spoilt = share("A", isin="US0378331006", face="-1", default="never")
    file = read_file(listing(spoilt, share("B", default="never"), share("C", default="01.02.2020")))
    assert [(each.line, each.column) for each in file.rejections] == [(2, "s_ISIN_code")]
    assert [(each.line, each.column) for each in file.dropped] == [(3, "s_date_defolt")]
    assert [each.security.get("has_default", "unsaid") for each in file.entries] == ["unsaid", True]


def test_lines_are_counted_through_titles_and_line_breaks_in_cells():
    text = "Title\n" + listing_text(share("A", issuer='"Two\nlines"'), share("B", face="x"))
    assert read_file(text.encode()).rejections[0].line == 5


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"a;b\n1;2\n", "layout is unknown"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (f"{HEADER}\n".encode(), "no rows"),
        (CLEAN.replace("s_ISIN_code", "code").encode(), "lacks s_ISIN_code"),
        (CLEAN.replace("Row", "s_RTS_code").encode(), "twice"),
        (CLEAN[:-30].encode(), "cut off in the middle of line 4"),
        (quoted(";")[:-10].encode(), "cut off inside a quoted field on line 4"),
        (CLEAN.encode()[: CLEAN.encode().rindex("расписки".encode()) + 1], "middle of a character"),
        (TRADING.format(cfi="x")[:-12].encode(), "cut off in the middle of line 3"),
        (CLEAN.encode().replace(b"NA;", b"N\xff;"), "Line 3 is not valid utf-8"),
        (listing(share("A", issuer="x" * 40_000)), "over 32,767"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_trusted_is_refused_whole(data, cause):
    with pytest.raises(Refusal, match=cause):
        read_file(data)


def test_stray_quotes_in_two_rows_do_not_join_them():
    rows = (share("A", issuer='"Graphite'), share("B"), share("C", issuer='Lead Inc."'))
    names = [issuer["full_name"] for _, issuer in contents(listing(*rows))]
    assert names == ['"Graphite', "B Inc.", 'Lead Inc."']
    ((_, issuer),) = contents(listing(share("A", issuer='"Two\nlines"')))
    assert issuer["full_name"] == "Two lines"


@pytest.mark.parametrize("nothing", ["нет", "Не присвоен", "б/н", "0000000000"])
def test_a_placeholder_is_no_number_and_makes_no_issuer_russian(nothing):
    ((security, issuer),) = contents(listing(share("A", inn=nothing, number=nothing)))
    assert (security["registration_number"], issuer["inn"], issuer["country"]) == (None,) * 3
