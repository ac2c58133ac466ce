"""The Federal Treasury's announcements and results of deposit auctions, in its own XML."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial

from hub.basics.calendar import midnight
from hub.basics.clock import business_date
from hub.basics.errors import InvalidInput, Refusal, shown
from hub.basics.hours import Hours
from hub.basics.text import parse_text, tidy
from hub.deposits.announcing import checked_terms
from hub.deposits.state import TreasuryRecords
from hub.deposits.tables import DepositTerms, Result, TreasuryRecord
from hub.deposits.vocabulary import DepositAuctionForm, DepositType
from hub.reference.loading.files import LoadReport, Rejection
from hub.store.commands import Command, Work
from loaders.markup import Element, name_of
from loaders.rows import one_of
from loaders.tabular.cells import Dates, Numbers
from loaders.tabular.table import Row

ROOT = "Depo"
# The files give no unit. Others who publish the same auctions count in millions.
_MILLION = 10**6
_FORMS = {"открытая": DepositAuctionForm.OPEN, "закрытая": DepositAuctionForm.CLOSED}
_TYPES = {
    "срочный": DepositType.TERM,
    "особый": DepositType.SPECIAL,
    "пополняемый": DepositType.REPLENISHABLE,
}
_IS_FLOATING = {"fixed": False, "floating": True}
_ROUBLES = dict.fromkeys(("рубли", "рубль", "руб.", "rub"), True)
_RESULT_NUMBERS = ("cutoffrate", "waacceptrate", "totalbid", "totalaccept")
_NUMBERS = ("maxvol", "minorder", "minrate", "minspread", *_RESULT_NUMBERS)


def _count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,12}", text):
        raise InvalidInput(f"{shown(text)} is not a whole number.")
    return int(text)


def _hours(text: str) -> Hours:
    """From prose, such as "с 10:00 по 10:20"."""
    times = re.findall(r"(?<![0-9])([0-9]{1,2})[:.]([0-9]{2})(?![0-9])", text)
    if len(times) != 2:
        raise InvalidInput(f"{shown(text)} does not give two times.")
    return Hours.parse("-".join(map(":".join, times)))


class _Record:
    def __init__(self, element: Element) -> None:
        cells: dict[str, str] = {}
        for child in element:
            name, text = name_of(child).lower(), tidy("".join(child.itertext()))
            if cells.setdefault(name, text) != text:
                raise InvalidInput("It is given twice, and differently.", name)
        self._row = Row(element.sourceline, cells)
        self._number = Numbers([cells.get(name, "") for name in _NUMBERS], ".").parse
        self._date = Dates(cells.values()).parse

    def _millions(self, text: str) -> Decimal:
        return self._number(text) * _MILLION

    def read(self) -> TreasuryRecord:
        row = self._row
        return TreasuryRecord(
            treasury_id=row.required("id", _count),
            venue=row.value("place", partial(parse_text, max_length=256)),
            terms=self._terms(),
            result=self._result(),
        )

    def _terms(self) -> DepositTerms:
        row = self._row
        row.value("cur", partial(one_of, _ROUBLES))
        day, bidding = row.required("aucdate", self._date), row.required("biddingtime", _hours)
        form = row.required("orderform", partial(one_of, _FORMS))
        is_floating = row.required("ratetype", partial(one_of, _IS_FLOATING))
        base = row.value("baseflrate", str) if is_floating else None
        if is_floating and not base:
            raise InvalidInput("A floating rate needs its base.", "baseflrate")
        competition_at, closes_by = (
            self._competition(day, bidding) if form is DepositAuctionForm.OPEN else (None, None)
        )
        terms = DepositTerms(
            form=form,
            max_amount=row.required("maxvol", self._millions),
            min_rate=row.required("minspread" if is_floating else "minrate", self._number),
            min_bid=row.required("minorder", self._millions),
            max_bids_per_bank=min(row.required("maxcrorder", _count), 10**6),
            placement_date=row.required("firstdate", self._date),
            return_date=row.required("seconddate", self._date),
            opens_at=bidding.opening(day),
            closes_at=bidding.closing(day),
            competition_at=competition_at,
            closes_by=closes_by,
            floating_base=base,
            deposit_type=row.required("depotype", partial(one_of, _TYPES)),
        )
        return checked_terms(terms)

    def _competition(self, day: date, bidding: Hours) -> tuple[datetime | None, datetime | None]:
        competition, seconds = (
            self._row.value("conctime", _hours),
            self._row.value("randtime", _count),
        )
        closes_by = (
            bidding.closing(day) + timedelta(seconds=min(seconds, 10**6)) if seconds else None
        )
        return midnight(day) + competition.opens if competition else None, closes_by

    def _result(self) -> Result | None:
        row = self._row
        result = Result(
            cut_off_rate=row.value("cutoffrate", self._number),
            average_rate=row.value("waacceptrate", self._number),
            total_bid=row.value("totalbid", self._millions),
            total_placed=row.value("totalaccept", self._millions),
            bidders=row.value("crbidders", _few),
            winners=row.value("acceptcrbidders", _few),
        )
        return result if any(value is not None for value in vars(result).values()) else None


def _few(text: str) -> int:
    if (count := _count(text)) > 10**6:
        raise InvalidInput(f"{shown(text)} is too many banks.")
    return count


@dataclass(frozen=True)
class ApplyTreasuryRecords(Command[LoadReport]):
    records: Sequence[TreasuryRecord]
    rejected: Sequence[Rejection]

    def decide(self, work: Work) -> LoadReport:
        as_of = max(
            (business_date(each.terms.opens_at) for each in self.records), default=work.today
        )
        report, held = (
            LoadReport("TREASURY", as_of, rejected=list(self.rejected)),
            dict(work.memory[TreasuryRecords].latest),
        )
        for new in self.records:
            old = held.get(new.treasury_id)
            is_same = old and (old.venue, old.terms, old.result) == (
                new.venue,
                new.terms,
                new.result,
            )
            # A result supersedes its announcement, whichever is loaded first.
            if is_same or (old and old.result and not new.result):
                report.unchanged += 1
                continue
            held[new.treasury_id] = work.add(new.amended())
            report.added, report.changed = report.added + (not old), report.changed + bool(old)
        return report


def read(root: Element) -> ApplyTreasuryRecords:
    records, rejected = [], []
    for element in root:
        try:
            if not re.fullmatch("depoauc[0-9]*", name_of(element).lower()):
                raise InvalidInput(f"{shown(name_of(element))} is not an auction's record.")
            records.append(_Record(element).read())
        except Refusal as fault:
            rejected.append(Rejection(element.sourceline, fault.field, fault.message))
    if not records and not rejected:
        raise InvalidInput("The Treasury's file has no auctions in it.")
    return ApplyTreasuryRecords(records, rejected)
