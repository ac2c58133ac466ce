"""Each form of a file reads as the clean one does, or is refused with its cause."""

import gzip
import io
import json
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter
import xlwt

from feeds.tables import csv_table
from hub.basics.errors import Refusal
from loaders.formats.hub_table.mapping import Mapping
from tests.support import moex
from tests.support.moex import INN
from tests.support.spb import isin
from tests.support.tables import read_file, workbook, zipped


def contents(data, **options):
    file = read_file(data, **options)
    assert file.rejections == []
    return [(entry.key, entry.security, entry.issuer) for entry in file.entries]


ROWS = (
    moex.row(7065, "AAA", QUALIFIED_INVESTOR="+, для юридических лиц"),
    moex.row(2, "", SUPERTYPE="Еврооблигации", CURRENCY="Доллар США", NOMINAL="1,125"),
)
CLEAN = moex.listing(*ROWS)
TYPED = [
    ["", *ROWS[0]],
    *(
        [
            n,
            date(2026, 2, 2),
            int(r["INSTRUMENT_ID"]),
            *list(r.values())[2:9],
            int(INN),
            float(r["NOMINAL"].replace(",", ".")),
            r["CURRENCY"],
            1000,
            r["QUALIFIED_INVESTOR"],
        ]
        for n, r in enumerate(ROWS)
    ),
]


def test_the_moscow_list():
    (key, share, issuer), (_, bond, _) = contents(CLEAN)
    assert read_file(CLEAN).dated == date(2026, 2, 2)
    assert (key, share["face_value"], share["face_value_currency"], share["qualified"]) == (
        "7065",
        Decimal("2.5"),
        "RUB",
        True,
    )
    assert issuer == {"full_name": 'ПАО "Ёж"', "inn": INN, "country": "643"}
    assert (
        bond["kind"],
        bond["isin"],
        bond["initial_face_value"],
        bond["face_value_currency"],
    ) == (
        "BOND",
        None,
        Decimal("1.125"),
        "USD",
    )


@pytest.mark.parametrize(
    "form",
    [
        lambda: moex.listing(*ROWS, delimiter=","),
        lambda: CLEAN.decode("cp1251").encode("utf-16"),
        lambda: gzip.compress(CLEAN),
        lambda: zipped(**{"list.csv": CLEAN, "__MACOSX/._list.csv": b"x"}),
        lambda: workbook([[f"A title, of {date.max}"], [], *TYPED], Notes=[["Nothing here"]]),
        lambda: zipped(book=workbook(TYPED)),
    ],
)
def test_the_list_as_people_save_it(form):
    assert contents(form()) == contents(CLEAN)


BOARD = [moex.board_row("AAA", BOARDID="SMAL", LOTSIZE=1), moex.board_row("AAA")]
ATTRIBUTES = "".join(
    "<row " + " ".join(f'{k}="{v}"' for k, v in row.items()) + "/>" for row in BOARD
)
XML = f'<?xml version="1.0" encoding="UTF-8"?><document><data id="securities"><rows>{ATTRIBUTES}</rows></data></document>'
LINES = "\n".join(
    ";".join(map(str, cells)) for cells in (BOARD[0], *(row.values() for row in BOARD))
)


@pytest.mark.parametrize(
    "reply",
    [
        moex.compact(BOARD),
        json.dumps([{"charsetinfo": {"name": "utf-8"}}, {"securities": BOARD}], indent=1).encode(),
        XML.encode(),
        XML.encode("cp1251"),
        XML.replace("UTF-8", "windows-1251").encode("utf-16"),
        f"securities\n\n{LINES.replace('.', ',')}\n\nmarketdata\n\nSECID;LAST\nAAA;1\n".encode(
            "cp1251"
        ),
        f"{LINES}\n".encode(),
    ],
    ids=lambda reply: str(len(reply)),
)
def test_an_iss_reply_in_each_form(reply):
    ((_, security, issuer),) = contents(reply)
    fields = ("face_value", "face_value_currency", "issue_volume")
    terms = ("MOEX.boards.TQBR.lot", "MOEX.boards.TQBR.price_step", "MOEX.boards.SMAL.lot")
    assert [security[field] for field in (*fields, *terms)] == [
        Decimal("0.125"),
        "RUB",
        26849669465190,
        10,
        Decimal("0.00001"),
        1,
    ]
    assert issuer == {}


def test_iss_search_and_description():
    found = {
        "secid": "AAA",
        "isin": isin("AAA"),
        "type": "ofz_bond",
        "group": "stock_bonds",
        "emitent_title": "Apple",
        "emitent_inn": "0000003817",
    }
    file = read_file(moex.compact([found, found | {"secid": "SiZ6", "type": "futures"}]))
    assert [(e.security["kind"], e.issuer.get("inn")) for e in file.entries] == [("BOND", None)]
    assert "check digit" in file.dropped[0].reason
    card = {
        "SECID": "BND",
        "TYPE": "exchange_bond",
        "MATDATE": "0000-00-00",
        "ISQUALIFIEDINVESTORS": "1",
    }
    ((_, security, _),) = contents(
        moex.compact([{"name": k, "value": v} for k, v in card.items()], "description")
    )
    assert (security["maturity_date"], security["qualified"]) == (None, True)


def test_the_own_layout_in_russian_and_by_a_mapping():
    english = "kind,symbol,venue,issuer.fullName,faceValue,currency\nSHARE,NULL,MOEX,Ёж,1.125,RUB\n"
    russian = "Вид;Тикер;Биржа;Эмитент;Номинал;Валюта\nАкция;NULL;moex;Ёж;1,1250;810\nИтого;1\n"
    other = "Бумага;Тип;Компания;Цена;Прочее\nNULL;ао;Ёж;1,1250;x\n"
    mapping = Mapping.parse(
        '[columns]\n"Бумага"="symbol"\n"Тип"="kind"\n"Компания"="issuer"\n"Цена"="faceValue"\n'
        '[constants]\nvenue="MOEX"\ncurrency="Рубль"\n[values.kind]\n"АО"="SHARE"'
    )
    security = {
        "kind": "SHARE",
        "MOEX.symbol": "NULL",
        "MOEX.status": "LISTED",
        "face_value": Decimal("1.125"),
        "face_value_currency": "RUB",
    }
    expected = [(None, security, {"full_name": "Ёж"})]
    assert contents(english.encode()) == contents(russian.encode("koi8_r")) == expected
    assert contents(other.encode(), mapping=mapping) == expected
    with pytest.raises(Refusal, match="'price' is no column"):
        Mapping.parse('[columns]\na = "price"')


def test_a_symbol_that_a_spreadsheet_took_for_a_number_is_rejected():
    file = read_file(
        workbook([["kind", "symbol"], ["SHARE", 12345e105], ["SHARE", True], ["SHARE", 1]])
    )
    assert [entry.security["SPB.symbol"] for entry in file.entries] == ["TRUE", "1"]
    assert "lost digits" in file.rejections[0].reason


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b'<!DOCTYPE x [<!ENTITY e SYSTEM "other.txt">]><calendar>&e;</calendar>', "DOCTYPE"),
        (b"<calendar>" + b"<a>" * 40 + b"</a>" * 40 + b"</calendar>", "32 deep"),
        (b"<calendar>" + b"<a>" * 4000, "32 deep"),
        (XML.encode()[:-30], "cut off"),
        (moex.compact(BOARD)[:-30], "cut off"),
        (b'{"a":' * 100_000, "too deeply"),
        (gzip.compress(CLEAN)[:-20], "cut off"),
        (gzip.compress(b"0" * 200_000), "unpacks to over 100,000"),
        (zipped(big=b"0" * 200_000), "unpacks to over 100,000"),
        (zipped(a=CLEAN, b=CLEAN), "holds 2 files"),
        (workbook(TYPED, Copy=TYPED), "each hold a table"),
        (workbook([[""] * 16_000 + ["far"], *[[]] * 5000, ["down"]]), "30,000,000 cells"),
        (moex.compact([{"SECID": "A", "CLOSE": 1}], "history"), "no reference data"),
        (
            moex.listing(ROWS[0], moex.row(3, "B", DATESTAMP="03.02.2026")),
            "2 and 3 differ in DATESTAMP",
        ),
        (b'<calendar year="2026"><days><day d="02.30" t="1"/></days></calendar>', "Line 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_trusted_is_refused_whole(data, cause):
    with pytest.raises(Refusal, match=cause):
        contents(data, max_unpacked_bytes=100_000)


def face_values(*cells, delimiter=";"):
    """Each row's value, or why it is rejected."""
    rows = [("kind", "symbol", "faceValue"), *(("SHARE", f"S{n}", c) for n, c in enumerate(cells))]
    file = read_file("".join(delimiter.join(row) + "\n" for row in rows).encode())
    return [e.security["face_value"] for e in file.entries] + [e.reason for e in file.rejections]


def test_a_comma_before_three_digits_needs_evidence():
    assert [each.partition(". ")[2] for each in face_values("1,000", "12,500")] == [
        "Write 1,0000 for the one, or 1000 for the other.",
        "Write 12,5000 for the one, or 12500 for the other.",
    ]
    assert face_values("1,0000", "12500") == [1, 12500]
    (rejection,) = read_file(moex.listing(moex.row(1, "A", NOMINAL="1,000"))).rejections
    assert "ambiguous" in rejection.reason
    assert face_values("5,000", "0,5") == [5, Decimal("0.5")]
    assert face_values("5,000", "0.5") == [5000, Decimal("0.5")]
    assert face_values("1.000", delimiter=",") == [1]


def test_the_numbers_that_the_hub_exports_read_back():
    numbers = [Decimal("1.000"), Decimal("1.125"), Decimal("5E+3")]
    rows = [("SHARE", f"S{n}", each) for n, each in enumerate(numbers)]
    written = csv_table(("kind", "symbol", "faceValue"), rows)
    assert [security["face_value"] for _, security, _ in contents(written)] == numbers


def test_an_exponent_is_read_if_no_digit_is_lost():
    *numbers, shortened, rounded = face_values("3.5E+00", "1,00025E+03", "7,71E+09", "1.00E+03")
    assert numbers == [Decimal("3.5"), Decimal("1000.25")]
    assert "lost digits" in shortened
    assert "lost digits" in rounded
    file = read_file(b"kind;symbol;issuer;inn\nSHARE;A;X;1.00000004E+08\nSHARE;1.2E+01;X;\n")
    assert [entry.issuer["inn"] for entry in file.entries] == [INN]
    assert "took for a number" in file.rejections[0].reason


def test_totals_are_skipped_and_a_bad_stamp_costs_only_its_row():
    assert contents(CLEAN + b"Total;;;9248;;;;;;;3,625;;2 000;\r\n") == contents(CLEAN)
    assert len(contents(b"issuer;kind;symbol\nA;SHARE;A\nTotal SE;SHARE;TOT\n")) == 2
    file = read_file(moex.listing(moex.row(3, "B", DATESTAMP="soon"), *ROWS))
    assert [(each.line, each.column) for each in file.rejections] == [(2, "DATESTAMP")]
    assert (file.dated, len(file.entries)) == (date(2026, 2, 2), 2)


def test_a_spreadsheets_error_is_not_taken_for_a_blank():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["kind", "symbol", "faceValue"])
        for row, value in enumerate(("#DIV/0!", "", "#N/A", 2), 1):
            sheet.write_row(row, 0, ["BOND", f"S{row}"])
            sheet.write_formula(row, 2, "=1+1", None, value)
    read = read_file(file.getvalue())
    assert [entry.security["face_value"] for entry in read.entries] == [None, 2]
    assert [each.reason.partition(".")[0] for each in read.rejections] == [
        "'#DIV/0!' is a spreadsheet's error, not a value",
        "Its formula has no value",
    ]
    (rejection,) = read_file("kind;symbol\nBOND;#ССЫЛКА!\n".encode()).rejections
    assert "a spreadsheet's error" in rejection.reason


@pytest.mark.parametrize("from_1904", [False, True])
def test_an_xls(from_1904):
    book, file = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    sheet, as_date = book.add_sheet("Лист1"), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for row, cells in enumerate(TYPED, 2):
        for column, cell in enumerate(cells, 1):
            sheet.write(row, column, cell, *[as_date] * isinstance(cell, date))
    book.save(file)
    assert contents(file.getvalue()) == contents(CLEAN)
    assert read_file(file.getvalue()).dated == date(2026, 2, 2)
    for column, cell in enumerate(TYPED[1], 1):
        if TYPED[0][column - 1] == "NOMINAL":
            sheet.row(5).set_cell_error(column, "#REF!")
        else:
            sheet.write(5, column, cell, *[as_date] * isinstance(cell, date))
    book.save(file := io.BytesIO())
    (rejection,) = read_file(file.getvalue()).rejections
    assert (rejection.line, rejection.column, rejection.reason[:7]) == (6, "NOMINAL", "'#REF!'")


@pytest.mark.parametrize(
    "document",
    [
        zipped(**{"[Content_Types].xml": b"<Types/>", "word/document.xml": b"<document/>"}),
        b"\xd0\xcf\x11\xe0" + bytes(600) + "WordDocument".encode("utf-16-le"),
    ],
    ids=["docx", "doc"],
)
def test_a_word_file_is_called_one(document):
    with pytest.raises(Refusal, match="This is a Word document"):
        read_file(document)
