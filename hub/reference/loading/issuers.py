"""Which issuer each row of a file names."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from hub.basics.bulk import let_go
from hub.basics.errors import shown
from hub.reference.loading.duplicates import Duplicates
from hub.reference.loading.files import Entry
from hub.reference.loading.history import LoadHistory
from hub.reference.model.issuer_names import name_key
from hub.reference.model.statements import in_force, values_of_source
from hub.reference.rules.timelines import nearest_version, version_on
from hub.reference.vocabulary import ListStatus, SecurityKind, Subject

_ISSUER, _SECURITY = Subject.ISSUER, Subject.SECURITY
# An entry, with the known records of its security.
_Row = tuple[Entry, Sequence[int]]


@dataclass(slots=True)
class _Party:
    """The rows that name an issuer alike."""

    name: str
    inn: str | None
    key: str | None
    # The known issuers that have had this name.
    namesakes: Sequence[int]
    entries: list[Entry] = field(default_factory=list)
    # The known issuers of these rows' securities, each with those securities.
    links: dict[int, list[int]] = field(default_factory=dict)
    issuer_id: int | None = None


class IssuerMatcher:
    """By the source's own id, else by INN, else as the issuer of the row's security, else by name.

    So a renamed issuer keeps its id, unless other securities stay behind under the old name.
    Nothing joins two INNs.
    """

    def __init__(
        self,
        history: LoadHistory,
        duplicates: Duplicates,
        as_of: date,
        *,
        trusts_keys: bool,
        is_whole: bool,
        passed_over: Container[int],
    ) -> None:
        self._history, self._draft, self._master = history, history.draft, history.draft.master
        self._duplicates = duplicates
        self._as_of, self._trusts_keys, self._is_whole = as_of, trusts_keys, is_whole
        self._holders: defaultdict[int, list[_Party]] = defaultdict(list)
        self._by_name: defaultdict[str, list[int]] = defaultdict(list)
        self._in_file: set[int] = set()
        self._passed_over = passed_over
        self.notes: list[str] = []

    def match(self, rows: Sequence[_Row]) -> None:
        """Sets each entry's `issuer_id`."""
        self._in_file = {each for _, security_ids in rows for each in security_ids}
        parties = self._parties(row for row in rows if row[0].issuer.get("full_name"))
        # One that is named by nothing that the hub knows can only be new.
        familiar = [
            each for each in parties if each.namesakes or each.links or each.key or each.inn
        ]
        for step in (self._by_number, self._by_security_and_name, self._by_security):
            waiting = [party for party in familiar if party.issuer_id is None]
            # An issuer goes to the name that has most of its securities.
            for party in sorted(waiting, key=_claim) if step == self._by_security else waiting:
                self._assign(party, step(party))
        for party in parties:
            if party.issuer_id is None:
                self._assign(party, self._by_name_alone(party))
        for party in familiar:
            self._find_duplicates(party)
        for party in parties:
            issuer_id = self.survivor(party.issuer_id or 0)
            for entry in party.entries:
                entry.issuer_id = entry.security["issuer_id"] = issuer_id
        for entry, security_ids in rows:
            if entry.issuer and entry.issuer_id is None:
                entry.issuer_id = self._of_nameless(entry, security_ids)
        let_go(self._holders, self._by_name, familiar, parties)

    def survivor(self, issuer_id: int) -> int:
        return self._duplicates.survivor(_ISSUER, issuer_id)

    def _parties(self, rows: Iterable[_Row]) -> list[_Party]:
        parties: dict[object, _Party] = {}
        is_first = not self._master.ids(_ISSUER)

        @lru_cache(maxsize=4096)
        def named(full_name: str) -> tuple[str, Sequence[int]]:
            namesakes = () if is_first else self._standing(self._master.issuers_by_name[full_name])
            return name_key(full_name), namesakes

        for entry, security_ids in _in_order(rows):
            full_name, inn, key = (
                entry.issuer["full_name"],
                entry.issuer.get("inn"),
                entry.issuer_key,
            )
            name, namesakes = named(full_name)
            links = (
                [(n, e) for e in security_ids for n in self._issuers_of(e)] if security_ids else []
            )
            if links and not inn and self._is_receipt(entry, security_ids[0]):
                # A receipt changes its depositary far more often than a depositary its name.
                links = [pair for pair in links if pair[0] in namesakes]
                if not (namesakes or self._trusts_keys or self._has_named(security_ids[0])):
                    self._leave_out_issuer(entry)
                    continue
            # Two issuers may have one name. Each then keeps its own securities.
            linked_namesake = next((n for n, _ in links if n in namesakes), None) if links else None
            identity = ("key", key) if key else ("inn", inn) if inn else (name, linked_namesake)
            party = parties.get(identity) or parties.setdefault(
                identity, _Party(name, inn, key, namesakes)
            )
            party.entries.append(entry)
            for issuer_id, security_id in links:
                party.links.setdefault(issuer_id, []).append(security_id)
        return list(parties.values())

    def _leave_out_issuer(self, entry: Entry) -> None:
        self.notes.append(
            f"Line {entry.line} is loaded without its issuer {shown(entry.issuer['full_name'])}: "
            "a receipt's issuer is its depositary bank, and the hub knows no bank of that name."
        )
        entry.issuer, entry.digest = {}, None

    def _by_number(self, party: _Party) -> int | None:
        keyed = self._standing(self._master.issuers_by_key[self._draft.source, party.key])
        with_inn = self._standing(self._master.issuers_by_inn[party.inn]) if party.inn else []
        if not self._trusts_keys:
            keyed = [each for each in keyed if each in (*with_inn, *party.namesakes, *party.links)]
        found = [each for each in keyed or with_inn if not self._has_other_key(party, each)]
        return next((each for each in found if each in party.links), min(found, default=None))

    def _by_security_and_name(self, party: _Party) -> int | None:
        agreed = (each for each in party.links if each in party.namesakes)
        return next((each for each in agreed if self._fits(party, each)), None)

    def _by_security(self, party: _Party) -> int | None:
        for issuer_id in sorted(party.links, key=lambda each: _claim(party, each)):
            if self._fits(party, issuer_id) and not self._has_moved_from(party, issuer_id):
                return issuer_id
        return None

    def _by_name_alone(self, party: _Party) -> int | None:
        for issuer_id in (*self._by_name[party.name], *sorted(party.namesakes)):
            # A venue that lists an issuer's old name beside its new one means two issuers.
            is_free = not (self._trusts_keys and self._is_named_otherwise(party, issuer_id))
            if is_free and self._fits(party, issuer_id):
                return issuer_id
        return self._draft.new_id(_ISSUER)

    def _of_nameless(self, entry: Entry, security_ids: Sequence[int]) -> int | None:
        inn = entry.issuer.get("inn")
        if inn and (holders := self._standing(self._master.issuers_by_inn[inn])):
            entry.security["issuer_id"] = self.survivor(min(holders))
            return self.survivor(min(holders))
        linked = (n for each in security_ids for n in self._issuers_of(each)[:1])
        party = _Party("", inn, None, [])
        return next((self.survivor(each) for each in linked if self._fits(party, each)), None)

    def _has_moved_from(self, party: _Party, issuer_id: int) -> bool:
        """Whether there is evidence that these securities have another issuer now."""
        is_change = any(map(self._has_named, party.links[issuer_id]))
        if self._is_named_otherwise(party, issuer_id) and (is_change or self._trusts_keys):
            return True
        if is_change and not self._is_whole and self._leaves_others_behind(issuer_id):
            return True
        present = [each for each in party.namesakes if self._exists(each)] + self._by_name[
            party.name
        ]
        return any(n != issuer_id and self._are_two(party, n, issuer_id) for n in present)

    def _leaves_others_behind(self, issuer_id: int) -> bool:
        others = set(self._master.by_issuer[issuer_id]) - self._in_file
        absent = (each for each in sorted(others) if each not in self._passed_over)
        for security_id in self._draft.recalled(_SECURITY, absent):
            security = version_on(self._draft.known_timeline(security_id), self._as_of)
            is_live = security is not None and security.status is not ListStatus.EXCLUDED
            if is_live and self._own_issuer(security_id) == issuer_id:
                return True
        return False

    def _find_duplicates(self, party: _Party) -> None:
        """Had this file come first, the rows that made these issuers would have found this one."""
        assert party.issuer_id is not None
        for other in (
            (*party.links, *party.namesakes) if self._draft.source.venue is not None else ()
        ):
            pair = self.survivor(party.issuer_id), self.survivor(other)
            if (
                pair[0] != pair[1]
                and self._fits(party, other)
                and not self._is_named_otherwise(party, other)
                and not self._are_two(party, *pair)
                and all(self._duplicates.is_known_to_a_venue(_ISSUER, each) for each in pair)
            ):
                cause = f"issuers {min(pair)} and {max(pair)} are both this row's"
                self._duplicates.add(_ISSUER, max(pair), min(pair), party.entries[0].line, cause)

    def _are_two(self, party: _Party, one_id: int, other_id: int) -> bool:
        inns = self._inns(one_id), self._inns(other_id)
        if all(inns) and inns[0].isdisjoint(inns[1]):
            return True
        for security_id in {each for ids in party.links.values() for each in ids}:
            statements = in_force(self._draft.known_statements(_SECURITY, security_id))
            named = {(each.source, each.values.get("issuer_id")) for each in statements}
            # A source has moved the security from one to the other.
            if 2 in Counter(s for s, each in named if each in (one_id, other_id)).values():
                return True
        return self._duplicates.are_listed_apart(_ISSUER, one_id, other_id)

    def _assign(self, party: _Party, issuer_id: int | None) -> None:
        if issuer_id is not None:
            party.issuer_id = issuer_id
            self._holders[issuer_id].append(party)
            self._by_name[party.name].append(issuer_id)

    def _fits(self, party: _Party, issuer_id: int) -> bool:
        has_other_inn = party.inn and self._inns(issuer_id) - {party.inn}
        return not has_other_inn and not self._has_other_key(party, issuer_id)

    def _inns(self, issuer_id: int) -> set[str]:
        statements = in_force(self._draft.known_statements(_ISSUER, issuer_id))
        known = (each.values.get("inn") for each in statements)
        return set(filter(None, (*known, *(each.inn for each in self._holders.get(issuer_id, ())))))

    def _has_other_key(self, party: _Party, issuer_id: int) -> bool:
        """Whether the source knows the issuer by another id, in this file or before."""
        if party.key is None:
            return False
        earlier = self._duplicates.keys_of(_ISSUER, issuer_id) if self._trusts_keys else set()
        in_file = (each.key for each in self._holders.get(issuer_id, ()))
        return party.key not in (earlier or {party.key}) or any(
            key not in (None, party.key) for key in in_file
        )

    def _is_named_otherwise(self, party: _Party, issuer_id: int) -> bool:
        holders = self._holders.get(issuer_id, ())
        return bool(holders) and all(each.name != party.name for each in holders)

    def _issuers_of(self, security_id: int) -> list[int]:
        """The record's issuer, and the one that this source gives it."""
        named = [each for each in self._draft.known_timeline(security_id) if each.issuer_id]
        security = nearest_version(named, self._as_of)
        ids = security.issuer_id if security else None, self._own_issuer(security_id)
        return list(dict.fromkeys(filter(None, ids)))

    def _own_issuer(self, security_id: int) -> int | None:
        statements = self._draft.known_statements(_SECURITY, security_id)
        return values_of_source(statements, self._draft.source, self._as_of).get("issuer_id")

    def _has_named(self, security_id: int) -> bool:
        """Whether this source has given the security an issuer, on any date."""
        statements = in_force(self._draft.known_statements(_SECURITY, security_id))
        return any(s.source is self._draft.source and s.values.get("issuer_id") for s in statements)

    def _is_receipt(self, entry: Entry, security_id: int) -> bool:
        security = nearest_version(self._draft.known_timeline(security_id), self._as_of)
        return SecurityKind.RECEIPT in (entry.security.get("kind"), security and security.kind)

    def _exists(self, issuer_id: int) -> bool:
        return version_on(self._draft.issuer_timeline(issuer_id), self._as_of) is not None

    def _standing(self, issuer_ids: list[int]) -> list[int]:
        return list(dict.fromkeys(self._master.survivor(_ISSUER, each) for each in issuer_ids))


def _in_order(rows: Iterable[_Row]) -> list[_Row]:
    """New issuers are numbered in the order of the source's ids, so a copy gets the same ones."""
    alike: defaultdict[tuple[int, str, bool], list[_Row]] = defaultdict(list)
    for row in rows:
        key = row[0].issuer_key or ""
        alike[len(key), key, row[0].issuer.get("inn") is None].append(row)
    return [row for place in sorted(alike) for row in alike[place]]


def _claim(party: _Party, issuer_id: int | None = None) -> tuple[int, str]:
    """The lowest is the best. A name settles equal claims, so that the order of loads does not."""
    counts = [len(ids) for each, ids in party.links.items() if issuer_id in (None, each)]
    return -max(counts, default=0), party.name
