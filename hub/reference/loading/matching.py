"""Which security each row of a file is."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from hub.basics.errors import shown
from hub.basics.text import skeleton
from hub.reference.draft import Draft
from hub.reference.fields import SOURCE_KEY, Values, flatten
from hub.reference.loading.files import Entry
from hub.reference.loading.issuers import IssuerMatcher
from hub.reference.records import Security
from hub.reference.statements import in_force, said_by
from hub.reference.timelines import nearest_version
from hub.reference.vocabulary import ListStatus, Subject


class SecurityMatcher:
    """By the source's own id, then ISIN, then registration number, then as a successor."""

    def __init__(self, draft: Draft, as_of: date, trusts_keys: bool, spared: set[str]) -> None:
        self._draft = draft
        self._master = draft.master
        self._as_of = as_of
        self._trusts_keys = trusts_keys
        self._spared = spared
        # By the id() of the entry. Each security goes to one row.
        self._ids: dict[int, int] = {}
        self._taken: set[int] = set()
        # Each security that a row shows to be a duplicate, with the one that the row is.
        self.duplicates: dict[int, int] = {}
        self.notes: list[str] = []

    def match(self, entries: Sequence[Entry]) -> dict[int, Entry]:
        """Each entry by its security's id, with the ids of its issuer and underlying filled in."""
        self._match_by_key(entries)
        if self._trusts_keys:
            self._find_duplicates(entries)
        self._match_by_isin(self._unmatched(entries))
        issuers = IssuerMatcher(self._draft, self._trusts_keys)
        for entry in sorted((each for each in entries if each.issuer), key=_issuer_order):
            current = self._record(self._ids.get(id(entry), 0))
            entry.security["issuer_id"] = issuers.match(
                entry, current.issuer_id if current else None
            )
        self._match_by_registration_number(self._unmatched(entries))
        for entry in self._unmatched(entries):
            self._match_as_successor(entry)
        for entry in sorted(self._unmatched(entries), key=lambda each: _in_order(each.key)):
            self._add(entry)
        self._note_shared_symbols(entries)
        self._link_underlyings(entries)
        return {self._ids[id(entry)]: entry for entry in entries}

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
            for candidate in (self._master.survivor(Subject.SECURITY, each) for each in candidates):
                if id(entry) not in self._ids and candidate not in self._taken:
                    self._assign(entry, candidate)

    def _find_duplicates(self, entries: Sequence[Entry]) -> None:
        """Had this file come first, other sources' rows with its ISIN would have joined it."""
        for entry in entries:
            isin = entry.security.get("isin")
            for other in self._master.by_isin[isin] if isin and id(entry) in self._ids else ():
                if other in self._taken:
                    continue
                statements = in_force(self._draft.known_statements(Subject.SECURITY, other))
                is_known = any(each.source is self._draft.source for each in statements)
                if not is_known and any(v.isin == isin for v in self._draft.known_timeline(other)):
                    self.duplicates[other] = self._ids[id(entry)]
                    self._taken.add(other)

    def _agrees(self, entry: Entry, security_id: int) -> bool:
        row, view = entry.security, flatten(self._record(security_id))
        if row.get("isin") and view.get("isin"):
            return bool(row["isin"] == view["isin"])
        named = [*entry.symbols(), ("registration_number", row.get("registration_number"))]
        named = [pair for pair in named if pair[1]] or [
            ("issuer.full_name", entry.issuer.get("full_name"))
        ]
        return view.get("kind") is row["kind"] and any(
            view.get(key) == value for key, value in named
        )

    def _link_underlyings(self, entries: Sequence[Entry]) -> None:
        in_file = {entry.key: self._ids[id(entry)] for entry in entries}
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
                statements = in_force(self._draft.known_statements(Subject.SECURITY, candidate))
                if any(statement.values.get("isin") == isin for statement in statements):
                    own = self._own_values(candidate).get("isin") == isin
                    record = self._record(candidate)
                    held = record is not None and record.isin == isin
                    bids.append((not own, not held, candidate, index))
        for *_, candidate, index in sorted(bids):
            if id(entries[index]) not in self._ids and candidate not in self._taken:
                self._assign(entries[index], candidate)

    def _match_by_registration_number(self, entries: Sequence[Entry]) -> None:
        """Real lists repeat these numbers, so one matches only where it leaves no doubt."""
        rows: defaultdict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            if number := entry.security.get("registration_number"):
                rows[skeleton(number)].append(entry)
        for number, sharing in rows.items():
            holders = {
                candidate: view
                for candidate in self._free(self._master.by_registration_number[number])
                for view in self._views(candidate)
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
                    if view.get("kind") is row["kind"] and not (
                        row.get("isin") and view.get("isin")
                    ):
                        self._assign(entry, found)

    def _may_join(self, entry: Entry, security_id: int) -> bool:
        """Nothing less than an ISIN joins what its source gives two ids."""
        statements = self._draft.known_statements(Subject.SECURITY, security_id)
        keys = {s.values.get(SOURCE_KEY) for s in statements if s.source is self._draft.source}
        has_other_key = self._trusts_keys and entry.key is not None and keys - {None, entry.key}
        return security_id not in self._taken and not has_other_key

    def _match_as_successor(self, entry: Entry) -> None:
        """The same venue, symbol, issuer and kind as a security whose ISIN has left the file."""
        row = entry.security
        for key, symbol in entry.symbols():
            for candidate in reversed(self._free(self._master.by_symbol[symbol])):
                for view in self._views(candidate) if self._may_join(entry, candidate) else ():
                    old, new = view.get("isin"), row.get("isin")
                    same = all(
                        view.get(each) == row.get(each) for each in (key, "issuer_id", "kind")
                    )
                    # With no issuer to go by, two ISINs are two securities.
                    if same and (
                        "issuer_id" in row if old and new else not _differ_in_number(view, row)
                    ):
                        self._assign(entry, candidate)
                        if old and new:
                            self.notes.append(
                                f"Line {entry.line}: {symbol} has the ISIN {new} in place of "
                                f"{old}, and is still security {candidate}."
                            )
                        return

    def _add(self, entry: Entry) -> None:
        security_id = self._draft.new_id(Subject.SECURITY)
        self._assign(entry, security_id)
        for key, symbol in entry.symbols():
            for other in self._master.by_symbol[symbol]:
                if any(flatten(v).get(key) == symbol for v in self._draft.known_timeline(other)):
                    self.notes.append(
                        f"Line {entry.line}: the symbol {symbol} is reused. It has stood for "
                        f"security {other}; this row is the new security {security_id}."
                    )

    def _note_shared_symbols(self, entries: Sequence[Entry]) -> None:
        rows = Counter(
            (key, symbol)
            for entry in entries
            for key, symbol in entry.symbols()
            if entry.security.get(key.replace("symbol", "status")) is not ListStatus.EXCLUDED
        )
        self.notes += [
            f"The symbol {shown(symbol)} is on {count} rows, and so is ambiguous."
            for (_, symbol), count in rows.items()
            if count > 1
        ]

    def _record(self, security_id: int) -> Security | None:
        return nearest_version(self._draft.known_timeline(security_id), self._as_of)

    def _views(self, security_id: int) -> list[Values]:
        """The security as the hub has it, and as this source last described it."""
        record = self._record(security_id)
        return [flatten(record), self._own_values(security_id)] if record else []

    def _own_values(self, security_id: int) -> Values:
        statements = self._draft.known_statements(Subject.SECURITY, security_id)
        return said_by(statements, self._draft.source, self._as_of)

    def _free(self, candidates: Iterable[int]) -> list[int]:
        """Those that no row of the file has claimed, not even a rejected one."""
        return [
            candidate
            for candidate in sorted(candidates)
            if candidate not in self._taken
            and not any(view.get("isin") in self._spared for view in self._views(candidate))
        ]

    def _unmatched(self, entries: Sequence[Entry]) -> list[Entry]:
        return [entry for entry in entries if id(entry) not in self._ids]

    def _assign(self, entry: Entry, security_id: int) -> None:
        self._ids[id(entry)] = security_id
        self._taken.add(security_id)


def _in_order(key: str | None) -> tuple[int, str]:
    """New records are numbered in the order of the source's ids, so a copy gets the same ones."""
    return len(key or ""), key or ""


def _issuer_order(entry: Entry) -> tuple[object, ...]:
    return *_in_order(entry.issuer_key), entry.issuer.get("inn") is None


def _differ_in_number(one: Values, other: Values) -> bool:
    numbers = {skeleton(each.get("registration_number") or "") for each in (one, other)}
    return len(numbers - {""}) > 1
