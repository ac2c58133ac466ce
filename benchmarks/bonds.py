"""Figures for a page of bonds, against a plain page and against QuantLib."""

import time
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any

import QuantLib

from benchmarks import wrk
from benchmarks.figures import ROUNDS, Failed, Figure, medians
from benchmarks.servers import as_user, hub_in
from benchmarks.setting import FIELDS, FIRST_DAY, Setting, load, timed_upload
from hub.app.demo.payments import schedules_reply
from hub.app.demo.securities import invent

_PAGE = 1000
_FIGURES = "accruedInterest effectiveYield durationDays assumed"
_WITH_FIGURES = f"""query($day: Date!, $price: Decimal) {{ securities(first: {_PAGE}) {{
    nodes {{ id bondFigures(settlesOn: $day, price: $price) {{ {_FIGURES} }} }} }} }}"""
_PLAIN = f"{{ securities(first: {_PAGE}) {{ nodes {{ {FIELDS} }} }} }}"
_TERMS = f"""query($day: Date!) {{ securities(first: {_PAGE}) {{ nodes {{
    cashFlows {{ date amount }}
    bondFigures(settlesOn: $day, price: 98) {{ fullPrice effectiveYield }} }} }} }}"""


def _day(day: date) -> Any:
    return QuantLib.Date(day.day, day.month, day.year)


def _by_quantlib(bonds: Sequence[tuple[Any, float]], day: Any) -> list[float]:
    """Each one's yield and duration, from payments that are laid out already."""
    terms, found = (QuantLib.Actual365Fixed(), QuantLib.Compounded, QuantLib.Annual), []
    for leg, price in bonds:
        found.append(rate := QuantLib.CashFlows.yieldRate(leg, price, *terms, False, day, day))
        QuantLib.CashFlows.duration(leg, rate, *terms, QuantLib.Duration.Macaulay, False, day)
    return found


def _pages_by_quantlib(bonds: Sequence[tuple[Any, float]], day: Any) -> float:
    start = time.perf_counter()
    _by_quantlib(bonds, day)
    return 1 / (time.perf_counter() - start)


def bonds(setting: Setting) -> Iterator[Figure]:
    today = date.today()  # noqa: DTZ011 (any date near the hub's will do)
    fictions = [each for each in invent(6 * _PAGE, today) if each.kind == "Облигации"][:_PAGE]
    with hub_in(setting.new_data()) as admin:
        load(admin, fictions, FIRST_DAY)
        timed_upload(admin, schedules_reply(fictions, today), FIRST_DAY)
        reader = as_user(admin, "REFERENCE_READER")
        nodes = reader.ask(_TERMS, day=str(today))["nodes"]
        theirs = [
            (
                QuantLib.Leg(
                    [
                        QuantLib.SimpleCashFlow(
                            float(e["amount"]), _day(date.fromisoformat(e["date"]))
                        )
                        for e in each["cashFlows"]
                    ]
                ),
                float(each["bondFigures"]["fullPrice"]),
            )
            for each in nodes
        ]
        for node, found in zip(nodes, _by_quantlib(theirs, _day(today)), strict=True):
            if abs(float(node["bondFigures"]["effectiveYield"]) - 100 * found) > 0.0001:
                raise Failed(f"QuantLib's yield is {found}, and the hub's {node['bondFigures']}.")
        prices = [{"day": str(today), "price": f"{90 + n / 100:.2f}"} for n in range(2000)]
        sides = wrk.Requests(reader, _WITH_FIGURES, prices), wrk.Requests(reader, _PLAIN, [{}])
        rate, plain_rate = wrk.rates(setting.seconds, *sides)
    (their_rate,) = medians(ROUNDS, partial(_pages_by_quantlib, theirs, _day(today)))
    work = f"Figures for a page of {len(nodes):,} bonds"
    own, plain = 1000 / rate.a_second, 1000 / plain_rate.a_second
    yield Figure(work, own, "ms", ("A plain page", plain), at_most=10, cost=rate.cost)
    yield Figure(work, own, "ms", ("QuantLib, in process", 1000 / their_rate), cost=rate.cost)
