"""ESMA's and the FCA's instruments: full, delta and cancellation files of FIRDS.

A record is one ISIN on one venue. A full file comes in many parts, so no file excludes anything.
"""

from collections.abc import Callable, Iterable
from datetime import date
from functools import lru_cache
from typing import Any

from hub.basics.clock import YEARS, parse_date
from hub.basics.errors import InvalidInput, LimitExceeded
from hub.basics.identifiers import parse_isin, parse_lei, parse_venue
from hub.basics.money import parse_decimal
from hub.reference.loading.files import Entry, Rejection, SourceFile
from hub.reference.model.fields import Values
from hub.reference.model.lists import SecurityList
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListKind, ListStatus, SecurityKind
from loaders.declaring import ReadContext, RecordsFormat
from loaders.parsing import xml
from loaders.parsing.rows import checking
from loaders.parsing.tabular.table import Row
from loaders.parsing.tabular.typed import MAX_ROWS

_SOURCE = Source.declare("FIRDS", rank=930)
_HEADER, _TERMINATED, _CANCELLED = "RptHdr", "TermntdRcrd", ("CancRcrd", "CxlData")
_TAGS = (_HEADER, "RefData", "NewRcrd", "ModfdRcrd", _TERMINATED, *_CANCELLED)
_ISIN, _CFI = "FinInstrmGnlAttrbts.Id", "FinInstrmGnlAttrbts.ClssfctnTp"
_VENUE, _MOST_RELEVANT = "TradgVnRltdAttrbts.Id", "TechAttrbts.RlvntTradgVn"
_FIRST_TRADE, _END = "TradgVnRltdAttrbts.FrstTradDt", "TradgVnRltdAttrbts.TermntnDt"
_NOMINAL = "DebtInstrmAttrbts.NmnlValPerUnit"
# By how the CFI code begins. Any other category is of derivatives, warrants and rights included.
_KINDS = {
    "E": SecurityKind.SHARE,
    "D": SecurityKind.BOND,
    "C": SecurityKind.UNIT,
    "ED": SecurityKind.RECEIPT,
    "EU": SecurityKind.UNIT,
    "EY": SecurityKind.OTHER,
    "EM": SecurityKind.OTHER,
}


@lru_cache(maxsize=16384)
def _day(cell: str) -> date | None:
    """The day in UTC, as written. 9999 and 1899 stand for none."""
    year = cell[:4]
    return None if year.isdecimal() and not 1900 < int(year) < YEARS.stop else parse_date(cell[:10])


_DETAILS: list[tuple[str, str, Callable[[str], Any]]] = [
    (path, key, checking(key, read))
    for path, key, read in (
        ("FinInstrmGnlAttrbts.FullNm", "name", lambda cell: cell[:256]),
        ("FinInstrmGnlAttrbts.ShrtNm", "short_name", str),
        (_CFI, "cfi2", str),
        ("DebtInstrmAttrbts.MtrtyDt", "maturity_date", _day),
        ("DerivInstrmAttrbts.XpryDt", "maturity_date", _day),
        ("DebtInstrmAttrbts.IntrstRate.Fxd", "coupon_rate", parse_decimal),
        (_NOMINAL, "initial_face_value", lambda cell: parse_decimal(cell) or None),
        (f"{_NOMINAL}.Ccy", "face_value_currency", str),
    )
]


def read(records: Iterable[xml.Element], context: ReadContext) -> SourceFile:
    reader, count = _Reader(context), 0
    for record in records:
        if xml.name_of(record) == _HEADER:
            period = xml.leaves(record)
            day = period.get("RptgPrd.Dt") or period.get("RptgPrd.FrDtToDt.ToDt")
            reader.file.dated = parse_date(day[:10]) if day else None
        else:
            # The file is one line, so a record goes by its place.
            reader.add(count := count + 1, record)
    if not count:
        raise InvalidInput("The file holds no FIRDS reference data.")
    return reader.finish()


class _Reader:
    def __init__(self, context: ReadContext) -> None:
        self.file, self._context = SourceFile(_SOURCE, _ISIN), context
        # By ISIN: its listings, and the best of its records so far with that one's rank.
        self._listings: dict[str, Values] = {}
        self._best: dict[str, tuple[tuple[bool, bool, str], Entry]] = {}
        self._derivatives = self._unknown = 0
        self._left_out: dict[str | None, list[Rejection]] = {}

    def add(self, place: int, record: xml.Element) -> None:
        cfi = next((each.text or "" for each in record.iter("{*}ClssfctnTp")), "").strip()
        if cfi and cfi[0] not in _KINDS and not self._context.takes_all:
            self._derivatives += 1
            return
        row, tag = Row(place, xml.leaves(record)), xml.name_of(record)
        for each in record.iter("{*}NmnlValPerUnit"):
            row.cells[f"{_NOMINAL}.Ccy"] = each.get("Ccy", "")
        try:
            isin, venue = row.required(_ISIN, parse_isin), row.required(_VENUE, parse_venue)
            listing = self._listing(row, tag, SecurityList(ListKind.EXCHANGE, venue))
            if tag not in _CANCELLED:
                row.required(_CFI, str)
        except InvalidInput as fault:
            self.file.rejections.append(Rejection(place, fault.field, fault.message))
            return
        if tag in _CANCELLED and not (isin in self._best or self._context.holds_isin(isin)):
            self._unknown += 1
            return
        self._listings.setdefault(isin, {}).update(listing)
        if len(self._listings) > MAX_ROWS:
            raise LimitExceeded(f"The file has over {MAX_ROWS:,} instruments to load.")
        # Each venue words the name in its own way.
        rank = tag in _CANCELLED, venue != row.cells.get(_MOST_RELEVANT), venue
        if isin not in self._best or rank <= self._best[isin][0]:
            bare = Entry(place, {"isin": isin}, {})
            self._best[isin] = rank, bare if tag in _CANCELLED else self._entry(row, isin, cfi)

    def _listing(self, row: Row, tag: str, on: SecurityList) -> Values:
        if tag in _CANCELLED:
            return on.inclusion(None) | {on.key("status"): ListStatus.NOT_LISTED}
        began, ends, today = row.value(_FIRST_TRADE, _day), row.value(_END, _day), self.file.dated
        values = on.inclusion(began) | {on.key("excluded_on"): ends}
        has_ended = ends <= today if ends and today else tag == _TERMINATED
        return values | {on.key("status"): ListStatus.EXCLUDED} if has_ended else values

    def _entry(self, row: Row, isin: str, cfi: str) -> Entry:
        kind = _KINDS.get(cfi[:2]) or _KINDS.get(cfi[0], SecurityKind.OTHER)
        security: Values = {"kind": kind, "isin": isin}
        for path, key, parse in _DETAILS:
            if security.get(key) is None:
                security[key] = self._optional(row, path, parse)
        # A derivative's is often that of the venue, and a receipt's that of its shares' issuer.
        is_issuer = cfi[0] in (*_KINDS, "R") and kind is not SecurityKind.RECEIPT
        lei = self._optional(row, "Issr", parse_lei) if is_issuer else None
        return Entry(row.line, security, {"lei": lei} if lei else {})

    def _optional(self, row: Row, path: str, parse: Callable[[str], Any]) -> Any:
        try:
            return row.value(path, parse)
        except InvalidInput as fault:
            self._left_out.setdefault(path, []).append(Rejection(row.line, path, fault.message))
            return None

    def finish(self) -> SourceFile:
        file = self.file
        for isin, (_, entry) in self._best.items():
            entry.security |= sorted(self._listings.pop(isin).items())
            file.entries.append(entry)
        if self._derivatives:
            file.notes.append(
                f"Records of derivatives skipped: {self._derivatives:,}. Add --all to load them."
            )
        if self._unknown:
            file.notes.append(f"Cancellations of what the hub does not hold: {self._unknown:,}.")
        file.notes += [
            f"Records loaded without their {path}: {len(faults):,}. The first is record "
            f"{faults[0].line}: {faults[0].reason}"
            for path, faults in self._left_out.items()
        ]
        return file


FORMATS = (
    RecordsFormat(
        source=_SOURCE,
        root="BizData",
        tags=_TAGS,
        read=read,
        publisher="ESMA and the FCA",
        gives="What European and British venues trade, with issuers' LEIs",
        published_at="registers.esma.europa.eu and data.fca.org.uk, a new address for each file",
    ),
)
