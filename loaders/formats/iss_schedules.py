"""Bonds' coupons, repayments and offers, in ISS's `bondization` replies."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from typing import TypeVar

from hub.basics.errors import InvalidInput, blaming
from hub.basics.identifiers import parse_isin
from hub.basics.money import parse_currency, rounded, without_float_noise
from hub.basics.text import fold
from hub.bonds.rules.ownership import check_is_own
from hub.reference.loading.files import Entry, Rejection, SourceFile
from hub.reference.model.fields import SCHEDULE, Values, without_blanks
from hub.reference.model.schedules import (
    SAME_PAYMENT,
    Coupon,
    Dated,
    Offer,
    Repayment,
    Schedule,
    sum_of,
)
from hub.reference.model.sources import Source
from hub.reference.vocabulary import SecurityKind
from loaders.declaring import ReadContext, ReplyFormat
from loaders.parsing.iss_blocks import Blocks, is_whole, table_of_block
from loaders.parsing.rows import checking
from loaders.parsing.tabular.cells import Dates
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row

T = TypeVar("T")

_SOURCE = Source.declare("ISS_SCHEDULE", rank=240)
_COMMON = ("isin", "name", "faceunit", "facevalue", "initialfacevalue", "value")
_LAYOUTS = {
    "coupons": Layout(
        "ISS's coupons", ["coupondate", "value"], (*_COMMON, "startdate", "recorddate", "valueprc")
    ),
    "amortizations": Layout("ISS's repayments", ["amortdate", "value"], (*_COMMON, "valueprc")),
    "offers": Layout(
        "ISS's offers", ["offerdate"], (*_COMMON, "offerdateend", "price", "offertype")
    ),
}
_NUMBERS = ("facevalue", "initialfacevalue", "value", "valueprc", "price")
# Daily coupons for thirteen years.
MAX_PAYMENTS = 5000
# What the repayments' rounded percents add up to at least, if none is missing.
_ALL_PERCENTS = 99


class _Block:
    """Its rows by their bonds' ISINs."""

    def __init__(self, name: str, blocks: Blocks, isin: str | None, dates: Dates) -> None:
        self.is_given, self.is_whole = name in blocks, is_whole(blocks, name)
        self.rows: defaultdict[str, list[Row]] = defaultdict(list)
        if not blocks.get(name):
            return
        table = table_of_block(blocks[name], _LAYOUTS[name])
        self._dates, self._numbers = dates, table.numbers(*_NUMBERS)
        for row in table.rows():
            if not (own := row.cells.get("isin") or isin):
                raise InvalidInput(
                    "The reply does not say whose payments these are. Give the bond's ISIN, with "
                    "--security, or ask ISS for the column `isin`."
                )
            self.rows[own.upper()].append(row)

    def day(self, row: Row, column: str) -> date | None:
        return row.value(
            column, lambda cell: self._dates.parse(cell) if cell.strip("0-.") else None
        )

    def required_day(self, row: Row, column: str) -> date:
        if (day := self.day(row, column)) is None:
            raise InvalidInput("A payment needs its date.", column)
        return day

    def number(self, row: Row, column: str) -> Decimal | None:
        def parse(cell: str) -> Decimal:
            if (number := self._numbers.parse(cell)) < 0:
                raise InvalidInput("It cannot be negative.")
            return without_float_noise(number)

        return row.value(column, parse)


def read(blocks: Blocks, context: ReadContext) -> SourceFile:
    file = SourceFile(_SOURCE, "isin")
    # A lone repayment cannot show whether its day or its month comes first, but the coupons can.
    rows = (row for name in _LAYOUTS for _, row in blocks.get(name, ()))
    dates = Dates({cell.strip() for row in rows for cell in row.values()})
    parts = [_Block(name, blocks, context.security, dates) for name in _LAYOUTS]
    isins = list(dict.fromkeys(isin for each in parts for isin in each.rows))
    if not isins:
        raise InvalidInput("This ISS reply has no coupons, repayments or offers.")
    if context.security and isins != [context.security]:
        raise InvalidInput(f"The reply is not of {context.security} alone.", "security")
    for isin in isins:
        bond = _Bond(isin, *parts)
        try:
            file.entries.append(bond.entry())
        except InvalidInput as fault:
            # With a row left out, the rest would pass for the whole.
            reason = f"{fault.message} The bond's schedule is not loaded."
            file.rejections.append(Rejection(bond.line, fault.field, reason, [isin]))
    return file


class _Bond:
    def __init__(self, isin: str, coupons: _Block, repayments: _Block, offers: _Block) -> None:
        self._isin, self._blocks = isin, (coupons, repayments, offers)
        # That of the row being read, or else of its first.
        self.line = next(each.rows[isin][0].line for each in self._blocks if each.rows[isin])

    def entry(self) -> Entry:
        coupons, repayments, offers = self._blocks
        first_line = self.line
        currencies = self._distinct(lambda _, row: row.value("faceunit", parse_currency))
        initials = self._distinct(lambda block, row: block.number(row, "initialfacevalue") or None)
        # It is today's on every row, past ones too.
        present = max(self._distinct(lambda block, row: block.number(row, "facevalue")), default=0)
        if len(currencies) > 1 or len(initials) > 1:
            raise InvalidInput("Its rows differ in their currency or their initial face value.")
        currency, initial = next(iter(currencies), None), next(iter(initials), None)
        repaid = self._each(repayments, _repayment)
        is_indexed = initial is not None and present > initial
        schedule = Schedule(
            currency,
            initial,
            is_indexed,
            self._each(coupons, _coupon) if coupons.is_given else None,
            repaid,
            None,
        )
        if is_indexed or initial is None:
            principal = None if self._lacks_repayments(schedule) else sum_of(repaid)
            schedule = replace(schedule, principal=principal, is_summed=True)
        offered = self._each(offers, lambda block, row: _offer(block, row, schedule))
        schedule = replace(schedule, offers=offered if offers.is_given else None)
        parse_name = checking("name")
        names = self._distinct(lambda _, row: row.text("name", parse_name))
        self.line = first_line
        with blaming("isin"):
            values: Values = {"kind": SecurityKind.BOND, "isin": parse_isin(self._isin)}
        known = {
            "name": min(names, default=None),
            "face_value_currency": currency,
            "initial_face_value": initial,
        }
        values |= without_blanks(known) | {SCHEDULE: schedule.as_note()}
        is_named = any(row.cells.get("isin") for e in self._blocks for row in e.rows[self._isin])
        audit = None if is_named else partial(check_is_own, schedule)
        return Entry(first_line, values, {}, audit=audit)

    def _lacks_repayments(self, schedule: Schedule) -> bool:
        """As far as the reply itself shows. The bond's record may show more."""
        block = self._blocks[1]
        percents = list(self._read(block, lambda _, row: block.number(row, "valueprc") or None))
        return (
            not block.is_whole
            or schedule.has_coupons_after_repayments
            or (len(percents) == len(schedule.repayments) and sum(percents) < _ALL_PERCENTS)
        )

    def _read(self, block: _Block, read: Callable[[_Block, Row], T | None]) -> Iterable[T]:
        for row in block.rows[self._isin]:
            self.line = row.line
            if (found := read(block, row)) is not None:
                yield found

    def _distinct(self, read: Callable[[_Block, Row], T | None]) -> set[T]:
        return {each for block in self._blocks for each in self._read(block, read)}

    def _each(
        self, block: _Block, read: Callable[[_Block, Row], Dated | None]
    ) -> tuple[Dated, ...]:
        if len(block.rows[self._isin]) > MAX_PAYMENTS:
            raise InvalidInput(f"It has over {MAX_PAYMENTS:,} payments of a kind.")
        by_day: dict[date, Dated] = {}
        for each in self._read(block, read):
            if by_day.setdefault(each.day, each) != each and not isinstance(each, Offer):
                raise InvalidInput(f"It has two different rows for {each.day}.")
        return tuple(by_day[day] for day in sorted(by_day))


def _coupon(block: _Block, row: Row) -> Coupon:
    day, starts_on = block.required_day(row, "coupondate"), block.day(row, "startdate")
    if starts_on and starts_on > day:
        raise InvalidInput(f"The period ends on {day}, before it begins.", "startdate")
    amount, rate = block.number(row, "value"), block.number(row, "valueprc")
    # A rate of 0 beside an amount is one that ISS has not worked out.
    return Coupon(
        day, starts_on, block.day(row, "recorddate"), amount, rate if rate or not amount else None
    )


def _repayment(block: _Block, row: Row) -> Repayment:
    return Repayment(block.required_day(row, "amortdate"), block.number(row, "value"))


def _offer(block: _Block, row: Row, schedule: Schedule) -> Offer | None:
    """None for one that was called off, has no date yet, or is only the maturity."""
    day = block.day(row, "offerdate") or block.day(row, "offerdateend")
    if day is None or "отмен" in fold(row.cells.get("offertype", "")):
        return None
    if schedule.ends_on and day >= schedule.ends_on - SAME_PAYMENT:
        return None
    price, amount = block.number(row, "price") or None, block.number(row, "value")
    outstanding = schedule.outstanding_on(day)
    # For an amortising bond ISS may give the price in percent of the initial face value.
    if (
        price
        and schedule.principal
        and not amount
        and price * schedule.principal == 100 * (outstanding or 0)
    ):
        amount = outstanding
    return Offer(day, rounded(amount * 100 / outstanding, 6) if amount and outstanding else price)


FORMATS = (
    ReplyFormat(
        source=_SOURCE,
        blocks=tuple(_LAYOUTS),
        read=read,
        publisher="Moscow Exchange",
        gives="A bond's coupons, repayments and offers",
        published_at="`https://iss.moex.com/iss/securities/SU26238RMFS4/bondization.json`",
    ),
)
