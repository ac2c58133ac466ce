"""ISS's replies about made-up bonds and shares, and the Bank of Russia's rates."""

from datetime import date, timedelta
from decimal import Decimal

from tests.support import moex
from tests.support.spb import isin

FIGURES = "accruedInterest effectiveYield durationDays assumed unknown"


def schedule(
    symbol="BOND",
    start="2025-01-14",
    periods=6,
    days=182,
    rate=10,
    repaid=None,
    offers=(),
    unit="RUB",
    unset_from=None,
):
    """The blocks of a bond of 1000. `repaid` is by the number of the coupon, from 1."""
    about, face = {"isin": isin(symbol), "initialfacevalue": 1000, "faceunit": unit}, 1000
    blocks = {"coupons": [], "amortizations": [], "offers": [about | each for each in offers]}
    for number in range(1, periods + 1):
        first, last = (
            str(date.fromisoformat(start) + timedelta(days * n)) for n in (number - 1, number)
        )
        terms = {"value": round(face * rate * days / 36500, 2), "valueprc": rate}
        if unset_from and number >= unset_from:
            terms = dict.fromkeys(terms)
        blocks["coupons"].append(about | {"startdate": first, "coupondate": last} | terms)
        if amount := (repaid or {periods: 1000}).get(number):
            blocks["amortizations"].append(about | {"amortdate": last, "value": amount})
            face -= amount
    return blocks


def board(symbol="BOND", **cells):
    terms = {
        "COUPONPERCENT": 10,
        "COUPONVALUE": 49.86,
        "COUPONPERIOD": 182,
        "NEXTCOUPON": "2026-07-14",
    }
    terms |= {
        "MATDATE": "2028-01-11",
        "CURRENCYID": "SUR",
        "SETTLEDATE": "2026-03-11",
        "ACCRUEDINT": 0,
    }
    return moex.compact([moex.bond_board_row(symbol, **terms | cells)])


def reply(blocks):
    (name, rows), *others = blocks.items()
    return moex.compact(rows, name, **dict(others))


def figures(api, day, fields=FIGURES, security="id: 1", **arguments):
    given = "".join(f', {name}: "{value}"' for name, value in arguments.items())
    return api(
        f'{{ security({security}) {{ bondFigures(settlesOn: "{day}"{given}) {{ {fields} }} }} }}'
    )["bondFigures"]


def yield_of(price, *payments):
    """By bisection. Each payment is its days from settlement, and its amount."""
    low, high = -0.5, 5.0
    for _ in range(60):
        rate = (low + high) / 2
        value = sum(amount / (1 + rate) ** (days / 365) for days, amount in payments)
        low, high = (rate, high) if value > price else (low, rate)
    return f"{Decimal(f'{100 * low:.4f}').normalize():f}"


def rates(day, **valutes):
    """Each is so many units and their roubles."""
    inner = "".join(
        f"<Valute><CharCode>{code}</CharCode><Nominal>{units}</Nominal><Name>Валюта</Name><Value>{value}</Value></Valute>"
        for code, (units, value) in valutes.items()
    )
    return f'<?xml version="1.0" encoding="windows-1251"?><ValCurs Date="{day}">{inner}</ValCurs>'.encode(
        "cp1251"
    )


def dividend_rows(symbol, *rows):
    about = {"secid": symbol, "isin": isin(symbol)}
    return [
        about | {"registryclosedate": day, "value": value, "currencyid": "RUB"}
        for day, value in rows
    ]


def dividends(symbol, *rows):
    return moex.compact(dividend_rows(symbol, *rows), "dividends")
