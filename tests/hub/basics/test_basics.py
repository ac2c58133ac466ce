from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub.basics import clock, identifiers, money, text
from hub.basics.errors import InvalidInput

PARSERS = [
    *(getattr(identifiers, name) for name in dir(identifiers) if name.startswith("parse_")),
    clock.parse_date,
    clock.parse_moment,
    money.parse_currency,
    money.parse_decimal,
]
PARSERS.remove(text.parse_text)


@pytest.mark.parametrize("parse", PARSERS)
@given(junk=st.text() | st.from_regex(r"[0-9A-Z.e+:\-²٣]{0,16}", fullmatch=True))
def test_junk_is_refused_or_read_into_a_form_that_reads_the_same(parse, junk):
    try:
        value = parse(junk)
    except InvalidInput:
        return
    assert parse(str(value)) == value


@pytest.mark.parametrize(
    ("parse", "written", "canonical"),
    [
        (identifiers.parse_isin, " us0378331005 ", "US0378331005"),
        (identifiers.parse_isin, "RU000А0JUG31", "RU000A0JUG31"),  # a Cyrillic А
        (identifiers.parse_inn, "7707083893", "7707083893"),
        (identifiers.parse_ogrn, "1027700132195", "1027700132195"),
        (identifiers.parse_cfi, "esvufr", "ESVUFR"),
        (identifiers.parse_cfi_2001, "ESVUFA", "ESVUFA"),
        (identifiers.parse_country, "ru", "643"),
        (identifiers.parse_registration_number, "1-02-00028-А ", "1-02-00028-A"),
        *((money.parse_currency, name, "RUB") for name in ("SUR", "RUR", "810", "643", "Рубль")),
    ],
)
def test_canonical_forms(parse, written, canonical):
    assert parse(written) == canonical


@pytest.mark.parametrize(
    ("parse", "written", "cause"),
    [
        (identifiers.parse_isin, "US0378331006", "check digit"),
        (identifiers.parse_inn, "7707083894", "check digit"),
        (identifiers.parse_ogrn, "1027700132196", "check digit"),
        (identifiers.parse_cfi, "ESVUFA", "not a valid CFI"),
        (identifiers.parse_cfi_2001, "QQQQQQ", "not a valid CFI"),
        (money.parse_currency, "PCT", "not an ISO 4217"),
        (money.parse_decimal, "NaN", "not a number"),
        (money.parse_decimal, "1e999999", "not a number"),
        (money.parse_decimal, "1e21", "over 20 digits"),
        (clock.parse_date, "20210516", "YYYY-MM-DD"),
        (clock.parse_moment, "2021-05-16T10:00:00", "with a zone"),
    ],
)
def test_refusals_name_their_cause(parse, written, cause):
    with pytest.raises(InvalidInput, match=cause):
        parse(written)


@pytest.mark.parametrize(
    ("number", "written"),
    [("1E-8", "0.00000001"), ("1.2E+3", "1200"), ("-0.00", "0"), ("9" * 20 + "." + "1" * 18,) * 2],
)
def test_numbers_are_written_plainly_and_whole(number, written):
    assert money.plain(Decimal(number)) == written


def test_float_noise_is_dropped():
    assert money.without_float_noise(Decimal("2.809766999999999900")) == Decimal("2.809767")
    assert money.without_float_noise(Decimal("9" * 20)) == Decimal("9" * 15 + "0" * 5)


def test_the_business_date_turns_at_moscow_midnight():
    assert clock.business_date(datetime(2026, 3, 10, 20, 59, tzinfo=UTC)) == date(2026, 3, 10)
    assert clock.business_date(datetime(2026, 3, 10, 21, 0, tzinfo=UTC)) == date(2026, 3, 11)


@pytest.mark.parametrize("bad", ["a\0b", "a\ud800", " \u200b ", "x" * 11])
def test_text_that_cannot_be_stored_is_refused(bad):
    with pytest.raises(InvalidInput):
        text.parse_text(bad, 10)
