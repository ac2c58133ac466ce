"""Text in a code page is read rightly or refused, and never misread."""

import json

import pytest

from hub.basics.errors import InvalidInput
from loaders.parsing.xml import decode_text

PAGES = ("cp1251", "koi8_r", "cp866")


def outcome(name, page, prolog=""):
    text = f"{prolog}kind;symbol;issuer\nSHARE;A;{name}\n"
    try:
        return "read" if decode_text(text.encode(page)) == text else "misread"
    except InvalidInput:
        return "refused"


@pytest.mark.parametrize("page", PAGES)
def test_a_few_russian_words_are_enough(page):
    names = ("МКПАО Яндекс", "Сбербанк России", "ПАО Газпром", "Акция обыкновенная")
    assert {outcome(name, page) for name in names} == {"read"}
    assert "misread" not in {outcome(name, page) for name in ("ВТБ", "Яндекс", "ао", "Я")}


@pytest.mark.parametrize("page", PAGES)
def test_the_only_russian_words_may_come_late_in_a_large_file(page):
    assert outcome("Сбербанк России", page, prolog="plain;text\n" * 100_000) == "read"


@pytest.mark.parametrize("name", ["1\xa0000", "«Apple»", "Moody’s", "Банк ВТБ №1"])
def test_typography_in_cp1251(name):
    assert outcome(name, "cp1251") == "read"


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Crédit Commercial de Genève", "cp1252"),
        ("Ørsted", "iso-8859-1"),
        ("Komerční banka", "windows-1250"),
        ("中国工商银行", "GBK"),
        ("トヨタ自動車", "Shift_JIS"),
        ("Εθνική Τράπεζα", "windows-1253"),
    ],
)
def test_another_code_page_is_read_only_if_declared(name, page):
    prolog = f'<?xml version="1.0" encoding="{page}"?>'
    assert (outcome(name, page, prolog), outcome(name, page)) == ("read", "refused")
    assert outcome("Публичное акционерное общество Сбербанк России", "cp1251", prolog) == "read"


@pytest.mark.parametrize("name", ["Alder – Birch Ltd", "Moody’s", "Société Générale", "Nestlé"])
def test_cp1252_is_read_where_every_latin_code_page_agrees(name):
    assert outcome(name, "cp1252") == "read"


def test_a_refusal_gives_the_cause_and_the_fix():
    with pytest.raises(InvalidInput, match=r"line 2 has .*'Genève' in cp1252.* as UTF-8"):
        decode_text("kind;issuer\nSHARE;Genève\n".encode("cp1252"))


@pytest.mark.parametrize("page", PAGES)
def test_no_real_name_alone_in_a_file_is_misread(samples, page):
    block = json.loads((samples / "iss/shares_compact.json").read_bytes())["securities"]
    columns = [block["columns"].index(each) for each in ("SHORTNAME", "SECNAME")]
    names = {row[column] for row in block["data"] for column in columns}
    fitting = [n for n in names if not n.isascii() and n.encode(page, "ignore").decode(page) == n]
    outcomes = [outcome(name, page) for name in fitting]
    assert "misread" not in outcomes
    assert outcomes.count("read") > 0.8 * len(outcomes)


def test_a_file_that_begins_badly_may_still_be_taken_for_utf8(monkeypatch):
    monkeypatch.setattr("loaders.parsing.tabular.decoding._PIECE_BYTES", 7)
    with pytest.raises(InvalidInput, match="Line 1 is not valid utf-8"):
        decode_text(b"\xff" * 20 + ("я" * 41).encode())
