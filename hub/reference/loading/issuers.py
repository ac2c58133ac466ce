"""Which issuer each row of a file names."""

from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from datetime import date

from hub.basics.bulk import let_go
from hub.basics.precedence import giving_way
from hub.reference.loading.duplicates import Duplicates
from hub.reference.loading.files import Entry
from hub.reference.loading.history import LoadHistory
from hub.reference.loading.known_records import KnownRecords
from hub.reference.loading.parties import Grouping, KnownEntry, Party, claim
from hub.reference.loading.rival_shares import (
    MAX_COMPARED,
    are_rivals,
    share_with,
    shares_in,
    shares_of,
)
from hub.reference.model.fields import TICKERS
from hub.reference.model.issuer_numbers import differ, numbers_in
from hub.reference.model.statements import in_force
from hub.reference.rules.timelines import version_on
from hub.reference.vocabulary import ListStatus, Subject

_ISSUER, _SECURITY = Subject.ISSUER, Subject.SECURITY


class IssuerMatcher:
    """By the source's own id, else by number, else as its security's issuer, else by name.

    So a renamed issuer keeps its id, unless other securities stay behind under the old name.
    Nothing joins two INNs, two LEIs or two CIKs.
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
        self._draft, self._master = history.draft, history.draft.master
        self._known, self._duplicates = KnownRecords(history.draft, as_of), duplicates
        self._as_of, self._trusts_keys, self._is_whole = as_of, trusts_keys, is_whole
        self._holders: defaultdict[int, list[Party]] = defaultdict(list)
        self._by_name: defaultdict[str, list[int]] = defaultdict(list)
        self._in_file: set[int] = set()
        self._passed_over = passed_over
        self.notes: list[str] = []

    def match(self, rows: Sequence[KnownEntry]) -> None:
        """Sets each entry's `issuer_id`."""
        self._in_file = {each for _, security_ids in rows for each in security_ids}
        grouping = Grouping(self._known, self._trusts_keys)
        parties = grouping.parties(e for e in giving_way(rows) if e[0].issuer.get("full_name"))
        self.notes += grouping.notes
        # One that is named by nothing that the hub knows can only be new.
        familiar = [
            each for each in parties if each.namesakes or each.links or each.key or each.numbers
        ]
        for step in (self._by_number, self._by_security_and_name, self._by_security):
            waiting = [party for party in familiar if party.issuer_id is None]
            # An issuer goes to the name that has most of its securities.
            for party in sorted(waiting, key=claim) if step == self._by_security else waiting:
                self._assign(party, step(party))
        for party in giving_way(parties):
            if party.issuer_id is None:
                self._assign(party, self._by_name_alone(party))
        for party in giving_way(familiar):
            self._find_duplicates(party)
        for party in giving_way(parties):
            issuer_id = self.survivor(party.issuer_id or 0)
            for entry in party.entries:
                entry.issuer_id = entry.security["issuer_id"] = issuer_id
        self._match_by_lei([e for e in rows if e[0].issuer_id is None and e[0].issuer.get("lei")])
        for entry, security_ids in rows:
            if entry.issuer and entry.issuer_id is None:
                entry.issuer_id = self._of_nameless(entry, security_ids)
        let_go(self._holders, self._by_name, familiar, parties)

    def survivor(self, issuer_id: int) -> int:
        return self._duplicates.survivor(_ISSUER, issuer_id)

    def _match_by_lei(self, rows: Sequence[KnownEntry]) -> None:
        """Rows that give no name. An issuer takes the LEI that all its securities here have."""
        parties: dict[str, Party] = {}
        claims: defaultdict[int, set[str]] = defaultdict(set)
        for entry, security_ids in rows:
            if security_ids and self._known.is_receipt(entry, security_ids[0]):
                # The LEI may be the depositary's, or that of the shares' issuer.
                entry.issuer = {}
                continue
            lei = entry.issuer["lei"]
            party = parties.setdefault(lei, Party(lei, numbers_in(entry.issuer), None, ()))
            party.entries.append(entry)
            for each in (
                security_ids
                if security_ids and not self._known.is_fund(entry, security_ids[0])
                else ()
            ):
                for issuer_id in self._known.issuers_of(each):
                    party.links.setdefault(issuer_id, []).append(each)
                    claims[issuer_id].add(lei)
        for party in parties.values():
            linked = [
                each
                for each in sorted(party.links, key=lambda each: (claim(party, each), each))
                if len(claims[each]) == 1 and self._fits(party, each)
            ]
            known = self._by_number(party) or next(iter(linked), None)
            self._assign(party, known or self._draft.new_id(_ISSUER))
            for other in linked:
                self._join(party, other)
        for party in parties.values():
            for entry in party.entries:
                entry.issuer_id = entry.security["issuer_id"] = self.survivor(party.issuer_id or 0)

    def _join(self, party: Party, other: int) -> None:
        one, other = self.survivor(party.issuer_id or 0), self.survivor(other)
        if one != other and self._are_two(party, one, other):
            doubt = f"Securities of issuers {one} and {other} have one LEI, {party.name}."
            self._duplicates.suggest(_ISSUER, one, other, doubt)
        elif one != other:
            self._duplicates.add_issuers(one, other, party.entries[0].line)

    def _by_number(self, party: Party) -> int | None:
        keyed = self._known.surviving_issuers(
            self._master.issuers_by_key[self._draft.source, party.key]
        )
        numbered = self._master.issuers_numbered(party.numbers)
        if len(party.numbers) > 1:
            numbered = [each for each in numbered if self._fits(party, each)]
        if not self._trusts_keys:
            keyed = [each for each in keyed if each in (*numbered, *party.namesakes, *party.links)]
        found = [each for each in keyed or numbered if not self._has_other_key(party, each)]
        return next((each for each in found if each in party.links), min(found, default=None))

    def _by_security_and_name(self, party: Party) -> int | None:
        agreed = (each for each in party.links if each in party.namesakes)
        return next((each for each in agreed if self._fits(party, each)), None)

    def _by_security(self, party: Party) -> int | None:
        for issuer_id in sorted(party.links, key=lambda each: claim(party, each)):
            if self._fits(party, issuer_id) and not self._has_moved_from(party, issuer_id):
                return issuer_id
        return None

    def _by_name_alone(self, party: Party) -> int | None:
        for issuer_id in (*self._by_name[party.name], *self._credible(party.namesakes)):
            # A venue that lists an issuer's old name beside its new one means two issuers.
            is_free = not (self._trusts_keys and self._is_named_otherwise(party, issuer_id))
            if is_free and self._fits(party, issuer_id) and not self._is_rival(party, issuer_id):
                return issuer_id
        return self._draft.new_id(_ISSUER)

    def _is_rival(self, party: Party, issuer_id: int) -> bool:
        """Where another market is concerned, a name alone does not outweigh another share."""
        master = self._master
        is_abroad = issuer_id in master.ids(_ISSUER) and not master.is_home_record(
            _ISSUER, issuer_id
        )
        if not (is_abroad or self._draft.source.only_fills):
            return False
        in_file = (e for each in self._holders.get(issuer_id, ()) for e in each.entries)
        theirs = [*shares_of(self._known, issuer_id), *shares_in(in_file)]
        if not theirs:
            # The register's own word on it counts only while it has no shares to go by.
            stated = in_force(self._draft.known_statements(_ISSUER, issuer_id))
            theirs = [share_with(n for e in stated for n in (e.values.get(TICKERS) or "").split())]
        return are_rivals(shares_in(party.entries[:MAX_COMPARED]), theirs)

    def _credible(self, namesakes: Sequence[int]) -> list[int]:
        """Other markets are full of namesakes. One counts only if it alone could be meant."""
        master, source = self._master, self._draft.source
        strangers = [
            each
            for each in namesakes
            if source not in master.sources_of(_ISSUER, each)
            and not master.is_home_record(_ISSUER, each)
        ]
        if len(strangers) == 1 and (master.by_issuer[strangers[0]] or not self._leis(strangers[0])):
            return sorted(namesakes)
        return sorted(set(namesakes).difference(strangers))

    def _of_nameless(self, entry: Entry, security_ids: Sequence[int]) -> int | None:
        numbers = numbers_in(entry.issuer)
        if holders := self._master.issuers_numbered(numbers):
            entry.security["issuer_id"] = self.survivor(min(holders))
            return self.survivor(min(holders))
        linked = (n for each in security_ids for n in self._known.issuers_of(each)[:1])
        party = Party("", numbers, None, [])
        return next((self.survivor(each) for each in linked if self._fits(party, each)), None)

    def _has_moved_from(self, party: Party, issuer_id: int) -> bool:
        """Whether there is evidence that these securities have another issuer now."""
        is_change = any(map(self._known.has_own_issuer, party.links[issuer_id]))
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
            if is_live and self._known.own_issuer(security_id) == issuer_id:
                return True
        return False

    def _find_duplicates(self, party: Party) -> None:
        """Had this file come first, the rows that made these issuers would have found this one."""
        assert party.issuer_id is not None
        for other in (
            (*party.links, *self._credible(party.namesakes))
            if self._draft.source.is_published
            else ()
        ):
            pair = self.survivor(party.issuer_id), self.survivor(other)
            if (
                pair[0] != pair[1]
                and self._fits(party, other)
                and not self._is_named_otherwise(party, other)
                and (other in party.links or not self._is_rival(party, other))
                and not self._are_two(party, *pair)
                and all(self._duplicates.is_published(_ISSUER, each) for each in pair)
            ):
                self._duplicates.add_issuers(*pair, party.entries[0].line)

    def _are_two(self, party: Party, one_id: int, other_id: int) -> bool:
        if differ(self._numbers(one_id), self._numbers(other_id)):
            return True
        for security_id in {each for ids in party.links.values() for each in ids}:
            statements = self._known.statements(security_id)
            named = {(each.source, each.values.get("issuer_id")) for each in statements}
            # A source has moved the security from one to the other.
            if 2 in Counter(s for s, each in named if each in (one_id, other_id)).values():
                return True
        return self._duplicates.are_listed_apart(_ISSUER, one_id, other_id)

    def _assign(self, party: Party, issuer_id: int | None) -> None:
        if issuer_id is not None:
            party.issuer_id = issuer_id
            self._holders[issuer_id].append(party)
            self._by_name[party.name].append(issuer_id)

    def _fits(self, party: Party, issuer_id: int) -> bool:
        held = self._numbers(issuer_id) if party.numbers else set()
        schemes = dict(party.numbers)
        has_other_number = any(schemes.get(scheme, each) != each for scheme, each in held)
        return not has_other_number and not self._has_other_key(party, issuer_id)

    def _numbers(self, issuer_id: int) -> set[tuple[str, str]]:
        in_file = (n for each in self._holders.get(issuer_id, ()) for n in each.numbers)
        return self._known.numbers(issuer_id).union(in_file)

    def _leis(self, issuer_id: int) -> set[str]:
        return {each for scheme, each in self._numbers(issuer_id) if scheme == "lei"}

    def _has_other_key(self, party: Party, issuer_id: int) -> bool:
        """Whether the source knows the issuer by another id, in this file or before."""
        if party.key is None:
            return False
        earlier = self._duplicates.keys_of(_ISSUER, issuer_id) if self._trusts_keys else set()
        in_file = (each.key for each in self._holders.get(issuer_id, ()))
        return party.key not in (earlier or {party.key}) or any(
            key not in (None, party.key) for key in in_file
        )

    def _is_named_otherwise(self, party: Party, issuer_id: int) -> bool:
        holders = self._holders.get(issuer_id, ())
        return bool(holders) and all(each.name != party.name for each in holders)

    def _exists(self, issuer_id: int) -> bool:
        return version_on(self._draft.issuer_timeline(issuer_id), self._as_of) is not None
