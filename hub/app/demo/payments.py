"""Fictitious schedules, dividends, splits and exchange rates, as their publishers write them."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

import orjson

from hub.app.demo.securities import Fiction
from hub.basics.money import rounded

_HALF_YEAR = timedelta(days=182)
_FACE_VALUE = Decimal(1000)
Rows = list[dict[str, object]]


def _reply(blocks: Mapping[str, Rows]) -> bytes:
    """In ISS's extended JSON."""
    return orjson.dumps([{"charsetinfo": {"name": "utf-8"}}, blocks], str)


def schedules_reply(fictions: Iterable[Fiction], today: date) -> bytes:
    """Half-yearly coupons for up to ten more years. Every third bond is repaid in four parts."""
    chance, coupons, repayments = random.Random(0), Rows(), Rows()
    for number, each in enumerate(e for e in fictions if e.kind == "Облигации"):
        about = {
            "isin": each.isin,
            "initialfacevalue": _FACE_VALUE,
            "faceunit": each.cells()["s_face_value_currency"],
        }
        rate = Decimal(chance.randint(*(200, 320) if each.inn else (60, 150))) / 20
        count = (today - each.listed_on) // _HALF_YEAR + chance.randint(5, 20)
        parts, face = 4 if number % 3 == 0 else 1, _FACE_VALUE
        for period in range(count):
            start = each.listed_on + period * _HALF_YEAR
            amount = rounded(face * rate * _HALF_YEAR.days / 36500, 2)
            coupons.append(
                about
                | {
                    "startdate": start,
                    "coupondate": start + _HALF_YEAR,
                    "value": amount,
                    "valueprc": rate,
                }
            )
            if period >= count - parts:
                repayments.append(
                    about | {"amortdate": start + _HALF_YEAR, "value": _FACE_VALUE / parts}
                )
                face -= _FACE_VALUE / parts
    return _reply({"coupons": coupons, "amortizations": repayments, "offers": []})


def actions_table(fictions: Sequence[Fiction], today: date) -> bytes:
    lines = ["isin,action,date,amount,currency,ratio", *_actions(fictions, today)]
    return "".join(f"{line}\n" for line in lines).encode()


def _actions(fictions: Sequence[Fiction], today: date) -> Iterator[str]:
    chance = random.Random(0)
    for number, each in enumerate([e for e in fictions if e.kind == "Акции"][:100]):
        coming, currency = (
            today + timedelta(days=chance.randint(1, 90)),
            "RUB" if each.inn else "USD",
        )
        for day in (coming - _HALF_YEAR, coming):
            yield f"{each.isin},dividend,{day},{Decimal(chance.randint(5, 300)) / 100},{currency},"
        if number % 25 == 4:
            yield f"{each.isin},split,{today - timedelta(days=30)},,,{chance.choice((2, 4, 10))}"


def rates_file(day: date) -> bytes:
    valutes = (
        f"<Valute><CharCode>{code}</CharCode><Nominal>{units}</Nominal><Value>{value}</Value></Valute>"
        for code, units, value in (
            ("USD", 1, "88,8888"),
            ("EUR", 1, "99,9999"),
            ("JPY", 100, "55,5555"),
        )
    )
    return f'<ValCurs Date="{day:%d.%m.%Y}">{"".join(valutes)}</ValCurs>'.encode()
