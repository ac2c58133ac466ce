"""The records that a row may be when one of the two has no ISIN, as in the American lists.

A symbol alone joins nothing: ALRS is a Russian miner on one venue and an American bank on another.
Symbol, kind and the issuer's name must all agree. Anything less is a doubt, for the operator.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import product
from typing import NamedTuple

from hub.reference.loading.files import Entry
from hub.reference.loading.known_records import KnownRecords
from hub.reference.loading.rival_shares import MAX_COMPARED, is_common_share
from hub.reference.model.codes import symbol_key
from hub.reference.model.fields import Values, flatten, split_venue
from hub.reference.model.issuer_names import name_key, names_agree, names_are_alike
from hub.reference.model.records import Listing, Security
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement, in_force, issuers_in, values_of_source
from hub.reference.vocabulary import PREFERRED, ListStatus, SecurityKind, Subject

# A symbol with another name so soon after the last list is likelier renamed than given away.
_RENAMING_TIME = timedelta(days=92)
_RATE = re.compile(r"([0-9]+(?:\.[0-9]+)?) ?%")
_UNDERLYING = "underlying.issuer_full_name"


class Likeness(NamedTuple):
    security_id: int
    symbol: str
    # The row and the record, in words.
    row: str
    record: str
    # None if all agrees.
    doubt: str | None

    def described(self) -> str:
        doubt = self.doubt or "another agrees just as well"
        return f"{self.row} may be {self.record}, but {doubt}."


class Namesakes:
    def __init__(self, known: KnownRecords) -> None:
        self._known, self._draft, self._master = known, known.draft, known.draft.master

    @cached_property
    def may_be_any(self) -> bool:
        """Not in a hub that has taken no other market's file."""
        sources = {self._draft.source, *(each.source for each in self._master.loads.values())}
        return any(each.only_fills and each.venue for each in sources)

    def earlier_rows(self, entry: Entry) -> Iterator[int]:
        """Those to which this source has given the row's symbol, kind and name, on any date."""
        row, source = entry.security, self._draft.source
        for _, symbol in entry.symbols() if source.only_fills else ():
            for security_id in self._master.by_symbol[symbol]:
                own = [
                    each for each in self._known.statements(security_id) if each.source is source
                ]
                if (
                    any(each.values.get(k) == symbol for each in own for k in _symbol_keys(each))
                    and not (row.get("isin") and self._has_isin(security_id))
                    and self._is_called_alike(entry, own)
                    and not self._passed_on_unseen(security_id, symbol)
                ):
                    yield security_id

    def _is_called_alike(self, entry: Entry, own: Sequence[Statement]) -> bool:
        row, name = entry.security, _party_in(entry)
        if name_key(row.get("name") or "") in {name_key(each) for each in _said(own, "name")}:
            return True
        names = self._names_in(own, row.get("kind"))
        is_of_kind = row.get("kind") in _said(own, "kind")
        if not (is_of_kind and name and name_key(name) in map(name_key, names)):
            return False
        # A company may give the symbol of one class or series to another.
        latest = values_of_source(own, self._draft.source, date.max)
        return not _differ_in_class(row, latest)

    def likeliest(self, entry: Entry, ids: Sequence[int]) -> int:
        """The one that is listed under the row's symbol on the date, or else the newest."""

        def holds_symbol(security_id: int) -> bool:
            view = flatten(self._known.security(security_id))
            return any(
                (view.get(key), view.get(key.replace("symbol", "status")))
                == (symbol, ListStatus.LISTED)
                for key, symbol in entry.symbols()
            )

        return max(ids, key=lambda each: (holds_symbol(each), each))

    def others(self, entry: Entry, own_ids: Sequence[int]) -> Iterator[Likeness]:
        """The records with the row's symbol, in any spelling, that it is or might be."""
        has_isin = bool(entry.security.get("isin")) or any(map(self._has_isin, own_ids))
        seen = set(own_ids)
        for key, symbol in entry.symbols():
            for security_id in self._master.by_symbol[symbol]:
                if security_id not in seen and (record := self._comparable(security_id, has_isin)):
                    listings = [
                        each
                        for each in record.listings
                        if each.symbol and symbol_key(each.symbol) == symbol_key(symbol)
                    ]
                    if listings and (found := self._compared(entry, key, record, listings)):
                        seen.add(security_id)
                        yield found

    def of_issuer(self, entry: Entry) -> Iterator[Likeness]:
        """For a new common share, its namesakes' shares: it may be one with a new symbol."""
        row, symbols = entry.security, entry.symbols()
        is_common = is_common_share(row.get("kind"), row.get("sub_type"))
        name = entry.issuer.get("full_name") if is_common and symbols else None
        issuers = self._master.issuers_by_name[name] if name else []
        ids = sorted({each for issuer_id in issuers for each in self._master.by_issuer[issuer_id]})
        for security_id in ids if len(ids) <= MAX_COMPARED else ():
            record = self._comparable(security_id, bool(row.get("isin")))
            if record and record.issuer_id in issuers and not _difference(row, record):
                named = [e for e in record.listings if e.symbol and e.status is ListStatus.LISTED]
                if (
                    self._is_symbol_shared(entry, self._known.statements(security_id), named)
                    and named
                ):
                    yield _likeness(entry, symbols[0][0], record, named[0], "the symbols differ")

    def _comparable(self, security_id: int, row_has_isin: bool) -> Security | None:
        sources = map(Source, self._master.sources_of(Subject.SECURITY, security_id))
        if not (self._draft.source.only_fills or any(each.only_fills for each in sources)):
            return None
        return (
            None
            if row_has_isin and self._has_isin(security_id)
            else self._known.security(security_id)
        )

    def _compared(
        self, entry: Entry, key: str, record: Security, listings: Sequence[Listing]
    ) -> Likeness | None:
        row, statements = entry.security, self._known.statements(record.id)
        name, names = _party_in(entry), self._names_in(statements, record.kind)
        if name is None or not names:
            name, names = row.get("name") or name, {*names, *_said(statements, "name")}
        pairs = list(product([name] if name else [], names))
        is_trusted = self._is_symbol_shared(entry, statements, listings)
        doubt, agree = _difference(row, record), any(names_agree(*each) for each in pairs)
        if agree and is_trusted:
            if not doubt and (
                all(self._has_passed_on(record, each) for each in listings)
                or self._passed_on_unseen(record.id, row[key])
            ):
                doubt = "the symbol has since gone to another security"
            return _likeness(entry, key, record, listings[0], doubt)
        if agree and not doubt:
            doubt = "one may be a receipt for the other"
        elif doubt or not is_trusted or row.get("kind") is SecurityKind.OTHER:
            return None
        elif any(names_are_alike(*e) for e in pairs) or self._is_likely(entry, key, record):
            doubt = "the names differ"
        else:
            return None
        return _likeness(entry, key, record, listings[0], doubt)

    def _has_passed_on(self, record: Security, listing: Listing) -> bool:
        """A company's successor may take both its symbol and its name."""
        if listing.status is not ListStatus.EXCLUDED:
            return False
        others = (
            self._known.security(n)
            for n in self._master.by_symbol[listing.symbol]
            if n != record.id
        )
        theirs = (each.find_listing(listing.venue) for each in others if each)
        return any(
            e and (e.symbol, e.status) == (listing.symbol, ListStatus.LISTED) for e in theirs
        )

    def _passed_on_unseen(self, security_id: int, symbol: str) -> bool:
        """Whether another venue has shown a handover, and this source has no list of late."""
        is_after_gap = self._draft.source.only_fills and not self._follows_closely
        record = self._known.security(security_id) if is_after_gap else None
        return record is not None and any(
            symbol_key(each.symbol or "") == symbol_key(symbol)
            and each.venue not in self._draft.source.venues
            and self._has_passed_on(record, each)
            for each in record.listings
        )

    def _is_symbol_shared(
        self, entry: Entry, statements: Sequence[Statement], listings: Sequence[Listing]
    ) -> bool:
        """Whether one symbol on both venues points to one security.

        Not between two other markets, if one has ISINs: STM is a share in Paris and a registry
        share in New York, and the American list calls that common stock.
        """
        keys = {f"{each.venue}.symbol" for each in listings}
        givers = {each.source for each in statements if not keys.isdisjoint(each.values)}
        with_isins = {each.source for each in statements if each.values.get("isin")}
        source = self._draft.source
        return not source.only_fills or any(
            each is source
            or not each.only_fills
            or not (entry.security.get("isin") or each in with_isins)
            for each in givers
        )

    def _is_likely(self, entry: Entry, key: str, record: Security) -> bool:
        """Whether the symbol is worth asking about, however the names differ."""
        if own := record.find_listing(split_venue(key)[0] or ""):
            return own.status is ListStatus.LISTED and self._follows_closely
        isin = entry.security.get("isin") or record.isin or ""
        return isin.startswith("US") and record.status is ListStatus.LISTED

    @cached_property
    def _follows_closely(self) -> bool:
        own = (each for each in self._master.loads.values() if each.source is self._draft.source)
        return any(abs(each.as_of - self._known.as_of) <= _RENAMING_TIME for each in own)

    def _names_in(self, statements: Sequence[Statement], kind: SecurityKind | None) -> set[str]:
        """Its issuer's, in every spelling. For a receipt, those of the issuer of its shares."""
        if kind is SecurityKind.RECEIPT:
            return _said(statements, _UNDERLYING)
        theirs = (self._draft.known_statements(Subject.ISSUER, n) for n in issuers_in(statements))
        return {name for each in theirs for name in _said(in_force(each), "full_name")}

    def _has_isin(self, security_id: int) -> bool:
        return bool(_said(self._known.statements(security_id), "isin"))


def _said(statements: Sequence[Statement], key: str) -> set[str]:
    return {value for each in statements if (value := each.values.get(key))}


def _symbol_keys(statement: Statement) -> Iterator[str]:
    return (key for key in statement.values if key.endswith(".symbol"))


def _party_in(entry: Entry) -> str | None:
    is_receipt = entry.security.get("kind") is SecurityKind.RECEIPT
    return entry.security.get(_UNDERLYING) if is_receipt else entry.issuer.get("full_name")


def _difference(row: Values, record: Security) -> str | None:
    view = flatten(record)
    if _kind_in(row) is not _kind_in(view):
        return "the kinds differ"
    return "the classes differ" if _differ_in_class(row, view) else None


def _differ_in_class(one: Values, other: Values) -> bool:
    classes = {each.get("share_class") for each in (one, other)} - {None}
    found = (_RATE.search(each.get("full_type") or "") for each in (one, other))
    rates = {Decimal(each[1]) for each in found if each}
    return len(classes) > 1 or len(rates) > 1 or _is_preferred(one) != _is_preferred(other)


def _kind_in(values: Values) -> SecurityKind | None:
    """What one venue calls a share in a fund, another calls a unit."""
    return SecurityKind.UNIT if values.get("fund_share") else values.get("kind")


def _is_preferred(values: Values) -> bool:
    return values.get("sub_type") in PREFERRED


def _likeness(
    entry: Entry, key: str, record: Security, listing: Listing, doubt: str | None
) -> Likeness:
    row, is_receipt = entry.security, record.kind is SecurityKind.RECEIPT
    party = flatten(record).get(_UNDERLYING if is_receipt else "issuer.full_name")
    return Likeness(
        record.id,
        row[key],
        f"{row[key]} on {split_venue(key)[0]} ({row.get('name') or _party_in(entry)})",
        f"{listing.symbol} on {listing.venue} ({record.name or party or record.isin})",
        doubt,
    )
