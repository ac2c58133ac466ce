"""Resolves many identifiers at once. Most name one security plainly, which its columns can tell."""

from collections.abc import Sequence
from functools import partial
from operator import is_

from hub.reference.queries.snapshot import Resolution, ResolutionStatus, Snapshot
from hub.reference.state.mentions import Mention
from hub.reference.state.records import Records
from hub.reference.vocabulary import ListStatus, Subject

_ISIN_LENGTH = 12


def resolve_all(
    snapshot: Snapshot, identifiers: Sequence[str], venue: str | None
) -> list[Resolution]:
    """What `Snapshot.resolve` gives for each."""
    master = snapshot.master
    candidates = _only_candidates(snapshot, identifiers)
    groups = list(snapshot.rows(Subject.SECURITY, sorted(set(candidates.values()))))
    held: set[tuple[str, int]] = set()
    for rows in groups:
        ids = rows.ids()
        held.update(zip(rows.values("isin"), ids, strict=True))
        for each in rows.venues():
            if venue in (None, each):
                listed = rows.having(f"{each}.status", partial(is_, ListStatus.LISTED))
                held.update(zip(listed.values(f"{each}.symbol"), listed.ids(), strict=True))
    plain = dict(held.intersection(candidates.items()))
    records = Records.of(Subject.SECURITY, groups, master.home_venue, list(plain.values()))
    found = {
        identifier: Resolution(identifier, ResolutionStatus.FOUND, records[index : index + 1])
        for index, identifier in enumerate(plain)
    }
    others = [each for each in dict.fromkeys(identifiers) if each not in found]
    found |= zip(
        others, master.archive.map(partial(snapshot.resolve, venue=venue), others), strict=True
    )
    return [found[each] for each in identifiers]


def _only_candidates(snapshot: Snapshot, identifiers: Sequence[str]) -> dict[str, int]:
    """For each that is an ISIN or a symbol of one security and no other, on any date."""
    find, found = snapshot.master.holdings.index.find, {}
    for each in identifiers:
        # Anything less tidy might be an ISIN in disguise.
        is_tidy = each.isascii() and " " not in each
        ids = find(Mention.ISIN, each.upper()) if len(each) == _ISIN_LENGTH else []
        if is_tidy and len(ids := ids or find(Mention.SYMBOL, each)) == 1:
            found[each] = ids[0]
    return found
