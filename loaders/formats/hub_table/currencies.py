"""Currencies as people write them in their own sheets: `$`, `1 000 ₽`, or a face value in pence."""

import re
from collections.abc import Sequence

from hub.basics.errors import InvalidInput
from hub.basics.money import CURRENCY_ALIASES, MINOR_UNITS
from hub.layouts.securities_table import VENUE
from loaders.parsing.american_venues import AMERICAN_VENUES
from loaders.parsing.tabular.table import Row, Table

_OF_FACE = "face_value_currency"
_FACE_VALUES = ("face_value", "initial_face_value")
_SIGN = re.compile(r"(?:US|HK)?\$|[₽€£₹]")
# Where `$` is the American one. And the countries that write their own money so.
_DOLLAR_VENUES = {*AMERICAN_VENUES, "СПБ", "NASDAQ", "NYSE"}
_OTHER_DOLLARS = {"CA", "AU", "NZ", "HK", "SG", "TW", "MX", "BR", "AR", "CL", "CO", "UY"}
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN")
_HUNDREDTHS = {"GBp": "GBP", "ZAc": "ZAR", "ILa": "ILS"} | MINOR_UNITS


def move_signs_of_currencies(table: Table) -> None:
    """From a face value into the column of its currency, which is added if there is none."""
    for column in filter(table.cells.__contains__, _FACE_VALUES):
        amounts = table.cells[column]
        if not _SIGN.search(" ".join(set(amounts))):
            continue
        table.headings.setdefault(_OF_FACE, table.headings[column])
        currencies = table.cells.setdefault(_OF_FACE, [""] * len(amounts))
        for index, cell in enumerate(amounts):
            found = _SIGN.search(cell)
            # One that contradicts the column stays, and its row is rejected.
            if found and _may_stand_for(found[0], currencies[index]):
                amounts[index] = _SIGN.sub("", cell, 1).strip()
                currencies[index] = currencies[index] or found[0]


def _may_stand_for(sign: str, currency: str) -> bool:
    code = CURRENCY_ALIASES.get(currency.upper(), currency.upper())
    return code in ("", sign, *(_DOLLARS if sign == "$" else [CURRENCY_ALIASES[sign]]))


def has_unsettled_currencies(table: Table) -> bool:
    columns = (cells for name, cells in table.cells.items() if name.endswith("currency"))
    return any(not {"$", *_HUNDREDTHS}.isdisjoint(cells) for cells in columns)


def settle_currencies(row: Row, home_venue: str) -> Sequence[str]:
    """Writes ISO letters into the row. It gives the columns that are in hundredths of them."""
    cells = row.cells
    for column in (each for each in cells if each.endswith("currency") and cells[each] == "$"):
        own = column.partition(".")[0] if column[0].isupper() else cells.get(VENUE) or home_venue
        countries = {cells.get("isin", "")[:2], cells.get("issuer.country", "")}
        is_american = "US" in countries and column == _OF_FACE
        if not (is_american or own.upper() in _DOLLAR_VENUES) or countries & _OTHER_DOLLARS:
            raise InvalidInput(
                "'$' may be another country's here. Write USD, CAD or the like.", column
            )
        cells[column] = "USD"
    if cells.get(_OF_FACE) not in _HUNDREDTHS:
        return ()
    cells[_OF_FACE] = _HUNDREDTHS[cells[_OF_FACE]]
    return _FACE_VALUES
