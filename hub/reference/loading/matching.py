"""Which issuer and which security each row of a file is."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from hub.basics.errors import shown
from hub.basics.text import skeleton
from hub.reference.draft import Draft
from hub.reference.fields import Values, flatten
from hub.reference.loading.files import Entry
from hub.reference.statements import in_force, said_by
from hub.reference.timelines import nearest_version
from hub.reference.vocabulary import Subject


class IssuerMatcher:
    """An issuer is matched by INN, else by name. A name never joins two different INNs."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._by_inn: dict[str, int] = {}
        self._by_name: defaultdict[str, dict[int, None]] = defaultdict(dict)
        self._given_an_inn: set[int] = set()

    def match(self, issuer: Values, current_issuer_id: int | None) -> int:
        master, inn, name = self._draft.master, issuer.get("inn"), issuer["full_name"]
        in_file = self._by_name[skeleton(name)]
        namesakes = [*master.issuers_by_name[name], *in_file]
        if inn is None:
            candidates = namesakes
        elif inn in self._by_inn:
            candidates = [self._by_inn[inn]]
        else:
            candidates = master.issuers_by_inn[inn] or [n for n in namesakes if self._lacks_inn(n)]
        if current_issuer_id is not None and current_issuer_id in candidates:
            issuer_id = current_issuer_id
        else:
            issuer_id = min(candidates) if candidates else self._draft.new_id(Subject.ISSUER)
        in_file[issuer_id] = None
        if inn is not None:
            self._by_inn[inn] = issuer_id
            self._given_an_inn.add(issuer_id)
        return issuer_id

    def _lacks_inn(self, issuer_id: int) -> bool:
        statements = self._draft.known_statements(Subject.ISSUER, issuer_id)
        return issuer_id not in self._given_an_inn and not any(
            statement.values.get("inn") for statement in statements
        )


class SecurityMatcher:
    """Matches rows by ISIN, then by registration number, then as successors. One row each."""

    def __init__(self, draft: Draft, as_of: date, venue: str, spared: set[str]) -> None:
        self._draft = draft
        self._master = draft.master
        self._as_of = as_of
        self._symbol = f"{venue}.symbol"
        self._spared = spared
        # By the row's line.
        self.ids: dict[int, int] = {}
        self.notes: list[str] = []
        self._taken: set[int] = set()

    def match(self, entries: Sequence[Entry]) -> None:
        """Gives every entry an id, and its `issuer_id`."""
        self._match_by_isin(entries)
        issuers = IssuerMatcher(self._draft)
        for entry in sorted(entries, key=lambda each: each.issuer.get("inn") is None):
            timeline = self._draft.known_timeline(self.ids.get(entry.line, 0))
            current = nearest_version(timeline, self._as_of)
            issuer_id = issuers.match(entry.issuer, current.issuer_id if current else None)
            entry.security["issuer_id"] = issuer_id
        self._match_by_registration_number(self._unmatched(entries))
        for entry in self._unmatched(entries):
            self._match_as_successor(entry)
        for entry in self._unmatched(entries):
            self._add(entry)
        self._note_shared_symbols(entries)

    def _match_by_isin(self, entries: Sequence[Entry]) -> None:
        # A file may have both the old and the new ISIN of one security. Its holder keeps the id.
        bids = []
        for entry in entries:
            isin = entry.security.get("isin")
            for candidate in self._master.by_isin[isin] if isin else ():
                statements = in_force(self._draft.known_statements(Subject.SECURITY, candidate))
                if any(statement.values.get("isin") == isin for statement in statements):
                    own = self._own_values(candidate).get("isin") == isin
                    record = nearest_version(self._draft.known_timeline(candidate), self._as_of)
                    held = record is not None and record.isin == isin
                    bids.append((not own, not held, candidate, entry.line))
        for *_, candidate, line in sorted(bids):
            if line not in self.ids and candidate not in self._taken:
                self._assign(line, candidate)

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
            by_symbol = {view.get(self._symbol): candidate for candidate, view in holders.items()}
            for entry in sharing:
                row = entry.security
                unique = len(sharing) == len(holders) == 1
                found = min(holders) if unique else by_symbol.get(row.get(self._symbol) or "")
                if found is not None and found not in self._taken:
                    view = holders[found]
                    if view.get("kind") is row["kind"] and not (
                        row.get("isin") and view.get("isin")
                    ):
                        self._assign(entry.line, found)

    def _match_as_successor(self, entry: Entry) -> None:
        """The same venue, symbol, issuer and kind as a security whose ISIN has left the file."""
        row = entry.security
        symbol = row.get(self._symbol)
        for candidate in reversed(self._free(self._master.by_symbol[symbol] if symbol else ())):
            for view in self._views(candidate):
                same = all(view.get(key) == row[key] for key in (self._symbol, "issuer_id", "kind"))
                old, new = view.get("isin"), row.get("isin")
                if same and ((old and new) or not _differ_in_number(view, row)):
                    self._assign(entry.line, candidate)
                    if old and new:
                        self.notes.append(
                            f"Line {entry.line}: {symbol} has the ISIN {new} in place of {old}, "
                            f"and is still security {candidate}."
                        )
                    return

    def _add(self, entry: Entry) -> None:
        security_id = self._draft.new_id(Subject.SECURITY)
        self._assign(entry.line, security_id)
        symbol = entry.security.get(self._symbol)
        for other in self._master.by_symbol[symbol] if symbol else ():
            if any(
                flatten(v).get(self._symbol) == symbol for v in self._draft.known_timeline(other)
            ):
                self.notes.append(
                    f"Line {entry.line}: the symbol {symbol} is reused. It has stood for security "
                    f"{other}; this row is the new security {security_id}."
                )

    def _note_shared_symbols(self, entries: Sequence[Entry]) -> None:
        rows = Counter(entry.security.get(self._symbol) for entry in entries)
        self.notes += [
            f"The symbol {shown(symbol)} is on {count} rows, and so is ambiguous."
            for symbol, count in rows.items()
            if symbol and count > 1
        ]

    def _views(self, security_id: int) -> list[Values]:
        """The security as the hub has it, and as this source last described it."""
        record = nearest_version(self._draft.known_timeline(security_id), self._as_of)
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
        return [entry for entry in entries if entry.line not in self.ids]

    def _assign(self, line: int, security_id: int) -> None:
        self.ids[line] = security_id
        self._taken.add(security_id)


def _differ_in_number(one: Values, other: Values) -> bool:
    numbers = {skeleton(each.get("registration_number") or "") for each in (one, other)}
    return len(numbers - {""}) > 1
