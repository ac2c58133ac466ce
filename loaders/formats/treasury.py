"""The Federal Treasury's announcements and results of deposit auctions, in its own XML."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from hub.basics.calendar import midnight
from hub.basics.clock import business_date
from hub.basics.errors import InvalidInput, Refusal, shown
from hub.basics.hours import Hours
from hub.basics.text import fold, parse_text, tidy
from hub.deposits.commands.terms import MAX_AMOUNT, check_rate, checked_terms
from hub.deposits.state import TreasuryRecords
from hub.deposits.tables import DepositTerms, Result, TreasuryRecord
from hub.deposits.vocabulary import DepositAuctionForm, DepositAuctionStatus, DepositType
from hub.reference.loading.files import LoadReport, Rejection
from hub.store.commands import Command, CommandContext
from loaders.declaring import ReadContext, XmlFormat
from loaders.parsing.rows import one_of
from loaders.parsing.tabular.cells import Dates, Numbers
from loaders.parsing.tabular.table import Row
from loaders.parsing.xml import Element, name_of, parse

_NAME = "TREASURY"
# The files give no unit. Others who publish the same auctions count in millions.
_MILLION = 10**6
_FORMS = {"открытая": DepositAuctionForm.OPEN, "закрытая": DepositAuctionForm.CLOSED}
_TYPES = {
    "срочный": DepositType.TERM,
    "особый": DepositType.SPECIAL,
    "пополняемый": DepositType.REPLENISHABLE,
}
# An announcement may warn that an auction "будет признан несостоявшимся".
_OUTCOMES = {
    re.compile(r"(?<!будет )(?<!быть )признан не ?состоявшимся|не состоялся(?!,)"): (
        DepositAuctionStatus.FAILED
    ),
    re.compile(r"(?<!будет )(?<!быть )\bотменен\b"): DepositAuctionStatus.CANCELLED,
}
_IS_FLOATING = {"fixed": False, "floating": True}
_ROUBLES = dict.fromkeys(("рубли", "рубль", "руб.", "rub"), True)


def _count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,12}", text):
        raise InvalidInput(f"{shown(text)} is not a whole number.")
    return int(text)


def _number(text: str) -> Decimal:
    """Each by itself: what one figure's comma means says nothing of another's."""
    return Numbers([text], ".").parse(text)


def _rate(text: str) -> Decimal:
    check_rate(rate := _number(text), "rate")
    return rate


def _millions(text: str) -> Decimal:
    if not 0 <= (amount := _number(text) * _MILLION) < MAX_AMOUNT:
        raise InvalidInput(f"{shown(text)} is no amount in millions.")
    return amount


def _hours(text: str) -> Hours:
    """From prose, such as "с 10:00 по 10:20"."""
    times = re.findall(r"(?<![0-9])([0-9]{1,2})[:.]([0-9]{2})(?![0-9])", text)
    if len(times) != 2:
        raise InvalidInput(f"{shown(text)} does not give two times.")
    return Hours.parse("-".join(map(":".join, times)))


def _time(text: str) -> timedelta:
    if not (
        found := re.fullmatch(r"(?:до )?([012]?[0-9])[:.]([0-5][0-9])(?::([0-5][0-9]))?", text)
    ):
        raise InvalidInput(f"{shown(text)} is not a time, such as 10:50.")
    hours, minutes, seconds = map(int, found.groups("0"))
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _seconds(text: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,4}) ?(?:с|сек\w*|(мин\w*))?\.?", text.lower())):
        raise InvalidInput(f"{shown(text)} is not a number of seconds or minutes.")
    return int(found[1]) * (60 if found[2] else 1)


class _Record:
    def __init__(self, element: Element) -> None:
        cells: dict[str, str] = {}
        for child in element:
            name, text = name_of(child).lower(), tidy("".join(child.itertext()))
            if cells.setdefault(name, text) != text:
                raise InvalidInput("It is given twice, and differently.", name)
        self._row = Row(element.sourceline, cells)
        self._date = Dates(cells.values()).parse

    def read(self) -> TreasuryRecord:
        row, result = self._row, self._result()
        return TreasuryRecord(
            treasury_id=row.required("id", _count),
            venue=row.value("place", partial(parse_text, max_length=256)),
            terms=self._terms(),
            result=result,
            outcome=None if result and result.total_placed else self._outcome(),
        )

    def _outcome(self) -> DepositAuctionStatus | None:
        """A failed auction has dashes for figures, and says so in a comment or in their place."""
        text = fold(" . ".join(self._row.cells.values()))
        return next((status for words, status in _OUTCOMES.items() if words.search(text)), None)

    def _terms(self) -> DepositTerms:
        row = self._row
        row.value("cur", partial(one_of, _ROUBLES))
        day, bidding = row.required("aucdate", self._date), row.required("biddingtime", _hours)
        form = row.required("orderform", partial(one_of, _FORMS))
        is_floating = row.required("ratetype", partial(one_of, _IS_FLOATING))
        base = row.value("baseflrate", str) if is_floating else None
        if is_floating and not base:
            raise InvalidInput("A floating rate needs its base.", "baseflrate")
        terms = DepositTerms(
            form=form,
            max_amount=row.required("maxvol", _millions),
            min_rate=row.required("minspread" if is_floating else "minrate", _rate),
            min_bid=row.required("minorder", _millions),
            max_bids_per_bank=min(row.required("maxcrorder", _count), 10**6),
            placement_date=row.required("firstdate", self._date),
            return_date=row.required("seconddate", self._date),
            opens_at=bidding.opening(day),
            closes_at=bidding.closing(day),
            floating_base=base,
            deposit_type=row.required("depotype", partial(one_of, _TYPES)),
        )
        is_open = form is DepositAuctionForm.OPEN
        return checked_terms(replace(terms, **self._open_form(day, bidding)) if is_open else terms)

    def _open_form(self, day: date, bidding: Hours) -> dict[str, Any]:
        row = self._row
        preliminary, competition = row.value("predtime", _hours), row.value("conctime", _hours)
        seconds, final = row.value("randtime", _few), row.value("endofextensionperiod", _time)
        latest = bidding.closing(day) + timedelta(seconds=seconds or 0)
        # A final time that is the close itself leaves no room for an extension.
        until = midnight(day) + final if final and midnight(day) + final != latest else None
        return {
            "extends_until": until,
            "extension_seconds": until and row.value("extensionperiod", _seconds),
            "preliminary_ends_at": preliminary and preliminary.closing(day),
            "competition_at": competition and competition.opening(day),
            "closes_by": latest if seconds else None,
        }

    def _result(self) -> Result | None:
        # Words in place of a figure are read by `_outcome`.
        cells = self._row.cells.items()
        figures = {n: c for n, c in cells if not any(w.search(fold(c)) for w in _OUTCOMES)}
        row = Row(self._row.line, figures)
        result = Result(
            cut_off_rate=row.value("cutoffrate", _rate),
            average_rate=row.value("waacceptrate", _rate),
            total_bid=row.value("totalbid", _millions),
            total_placed=row.value("totalaccept", _millions),
            bidders=row.value("crbidders", _few),
            winners=row.value("acceptcrbidders", _few),
        )
        return result if any(value is not None for value in vars(result).values()) else None


def _few(text: str) -> int:
    if (count := _count(text)) > 10**6:
        raise InvalidInput(f"{shown(text)} is far too many.")
    return count


def _content(record: TreasuryRecord) -> object:
    return record.venue, record.terms, record.result, record.outcome


def _is_announcement(record: TreasuryRecord) -> bool:
    return record.status is DepositAuctionStatus.ANNOUNCED


@dataclass(frozen=True)
class ApplyTreasuryRecords(Command[LoadReport]):
    records: Sequence[TreasuryRecord]
    rejected: Sequence[Rejection]

    def decide(self, context: CommandContext) -> LoadReport:
        as_of = max(
            (business_date(each.terms.opens_at) for each in self.records), default=context.today
        )
        report, held = (
            LoadReport(_NAME, as_of, rejected=list(self.rejected)),
            dict(context.memory[TreasuryRecords].latest),
        )
        for new in self.records:
            old = held.get(new.treasury_id)
            is_same = old and _content(old) == _content(new)
            # A result supersedes its announcement, whichever is loaded first.
            if is_same or (old and _is_announcement(new) and not _is_announcement(old)):
                report.unchanged += 1
                continue
            held[new.treasury_id] = context.add(new.amended())
            report.added, report.changed = report.added + (not old), report.changed + bool(old)
        return report


def read(text: str, context: ReadContext) -> ApplyTreasuryRecords:
    records, rejected = [], []
    for element in parse(text):
        try:
            if not re.fullmatch("depoauc[0-9]*", name_of(element).lower()):
                raise InvalidInput(f"{shown(name_of(element))} is not an auction's record.")
            records.append(_Record(element).read())
        except Refusal as fault:
            rejected.append(Rejection(element.sourceline, fault.field, fault.message))
    if not records and not rejected:
        raise InvalidInput("The Treasury's file has no auctions in it.")
    return ApplyTreasuryRecords(records, rejected)


FORMATS = (
    XmlFormat(
        source=_NAME,
        command=ApplyTreasuryRecords,
        root="Depo",
        read=read,
        publisher="Federal Treasury of Russia",
        gives="Announcements and results of the Federal Treasury's deposit auctions",
        published_at="roskazna.gov.ru",
    ),
)
