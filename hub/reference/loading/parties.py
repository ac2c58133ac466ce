"""A file's rows, grouped by the issuer that they name."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain

from hub.basics.errors import shown
from hub.basics.precedence import giving_way
from hub.reference.loading.files import Entry
from hub.reference.loading.known_records import KnownRecords
from hub.reference.loading.rival_shares import (
    MAX_COMPARED,
    are_akin,
    are_rivals,
    roots_of,
    shares_in,
)
from hub.reference.model.issuer_names import name_key
from hub.reference.model.issuer_numbers import Numbers, numbers_in
from hub.reference.vocabulary import Subject

# An entry, with the known records of its security.
KnownEntry = tuple[Entry, Sequence[int]]


@dataclass(slots=True)
class Party:
    """The rows that name an issuer alike."""

    name: str
    numbers: Numbers
    key: str | None
    # The known issuers that have had this name.
    namesakes: Sequence[int]
    entries: list[Entry] = field(default_factory=list)
    # The known issuers of these rows' securities, each with those securities.
    links: dict[int, list[int]] = field(default_factory=dict)
    issuer_id: int | None = None


class Grouping:
    """Makes the parties, each with the known issuers that its name and its securities point to."""

    def __init__(self, known: KnownRecords, trusts_keys: bool) -> None:
        self._known, self._draft, self._master = known, known.draft, known.draft.master
        self._trusts_keys = trusts_keys
        self.notes: list[str] = []

    def parties(self, rows: Iterable[KnownEntry]) -> list[Party]:
        parties: dict[object, Party] = {}
        is_first = not self._master.ids(Subject.ISSUER)

        @lru_cache(maxsize=4096)
        def named(full_name: str) -> tuple[str, Sequence[int]]:
            namesakes = (
                ()
                if is_first
                else self._known.surviving_issuers(self._master.issuers_by_name[full_name])
            )
            return name_key(full_name), namesakes

        for entry, security_ids in giving_way(_in_order(rows)):
            full_name, key = entry.issuer["full_name"], entry.issuer_key
            numbers = numbers_in(entry.issuer)
            name, namesakes = named(full_name)
            links = (
                [(n, e) for e in security_ids for n in self._known.issuers_of(e)]
                if security_ids
                else []
            )
            if (
                links
                and not entry.issuer.get("inn")
                and self._known.is_receipt(entry, security_ids[0])
            ):
                # A receipt changes its depositary far more often than a depositary its name.
                links = [pair for pair in links if pair[0] in namesakes]
                if not (
                    namesakes or self._trusts_keys or self._known.has_own_issuer(security_ids[0])
                ):
                    self._leave_out_issuer(entry)
                    continue
            elif links and self._known.is_fund(entry, security_ids[0]):
                # A fund's LEI is its own, and a venue names its manager.
                own = self._known.own_issuer(security_ids[0])
                links = [e for e in links if e[0] in (own, *namesakes) or not self._leis(e[0])]
            # Two issuers may have one name. Each then keeps its own securities.
            linked_namesake = next((n for n, _ in links if n in namesakes), None) if links else None
            identity = ("key", key) if key else numbers[0] if numbers else (name, linked_namesake)
            party = parties.get(identity) or parties.setdefault(
                identity, Party(name, numbers, key, namesakes)
            )
            party.entries.append(entry)
            for issuer_id, security_id in links:
                party.links.setdefault(issuer_id, []).append(security_id)
        return [each for party in parties.values() for each in self._sorted_out(party)]

    def _sorted_out(self, party: Party) -> Sequence[Party]:
        if self._draft.source.only_fills and not (party.key or party.numbers or party.links):
            return _split_rivals(party)
        # Its securities have several LEIs, and nothing tells which is its own.
        if len(party.links) > 1 and len(set().union(*map(self._leis, party.links))) > 1:
            for each in set(filter(self._leis, party.links)).difference(party.namesakes):
                del party.links[each]
        return (party,)

    def _leave_out_issuer(self, entry: Entry) -> None:
        self.notes.append(
            f"Line {entry.line} is loaded without its issuer {shown(entry.issuer['full_name'])}: "
            "a receipt's issuer is its depositary bank, and the hub knows no bank of that name."
        )
        entry.issuer, entry.digest = {}, None

    def _leis(self, issuer_id: int) -> set[str]:
        return {each for scheme, each in self._known.numbers(issuer_id) if scheme == "lei"}


def _split_rivals(party: Party) -> list[Party]:
    """One party for each company of its name. A company's other securities go by their symbols."""
    entries, party.entries = party.entries, []
    parties = [party]
    for entry in sorted(entries, key=lambda each: not any(shares_in([each]))):
        roots = roots_of(symbol for _, symbol in entry.symbols())
        firsts = [
            (each, list(shares_in(each.entries[:MAX_COMPARED]))) for each in parties[:MAX_COMPARED]
        ]
        akin = (each for each, own in firsts if any(are_akin(roots, e.roots) for e in own))
        others = (each for each, own in firsts if not are_rivals(shares_in([entry]), own))
        if (found := next(chain(akin, others), None)) is None:
            parties.append(found := replace(party, entries=[], links={}))
        found.entries.append(entry)
    return parties


def _in_order(rows: Iterable[KnownEntry]) -> list[KnownEntry]:
    """New issuers are numbered in the order of the source's ids, so a copy gets the same ones."""
    alike: defaultdict[tuple[int, str, bool], list[KnownEntry]] = defaultdict(list)
    for row in rows:
        key = row[0].issuer_key or ""
        alike[len(key), key, row[0].issuer.get("inn") is None].append(row)
    return [row for place in sorted(alike) for row in alike[place]]


def claim(party: Party, issuer_id: int | None = None) -> tuple[int, str]:
    """The lowest is the best. A name settles equal claims, so that the order of loads does not."""
    counts = [len(ids) for each, ids in party.links.items() if issuer_id in (None, each)]
    return -max(counts, default=0), party.name
