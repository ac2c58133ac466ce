"""A file's rows, grouped by the issuer that they name."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from hub.reference.loading.files import Entry
from hub.reference.loading.rival_shares import are_akin, are_rivals, roots_of, shares_in
from hub.reference.model.issuer_numbers import Numbers

# Of one issuer's securities, or one name's companies. It bounds the cost of an odd file.
MAX_COMPARED = 50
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


def split_rivals(party: Party) -> list[Party]:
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


def in_order(rows: Iterable[KnownEntry]) -> list[KnownEntry]:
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
