"""Exact numbers and currencies."""

import re
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import cache

import pycountry

from hub.basics.errors import InvalidInput, shown

MAX_WHOLE_DIGITS = 20
MAX_PLACES = 18
# The default context would round at 28 digits, which is less than a stored number may have.
EXACT = Context(prec=100, rounding=ROUND_HALF_UP)

_NUMBER = re.compile(r"[+-]?([0-9]{1,60}(\.[0-9]{0,60})?|\.[0-9]{1,60})([eE][+-]?[0-9]{1,3})?")
_FLOAT_PRECISION = Context(prec=15, rounding=ROUND_HALF_UP)
CURRENCY_ALIASES = {
    **dict.fromkeys(("SUR", "RUR", "810", "РУБЛЬ", "₽"), "RUB"),
    "RMB": "CNY",
    "NIS": "ILS",
    "€": "EUR",
    "£": "GBP",
    "₹": "INR",
    "US$": "USD",
    "HK$": "HKD",
}
# Hundredths in which some markets quote prices, each with its currency.
MINOR_UNITS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
# The offshore yuan has a rate of its own, but no place in ISO 4217.
_OFFSHORE = {"CNH": "CNY"}


def parse_decimal(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise InvalidInput(f"{shown(text)} is not a number.")
    number = Decimal(text)
    if number and number.adjusted() >= MAX_WHOLE_DIGITS:
        raise InvalidInput(f"{shown(text)} has over {MAX_WHOLE_DIGITS} digits before the point.")
    # 0e999 is zero, but no column could take its exponent.
    return number or Decimal(0)


def rounded(number: Decimal, places: int) -> Decimal:
    return EXACT.quantize(number, _smallest(places))


@cache
def _smallest(places: int) -> Decimal:
    return Decimal(1).scaleb(-places)


def as_decimal(exact: Fraction) -> Decimal:
    return rounded(EXACT.divide(exact.numerator, exact.denominator), MAX_PLACES)


def percent_of(amount: Decimal, percent: Decimal) -> Decimal:
    """In kopecks, rounded half up."""
    return rounded(EXACT.multiply(amount, percent).scaleb(-2, EXACT), 2)


def check_places(number: Decimal, places: int = MAX_PLACES) -> Decimal:
    if rounded(number, places) != number:
        raise InvalidInput(f"{shown(plain(number))} has over {places} decimal places.")
    return number


def check_positive(number: Decimal, places: int = MAX_PLACES) -> Decimal:
    if number <= 0:
        raise InvalidInput(f"{shown(plain(number))} must be above zero.")
    return check_places(number, places)


def without_float_noise(number: Decimal) -> Decimal:
    """Sources pass numbers through binary floats, which keep only 15 digits."""
    short = _FLOAT_PRECISION.plus(number)
    if short.adjusted() == MAX_WHOLE_DIGITS > number.adjusted():
        # Rounded up, it would be too long to store.
        short = _FLOAT_PRECISION.next_toward(short, 0)
    return rounded(short, MAX_PLACES).normalize(EXACT)


def plain(number: Decimal) -> str:
    """The number with no exponent and no trailing zeros."""
    if not number:
        return "0"
    text = f"{number:f}" if "E" in (short := Decimal.__str__(number)) else short
    return text.rstrip("0").rstrip(".") if "." in text else text


def parse_currency(text: str) -> str:
    """The ISO 4217 letters of a currency given by letters or digits."""
    if (code := parse_quote_currency(text)) in MINOR_UNITS:
        raise InvalidInput(
            f"{shown(text)} is a hundredth of {MINOR_UNITS[code]}. Give the amount in that."
        )
    return code


def parse_quote_currency(text: str) -> str:
    """A currency, or a minor unit such as GBX. `GBp` is that too, and not the pound."""
    code = "GBX" if text.strip() == "GBp" else text.strip().upper()
    if code in MINOR_UNITS or code in _OFFSHORE:
        return code
    letters = CURRENCY_ALIASES.get(code) or _currency_letters().get(code)
    if letters is None:
        raise InvalidInput(f"{shown(text)} is not an ISO 4217 currency.")
    return letters


def currency_digits(letters: str) -> str:
    return _currency_digits()[_OFFSHORE.get(letters, letters)]


@cache
def _currency_digits() -> dict[str, str]:
    # Withdrawn currencies leave the standard's list, but stay in old files and stored records.
    withdrawn = {"ANG": "532", "BGN": "975", "BYR": "974", "DEM": "276", "HRK": "191"}
    withdrawn |= {"ATS": "040", "BEF": "056", "ESP": "724", "FRF": "250", "ITL": "380"}
    withdrawn |= {"NLG": "528", "PTE": "620"}
    return withdrawn | {each.alpha_3: each.numeric for each in pycountry.currencies}


@cache
def _currency_letters() -> dict[str, str]:
    digits = _currency_digits()
    return {letters: letters for letters in digits} | {n: letters for letters, n in digits.items()}
