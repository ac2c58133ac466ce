"""Standard identifiers. Each `parse_` function returns the canonical form or refuses."""

import re
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from string import ascii_uppercase, digits

import pycountry
from stdnum import cfi, cusip, figi, isin, lei
from stdnum.exceptions import InvalidChecksum, InvalidLength, ValidationError
from stdnum.gb import sedol
from stdnum.ru import inn, ogrn

from hub.basics.errors import InvalidInput, shown
from hub.basics.text import latinised, parse_text

RUSSIA = "643"
INTERNATIONAL_ORGANISATION = "998"
UNKNOWN_COUNTRY = "999"
WRONG_CHECK_DIGIT = "its check digit is wrong"
ISIN_SHAPE = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")
_ISIN_LENGTH, _LEI_LENGTH = 12, 20
_LETTERS_AS_NUMBERS = {ord(each): str(int(each, 36)) for each in digits + ascii_uppercase}
_DOUBLED = bytes.maketrans(b"0123456789", b"0246813579")
_AS_NUMBERS = bytes.maketrans((digits + ascii_uppercase).encode(), bytes(range(36)))
# What each of those numbers adds to the Luhn sum: with its units as they are, and doubled.
_LUHN_SUMS = (
    [each % 10 + 2 * (each // 10) for each in range(36)],
    [sum(divmod(2 * (each % 10), 10)) + each // 10 for each in range(36)],
)

# python-stdnum knows the current CFI edition. These are the 2001 edition's groups that it
# no longer has, and the 2001 edition's two further forms of depositary receipt.
_CFI_2001_GROUP = re.compile(r"(E[RUV]|M[RM])[A-Z]{4}")
_CFI_2001_FORM = re.compile(r"(?<=^[DER][A-Z]{4})[AZ]$")


def parse_isin(text: str) -> str:
    return text if _is_canonical_isin(text) else _validated(isin.validate, "ISIN", text)


def _is_canonical_isin(text: str) -> bool:
    """python-stdnum has the last word on anything else, but takes ten times as long over it."""
    if not (ISIN_SHAPE.fullmatch(text) and _is_isin_prefix(text[:2])):
        return False
    number = text.translate(_LETTERS_AS_NUMBERS).encode()
    luhn = sum(number[::-2]) + sum(number[-2::-2].translate(_DOUBLED)) - ord("0") * len(number)
    return luhn % 10 == 0


def are_canonical_isins(texts: Sequence[str]) -> bool:
    """Whether `parse_isin` would give each back as it is. Many take far less time each."""
    # Not imported above, since a quick command comes this way too.
    import numpy

    prefixes = {each[:2] for each in texts}
    if not (all(map(ISIN_SHAPE.fullmatch, texts)) and all(map(_is_isin_prefix, prefixes))):
        return False
    numbers = "".join(texts).encode().translate(_AS_NUMBERS)
    from_the_end = numpy.frombuffer(numbers, numpy.uint8).reshape(-1, _ISIN_LENGTH)[:, ::-1]
    # A letter stands for two digits, and so only a digit changes which ones are doubled.
    is_digit = from_the_end < 10
    is_doubled = (is_digit.cumsum(axis=1) - is_digit) % 2
    sums = numpy.array(_LUHN_SUMS)[is_doubled, from_the_end].sum(axis=1)
    return not (sums % 10).any()


@cache
def _is_isin_prefix(prefix: str) -> bool:
    body = prefix + "0" * 9
    return isin.is_valid(body + isin.calc_check_digit(body))


@lru_cache(maxsize=4096)
def parse_lei(text: str) -> str:
    if len("".join(text.split())) != _LEI_LENGTH:
        raise InvalidInput(f"{shown(text)} is not a valid LEI: its length is wrong.")
    return _validated(lei.validate, "LEI", text)


def parse_cik(text: str) -> str:
    """Without the zeros that the SEC sometimes pads it with."""
    if not (found := re.fullmatch(r"(?:CIK ?)?0*([1-9][0-9]{0,9})", text.strip().upper())):
        raise InvalidInput(f"{shown(text)} is not a CIK, which has up to ten digits.")
    return found[1]


def parse_cusip(text: str) -> str:
    return _validated(cusip.validate, "CUSIP", text)


def parse_sedol(text: str) -> str:
    return _validated(sedol.validate, "SEDOL", text)


def parse_figi(text: str) -> str:
    return _validated(figi.validate, "FIGI", text)


def parse_wkn(text: str) -> str:
    """It has no check digit. Xetra pads it with zeros to nine characters."""
    if not (found := re.fullmatch(r"(?:000)?([0-9A-HJ-NP-Z]{6})", text.strip().upper())):
        raise InvalidInput(f"{shown(text)} is not a WKN, which has six characters.")
    return found[1]


def parse_inn(text: str) -> str:
    if not text.strip("0 "):
        raise InvalidInput(f"{shown(text)} is not a valid INN: leave out one that is not known.")
    return _validated(inn.validate, "INN", text)


def parse_ogrn(text: str) -> str:
    return _validated(ogrn.validate, "OGRN", text)


@lru_cache(maxsize=4096)
def parse_cfi(text: str) -> str:
    return _validated(cfi.validate, "CFI code", text)


def parse_cfi_2001(text: str) -> str:
    code = latinised(text.strip())
    if _CFI_2001_GROUP.fullmatch(code) or cfi.is_valid(_CFI_2001_FORM.sub("X", code)):
        return "".join(code.replace("-", "").split())
    return parse_cfi(text)


def parse_kpp(text: str) -> str:
    code = latinised(text.strip())
    if not re.fullmatch(r"[0-9]{4}[0-9A-Z]{2}[0-9]{3}", code):
        raise InvalidInput(f"{shown(text)} is not a KPP, which has nine characters.")
    return code


def parse_registration_number(text: str) -> str:
    number = parse_text(text, 64)
    if not re.search("[1-9]", number):
        raise InvalidInput(f"{shown(text)} is not a registration number, which has digits.")
    latin = latinised(number)
    return latin if latin.isascii() else number


def parse_country(text: str) -> str:
    """The three-digit code of a country given by its ISO 3166 digits or letters."""
    code = _country_codes().get(text.strip().upper())
    if code is None:
        raise InvalidInput(f"{shown(text)} is not a country code such as 643 or RU.")
    return code


def parse_venue(text: str) -> str:
    venue = text.strip().upper()
    if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,15}|[0-9][A-Z0-9]{3}", venue):
        raise InvalidInput(f"{shown(text)} is not a venue code such as SPB, MOEX or XNAS.")
    return venue


def parse_board(text: str) -> str:
    board = text.strip().upper()
    if not re.fullmatch(r"[A-Z0-9_]{1,16}", board):
        raise InvalidInput(f"{shown(text)} is not a board's code such as TQBR.")
    return board


def _validated(validate: Callable[[str], str], what: str, text: str) -> str:
    code = latinised("".join(text.split()))
    try:
        if code.isascii():
            return validate(code)
        fault = "it is not in that form"
    except InvalidChecksum:
        fault = WRONG_CHECK_DIGIT
    except InvalidLength:
        fault = "its length is wrong"
    except ValidationError:
        fault = "it is not in that form"
    raise InvalidInput(f"{shown(text)} is not a valid {what}: {fault}.")


@cache
def _country_codes() -> dict[str, str]:
    codes = {code: code for code in (INTERNATIONAL_ORGANISATION, UNKNOWN_COUNTRY)}
    for country in pycountry.countries:
        codes |= dict.fromkeys((country.numeric, country.alpha_2, country.alpha_3), country.numeric)
    return codes
