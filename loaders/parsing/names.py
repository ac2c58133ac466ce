"""Currencies and countries as Russian lists name them."""

import gettext
from functools import cache

import pycountry

from hub.basics.text import fold, words

# Where the exchanges' wording is not the standard's translation.
_CURRENCIES = {
    "рубль": "RUB",
    "руб": "RUB",
    "руб.": "RUB",
    "российский рубль": "RUB",
    "доллар сша": "USD",
    "евро": "EUR",
    "китайский юань": "CNY",
    "юань": "CNY",
    "швейцарский франк": "CHF",
    "фунт стерлингов": "GBP",
    "дирхам оаэ": "AED",
    "киргизский сом": "KGS",
    "тенге": "KZT",
    "казахстанский тенге": "KZT",
    "белорусский рубль": "BYN",
    "гонконгский доллар": "HKD",
    "армянский драм": "AMD",
}
_COUNTRIES = {
    "россия": "643",
    "сша": "840",
    "великобритания": "826",
    "виргинские острова британские": "092",
}


def currency_code(cell: str) -> str:
    """The cell itself, if it is no currency's name."""
    return _CURRENCIES.get(fold(cell)) or _currencies().get(fold(cell), cell)


def find_country(cell: str) -> str | None:
    name = " ".join(words(cell))
    return _COUNTRIES.get(name) or _countries().get(name)


@cache
def _currencies() -> dict[str, str]:
    russian = gettext.translation("iso4217", pycountry.LOCALES_DIR, ["ru"]).gettext
    return {fold(russian(each.name)): each.alpha_3 for each in pycountry.currencies}


@cache
def _countries() -> dict[str, str]:
    russian = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, ["ru"]).gettext
    return {
        " ".join(words(spelling)): each.numeric
        for each in pycountry.countries
        for name in (each.name, getattr(each, "official_name", each.name))
        for spelling in (name, russian(name))
    }
