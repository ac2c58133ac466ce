"""Which security each row of a file is."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import partial

from hub.basics.bulk import let_go
from hub.basics.precedence import giving_way
from hub.basics.text import skeleton
from hub.reference.commands.draft import Draft
from hub.reference.commands.merging import in_order_of_staying
from hub.reference.loading.duplicates import Duplicates
from hub.reference.loading.files import Entry, Rejection
from hub.reference.loading.issuers import IssuerMatcher
from hub.reference.loading.known_records import KnownRecords
from hub.reference.loading.named_records import issuers_named, securities_named
from hub.reference.loading.namesakes import Likeness, Namesakes
from hub.reference.loading.symbol_notes import note_shared_symbols, notes_on_reuse
from hub.reference.model.fields import Values, flatten
from hub.reference.vocabulary import Subject


class SecurityMatcher:
    """By the source's own id, then ISIN, then registration number, then symbol and name.

    A row that would match two records in those ways shows them to be duplicates.
    """

    def __init__(
        self,
        draft: Draft,
        duplicates: Duplicates,
        issuers: IssuerMatcher,
        as_of: date,
        trusts_keys: bool,
        spared: set[str],
    ) -> None:
        self._draft = draft
        self._master = draft.master
        self._duplicates = duplicates
        self._issuers = issuers
        self._known = KnownRecords(draft, as_of)
        self._trusts_keys = trusts_keys
        self._spared = spared
        self._only_fills = draft.source.only_fills
        self._namesakes = Namesakes(self._known)
        self._near_misses: list[tuple[Entry, Likeness]] = []
        # By the id() of the entry: its security, and then that one's duplicates.
        self._ids: dict[int, list[int]] = {}
        # Each security goes to one row.
        self._taken: set[int] = set()
        self.rejected: list[Rejection] = []
        self.notes: list[str] = []

    def match(self, entries: Sequence[Entry]) -> dict[int, Entry]:
        """Each entry by its security's id, with the ids of its issuer and underlying filled in."""
        # Only a row that names something known can match it.
        familiar = self._familiar(entries)
        self._match_by_key(familiar)
        self._match_by_isin(self._unmatched(familiar))
        self._match_by_registration_number(self._unmatched(familiar), self._assign)
        if self._trusts_keys:
            self._find_duplicates_by_isin(familiar)
            known = [entry for entry in familiar if id(entry) in self._ids]
            self._match_by_registration_number(known, self._join_by_number)
        self._match_by_symbol_and_name(familiar)
        # Before issuers are matched, or a rejected row could take an id for a new one.
        entries = [entry for entry in entries if "kind" in entry.security or self._has_kind(entry)]
        self._issuers.match(rows := [(entry, self._ids.get(id(entry), ())) for entry in entries])
        let_go(rows)
        entries = [entry for entry in entries if entry.issuer_id or self._has_issuer(entry)]
        kept = set(map(id, entries)) if familiar else set()
        familiar = [entry for entry in familiar if id(entry) in kept]
        # Another market's row with no ISIN has had its turn, with the names as well.
        may_succeed = [e for e in familiar if e.security.get("isin") or not self._only_fills]
        for entry in self._unmatched(may_succeed):
            self._match_as_successor(entry)
        for entry in may_succeed if self._trusts_keys else ():
            self._find_predecessors(entry)
        new, may_reuse = self._unmatched(entries), set(map(id, familiar))
        if any(entry.key for entry in new):
            new.sort(key=lambda each: _in_order(each.key))
        for entry in giving_way(new):
            self._assign(entry, self._draft.new_id(Subject.SECURITY))
            if id(entry) in may_reuse:
                self.notes += notes_on_reuse(self._draft, entry, self._ids[id(entry)][0])
        self._suggest(new)
        self.notes += note_shared_symbols(entries)
        self._link_underlyings(entries)
        return {self._ids.pop(id(entry))[0]: entry for entry in entries}

    def _familiar(self, entries: Sequence[Entry]) -> list[Entry]:
        """It also recalls every record that they could be about."""
        draft, familiar, named = self._draft, [], set[int]()
        for entry in giving_way(entries if self._master.ids(Subject.SECURITY) else ()):
            if ids := securities_named(draft, entry):
                familiar.append(entry)
                named |= ids
        draft.recall(Subject.SECURITY, named)
        if self._master.ids(Subject.ISSUER):
            draft.recall(
                Subject.ISSUER, (n for e in giving_way(entries) for n in issuers_named(draft, e))
            )
        return familiar

    def _match_by_symbol_and_name(self, entries: Sequence[Entry]) -> None:
        """For rows and records that lack an ISIN. A source's own earlier rows come first."""
        if not self._namesakes.may_be_any:
            return
        for entry in self._unmatched(entries):
            if own := self._free(self._namesakes.earlier_rows(entry)):
                self._assign(entry, self._namesakes.likeliest(entry, own))
        found = [
            (entry, each)
            for entry in entries
            for each in self._namesakes.others(entry, self._ids.get(id(entry), ()))
            if self._free([each.security_id])
        ]
        sure = [(entry, each.security_id) for entry, each in found if not each.doubt]
        rows, records = Counter(n for _, n in sure), Counter(id(entry) for entry, _ in sure)
        for entry, each in found:
            if each.doubt or rows[each.security_id] > 1 or records[id(entry)] > 1:
                self._near_misses.append((entry, each))
            elif id(entry) in self._ids:
                self._join(entry, each.security_id, f"has the symbol {each.symbol} and the name")
            else:
                self._assign(entry, each.security_id)

    def _suggest(self, new: Sequence[Entry]) -> None:
        for entry in giving_way(new if self._namesakes.may_be_any else ()):
            others = [
                e for e in self._namesakes.of_issuer(entry) if e.security_id not in self._taken
            ]
            self._near_misses += [(entry, others[0])] if len(others) == 1 else []
        for entry, each in self._near_misses:
            pair = Subject.SECURITY, self._ids.get(id(entry), [0])[0], each.security_id
            # A file that has a row for each knows them to be two.
            is_open = pair[1] and each.security_id not in self._taken
            if is_open and not self._duplicates.are_listed_apart(*pair):
                self._duplicates.suggest(*pair, each.described())

    def _has_kind(self, entry: Entry) -> bool:
        """A row may leave out its kind, or its issuer's name, only if the hub knows it."""
        if self._known.security(self._ids.get(id(entry), [0])[0]):
            return True
        reason = "The hub knows no such security, and a new one needs its kind."
        # Another market's file speaks of much that the hub does not hold.
        self.rejected += [] if self._only_fills else [Rejection(entry.line, "kind", reason)]
        return False

    def _has_issuer(self, entry: Entry) -> bool:
        if not any(entry.issuer.values()):
            return True
        reason = "The hub knows no such issuer, and a new one needs its name."
        self.rejected.append(Rejection(entry.line, "issuer.fullName", reason))
        return False

    def _match_by_key(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            if entry.key is None:
                continue
            candidates = self._master.by_key[self._draft.source, entry.key]
            if not self._trusts_keys:
                # It may also be this hub's own id, from its own export.
                candidates = [
                    each for each in (*candidates, int(entry.key)) if self._agrees(entry, each)
                ]
            candidates = [self._master.survivor(Subject.SECURITY, each) for each in candidates]
            if len(candidates) > 1:
                # One of them may have had the key only while it was merged with another.
                keys_of = partial(self._duplicates.keys_of, Subject.SECURITY)
                candidates.sort(key=lambda each: entry.key not in keys_of(each))
            for candidate in candidates:
                if id(entry) not in self._ids and candidate not in self._taken:
                    self._assign(entry, candidate)

    def _find_duplicates_by_isin(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            isin = entry.security.get("isin")
            for other in self._master.by_isin[isin] if isin and id(entry) in self._ids else ():
                if other not in self._taken and self._known.has_had_isin(other, isin):
                    self._join(entry, other, f"has the ISIN {isin}")

    def _join_by_number(self, entry: Entry, other: int) -> None:
        if self._are_known_to_venues(entry, other):
            number = entry.security["registration_number"]
            self._join(entry, other, f"has the registration number {number}")

    def _find_predecessors(self, entry: Entry) -> None:
        for other, symbol, _ in self._predecessors(entry) if id(entry) in self._ids else ():
            if other not in self._taken and self._are_known_to_venues(entry, other):
                self._join(entry, other, f"has the symbol {symbol} and the issuer")

    def _are_known_to_venues(self, entry: Entry, other: int) -> bool:
        is_published = self._duplicates.is_published
        return self._draft.source.is_published and is_published(Subject.SECURITY, other)

    def _join(self, entry: Entry, other: int, link: str) -> None:
        """Had this file come first, the rows that made the other record would have found this."""
        ids, subject = self._ids[id(entry)], Subject.SECURITY
        if not self._duplicates.are_listed_apart(subject, ids[0], other):
            self._taken.add(other)
            cause = f"security {ids[0]} {link} of security {other}"
            pair = [ids[0], other]
            if not self._master.is_home_record(subject, ids[0]):
                pair = in_order_of_staying(self._master, subject, pair)
            if self._duplicates.add(subject, pair[1], pair[0], entry.line, cause):
                ids[:] = [*pair, *ids[1:]]

    def _agrees(self, entry: Entry, security_id: int) -> bool:
        row, view = entry.security, flatten(self._known.security(security_id))
        if row.get("isin") and view.get("isin"):
            return bool(row["isin"] == view["isin"])
        named = [*entry.symbols(), ("registration_number", row.get("registration_number"))]
        named = [pair for pair in named if pair[1]] or [
            ("issuer.full_name", entry.issuer.get("full_name"))
        ]
        return _is_of_one_kind(view, row) and any(
            value is not None and view.get(key) == value for key, value in named
        )

    def _link_underlyings(self, entries: Sequence[Entry]) -> None:
        in_file = {entry.key: self._ids[id(entry)][0] for entry in entries if entry.key}
        for entry in entries:
            if key := entry.underlying_key:
                known = self._master.by_key[self._draft.source, key]
                entry.security["underlying.security_id"] = in_file.get(key) or min(
                    known, default=None
                )

    def _match_by_isin(self, entries: Sequence[Entry]) -> None:
        # A file may have both the old and the new ISIN of one security. Its holder keeps the id.
        bids = []
        for index, entry in enumerate(entries):
            isin = entry.security.get("isin")
            for candidate in self._master.by_isin[isin] if isin else ():
                record = self._known.security(candidate)
                if self._known.has_had_isin(candidate, isin) or self._known.has_vanished(candidate):
                    own = self._known.own_values(candidate).get("isin") == isin
                    held = record is not None and record.isin == isin
                    bids.append((record is None, not own, not held, candidate, index))
        for *_, candidate, index in sorted(bids):
            if id(entries[index]) not in self._ids and candidate not in self._taken:
                self._assign(entries[index], candidate)

    def _match_by_registration_number(
        self, entries: Sequence[Entry], on_match: Callable[[Entry, int], None]
    ) -> None:
        """Real lists repeat these numbers, so one matches only where it leaves no doubt."""
        rows: defaultdict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            if number := entry.security.get("registration_number"):
                rows[skeleton(number)].append(entry)
        for number, sharing in rows.items():
            holders = {
                candidate: view
                for candidate in self._free(self._master.by_registration_number[number])
                for view in self._known.views(candidate)
                if skeleton(view.get("registration_number") or "") == number
            }
            by_symbol = {
                pair: n
                for n, view in holders.items()
                for pair in view.items()
                if pair[0].endswith(".symbol")
            }
            for entry in sharing:
                row = entry.security
                named = (by_symbol[pair] for pair in entry.symbols() if pair in by_symbol)
                found = min(holders) if len(sharing) == len(holders) == 1 else next(named, None)
                if found is not None and self._may_join(entry, found):
                    view = holders[found]
                    if _is_of_one_kind(view, row) and not (row.get("isin") and view.get("isin")):
                        on_match(entry, found)

    def _may_join(self, entry: Entry, security_id: int) -> bool:
        """Nothing less than an ISIN joins what its source gives two ids."""
        keys = self._duplicates.keys_of(Subject.SECURITY, security_id)
        has_other_key = self._trusts_keys and entry.key is not None and keys - {entry.key}
        return security_id not in self._taken and not has_other_key

    def _match_as_successor(self, entry: Entry) -> None:
        for candidate, symbol, old in self._predecessors(entry):
            self._assign(entry, candidate)
            if old and (new := entry.security.get("isin")):
                self.notes.append(
                    f"Line {entry.line}: {symbol} has the ISIN {new} in place of {old}, and is "
                    f"still security {candidate}."
                )
            return

    def _predecessors(self, entry: Entry) -> Iterator[tuple[int, str, str | None]]:
        """Those of the row's venue, symbol, issuer and kind whose ISIN has left the file."""
        row = entry.security
        for key, symbol in entry.symbols():
            for candidate in reversed(self._free(self._master.by_symbol[symbol])):
                for view in (
                    self._known.views(candidate) if self._may_join(entry, candidate) else ()
                ):
                    old, new, issuer_id = view.get("isin"), row.get("isin"), view.get("issuer_id")
                    same = (
                        view.get(key) == symbol
                        and view.get("kind") is row.get("kind")
                        and (issuer_id and self._issuers.survivor(issuer_id))
                        == row.get("issuer_id")
                    )
                    # With no issuer to go by, two ISINs are two securities.
                    if same and (issuer_id if old and new else not _differ_in_number(view, row)):
                        yield candidate, symbol, old
                        break

    def _free(self, candidates: Iterable[int]) -> list[int]:
        """Those that no row of the file has claimed, not even a rejected one."""
        return [
            candidate
            for candidate in sorted(candidates)
            if candidate not in self._taken
            and not any(view.get("isin") in self._spared for view in self._known.views(candidate))
        ]

    def _unmatched(self, entries: Sequence[Entry]) -> list[Entry]:
        return [entry for entry in entries if id(entry) not in self._ids]

    def _assign(self, entry: Entry, security_id: int) -> None:
        self._ids[id(entry)] = [security_id]
        self._taken.add(security_id)


def _in_order(key: str | None) -> tuple[int, str]:
    """New records are numbered in the order of the source's ids, so a copy gets the same ones."""
    return len(key or ""), key or ""


def _is_of_one_kind(view: Values, row: Values) -> bool:
    return "kind" in view and row.get("kind") in (None, view["kind"])


def _differ_in_number(one: Values, other: Values) -> bool:
    numbers = {skeleton(each.get("registration_number") or "") for each in (one, other)}
    return len(numbers - {""}) > 1
