"""A security's codes besides its ISIN, and the spellings of its symbols."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from stdnum import isin as isins

from hub.basics import identifiers as ids
from hub.basics.errors import InvalidInput


class _Scheme(NamedTuple):
    parse: Callable[[str], str]
    # The countries whose ISINs contain it.
    countries: tuple[str, ...]


# By the field that states each. Offshore companies that trade in America are numbered there too.
CODES = {
    "cusip": _Scheme(ids.parse_cusip, ("US", "CA", "KY", "BM", "VG", "MH", "PR", "PA", "LR", "BS")),
    "sedol": _Scheme(ids.parse_sedol, ("GB", "IE", "JE", "GG", "IM")),
    "wkn": _Scheme(ids.parse_wkn, ("DE",)),
    "figi": _Scheme(ids.parse_figi, ()),
}
_SEPARATORS = re.compile(r"[ ./-]+")


def readings_of(text: str) -> Iterator[tuple[str, str, list[str]]]:
    """Each code that the text could be: its field, its value, and the ISINs that would hold it."""
    for name, (parse, countries) in CODES.items():
        with suppress(InvalidInput):
            code = parse(text)
            yield name, code, [isins.from_natid(each, code) for each in countries if code.isalnum()]


def symbol_key(symbol: str) -> str:
    """The form in which two spellings of a symbol are equal.

    BRK.B, BRK-B, BRK/B and `BRK B` have one; so have the preferred AA$B and AA-PB; and so have Hong
    Kong's 00700 and 700. SPB Exchange adds @US to an American symbol that it has used otherwise.
    """
    symbol = symbol.upper()
    if symbol.isalnum():
        return symbol.lstrip("0") if symbol.isdigit() else symbol
    return _SEPARATORS.sub(".", symbol.removesuffix("@US").replace("$", ".P"))
