"""The data-quality report: what an operator should look into."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache, partial
from itertools import chain, combinations
from operator import eq, is_, is_not

from feeds.finding_lists import Finding, FindingList
from feeds.mfb30.contents import entries_of
from hub.basics.bulk import bulk_work
from hub.basics.text import skeleton
from hub.reference.model.fields import public_name
from hub.reference.model.issuer_names import name_key, names_agree
from hub.reference.model.records import Issuer, Security
from hub.reference.model.sources import Source
from hub.reference.model.statements import issuers_in
from hub.reference.queries.duplicates import twins_among
from hub.reference.queries.opinions import opinions_by_key
from hub.reference.queries.snapshot import Snapshot
from hub.reference.queries.suggestions import records_in, with_status
from hub.reference.state.master import Master
from hub.reference.state.mentions import ISSUER_NUMBERS, Mention
from hub.reference.tables import LoadFinding, Suggestion
from hub.reference.vocabulary import (
    FindingKind,
    ListStatus,
    SecurityKind,
    Subject,
    SuggestionStatus,
)

# Each source words these in its own way.
_FREE_TEXT = {"full_type", "name", "short_name", "english_name"}
_SUCCESSION_DAYS = 92
_MAX_SHARERS = 20
_WORKING = threading.Lock()
# All other kinds are noted by a load, and need no look at the records.
KINDS_OF_RECORDS = (
    FindingKind.DISAGREEMENT,
    FindingKind.MISSING_MANDATORY,
    FindingKind.SUSPECTED_DUPLICATE,
    FindingKind.SUSPECTED_SUCCESSION,
)


def findings_of_records(snapshot: Snapshot, with_mfb30: bool) -> FindingList:
    """Those who ask while it is being worked out wait for that, and do not start another."""
    with _WORKING:
        return _findings_of_records(snapshot, with_mfb30)


@lru_cache(maxsize=1)
def _findings_of_records(snapshot: Snapshot, with_mfb30: bool) -> FindingList:
    parts = _all_disagreements, *[_missing] * with_mfb30, _duplicates, _successions
    with bulk_work():
        return FindingList(chain.from_iterable(each(snapshot) for each in parts))


def _all_disagreements(snapshot: Snapshot) -> Iterator[Finding]:
    master = snapshot.master
    for subject in Subject:
        of_several = master.holdings.ids_where(subject, "sources", lambda each: len(each) > 1)
        records = master.versions.each_on(subject, of_several, snapshot.as_of, snapshot.edition)
        found = master.archive.map(lambda each: list(_disagreements(snapshot, each)), records)
        yield from chain.from_iterable(found)


def _disagreements(snapshot: Snapshot, record: Security | Issuer) -> Iterator[Finding]:
    is_security = isinstance(record, Security)
    subject = Subject.SECURITY if is_security else Subject.ISSUER
    statements = snapshot.master.statements(subject, record.id, snapshot.edition)
    if len({each.source for each in statements} - {Source.RULE}) < 2:
        return
    for key, opinions in opinions_by_key(snapshot, statements).items():
        if key in _FREE_TEXT:
            continue
        spell = name_key if key.endswith("_name") else skeleton if key.endswith("_number") else str
        is_name = key == "full_name" and all(
            names_agree(opinions[0].value, e.value) for e in opinions
        )
        if not is_name and len({spell(each.value) for each in opinions}) > 1:
            field, venue = public_name(key)
            said = "; ".join(f"{e.source} says {e.value} (since {e.since})" for e in opinions)
            yield Finding(
                FindingKind.DISAGREEMENT,
                f"{_name(record)}, {field}: {said}.",
                security_id=record.id if is_security else None,
                issuer_id=None if is_security else record.id,
                field=field,
                venue=venue,
                opinions=opinions,
            )


def _name(record: Security | Issuer) -> str:
    if isinstance(record, Issuer):
        return record.full_name
    return record.symbol or record.isin or record.registration_number or f"Security {record.id}"


def _missing(snapshot: Snapshot) -> Iterator[Finding]:
    for entry in entries_of(snapshot):
        for field in entry.missing() if entry.security.section else ():
            message = f"{_name(entry.security)} has no {field}."
            yield Finding(FindingKind.MISSING_MANDATORY, message, entry.security.id, field=field)


def _duplicates(snapshot: Snapshot) -> Iterator[Finding]:
    """Only records that have ever shared a mention with another need be looked at."""
    master, kind = snapshot.master, FindingKind.SUSPECTED_DUPLICATE

    def twins(subject: Subject, *marks: Mention) -> dict[tuple[int, int], str]:
        sharing = snapshot.rows(subject, master.holdings.ids_sharing(marks))
        ids = sorted(each for rows in sharing for each in rows.ids())
        statements = master.archive.map(
            partial(master.statements, subject, edition=snapshot.edition), ids
        )
        return {
            (one, other): text
            for one, other, text in twins_among(subject, zip(ids, statements, strict=True))
        }

    pairs = twins(Subject.SECURITY, Mention.ISIN, Mention.REGISTRATION_NUMBER)
    holders: dict[str, int] = {}
    for each in snapshot.securities(master.holdings.ids_sharing([Mention.ISIN])):
        if each.isin and (first := holders.setdefault(each.isin, each.id)) != each.id:
            pairs[first, each.id] = (
                f"Securities {first} and {each.id} both have the ISIN {each.isin}."
            )
    for (one, other), message in pairs.items():
        yield Finding(kind, message, other, other_id=one)
    issuers = dict(_emptied_issuers(snapshot)) | twins(
        Subject.ISSUER, *ISSUER_NUMBERS.values(), Mention.ISSUER_NAME
    )
    moved = snapshot.securities(master.holdings.ids_with(Mention.ISSUER_ID, at_least=2))
    rivals = master.archive.map(lambda each: list(_rival_issuers(snapshot, each)), moved)
    for (one, other), message in (dict(chain.from_iterable(rivals)) | issuers).items():
        yield Finding(kind, message, issuer_id=other, other_id=one)


def _rival_issuers(snapshot: Snapshot, security: Security) -> Iterator[tuple[tuple[int, int], str]]:
    """Two that sources give one security, where the name of one begins the other's."""
    statements = snapshot.master.statements(Subject.SECURITY, security.id, snapshot.edition)
    named = issuers_in(statements)
    for one, other in combinations(snapshot.issuers(sorted(named)), 2):
        short, long = sorted((name_key(each.full_name) for each in (one, other)), key=len)
        if long.startswith(short) and not (one.inn and other.inn):
            yield (
                (one.id, other.id),
                f"Issuers {one.id} and {other.id} may be one: {_name(security)} is given to "
                f"both {one.full_name} and {other.full_name}.",
            )


def _emptied_issuers(snapshot: Snapshot) -> Iterator[tuple[tuple[int, int], str]]:
    """One with no INN whose every security is now another's may be that one, renamed or respelt."""
    ids = snapshot.master.ids(Subject.ISSUER)
    is_in_use = bytearray(ids.stop)
    for rows in snapshot.rows(Subject.SECURITY):
        for issuer_id in rows.values("issuer_id"):
            is_in_use[issuer_id or 0] = True
    for issuer in snapshot.issuers(each for each in ids if not is_in_use[each]):
        named = () if issuer.inn else snapshot.securities(snapshot.master.by_issuer[issuer.id])
        # A receipt's next issuer is another bank, and not the first one renamed.
        heirs = {
            e.issuer.id: e.issuer for e in named if e.issuer and e.kind is not SecurityKind.RECEIPT
        }
        for heir in heirs.values() if len(heirs) == 1 else ():
            one, other = sorted((issuer.id, heir.id))
            yield (
                (one, other),
                f"Issuers {one} and {other} may be one: every security that was given to "
                f"{issuer.full_name} belongs to {heir.full_name}.",
            )


def _successions(snapshot: Snapshot) -> Iterator[Finding]:
    """A symbol that passed to another security, or an issuer's one share replaced by another."""
    excluded = {
        each
        for rows in snapshot.rows(Subject.SECURITY)
        for venue in rows.venues()
        for each in rows.having(f"{venue}.status", partial(is_, ListStatus.EXCLUDED)).ids()
    }
    others, holders_of = _only_others(snapshot, excluded), lru_cache(partial(_holders_of, snapshot))
    for old in snapshot.securities(sorted(excluded)):
        sharing = {n for e in old.listings if e.symbol for n in holders_of(e.venue, e.symbol)}
        candidates = snapshot.securities(sorted(sharing.union(others.get(old.id, ())) - {old.id}))
        for new in filter(partial(_follows, old), candidates):
            message = f"{_name(new)} ({new.id}) was listed as {_name(old)} ({old.id}) was excluded."
            yield Finding(FindingKind.SUSPECTED_SUCCESSION, message, new.id, other_id=old.id)


def _holders_of(snapshot: Snapshot, venue: str, symbol: str) -> list[int]:
    ever = snapshot.rows(Subject.SECURITY, snapshot.master.by_symbol[symbol])
    ids = (n for rows in ever for n in rows.having(f"{venue}.symbol", partial(eq, symbol)).ids())
    return sorted(ids)[:_MAX_SHARERS]


def _only_others(snapshot: Snapshot, ids: set[int]) -> dict[int, list[int]]:
    """For each of these, the one other security of its issuer, kind and category. Not of bonds."""
    alike = defaultdict(list)
    fellows = snapshot.master.holdings.ids_sharing([Mention.ISSUER_ID], ids)
    for rows in snapshot.rows(Subject.SECURITY, fellows):
        rows = rows.having("kind", partial(is_not, SecurityKind.BOND)).having("issuer_id", bool)
        natures = zip(*map(rows.values, ("issuer_id", "kind", "sub_type")), strict=True)
        for nature, security_id in zip(natures, rows.ids(), strict=True):
            alike[nature].append(security_id)
    pairs = (each for each in alike.values() if len(each) == 2)
    return {one: [other] for pair in pairs for one, other in (pair, pair[::-1]) if one in ids}


def _follows(old: Security, new: Security) -> bool:
    for left in old.listings:
        joined = new.find_listing(left.venue)
        if left.status is ListStatus.EXCLUDED and joined and joined.status is ListStatus.LISTED:
            gap = (left.excluded_on or date.min) - (joined.included_on or date.max)
            if left.symbol == joined.symbol or abs(gap.days) <= _SUCCESSION_DAYS:
                return True
    return False


def findings_of_suggestions(master: Master, suggestions: Iterable[Suggestion]) -> Iterator[Finding]:
    for each in with_status(master, suggestions, SuggestionStatus.OPEN):
        (one, other), is_security = records_in(master, each), each.subject is Subject.SECURITY
        yield Finding(
            FindingKind.SUSPECTED_DUPLICATE,
            f"{each.doubt} Accept or reject suggestion {each.id}.",
            security_id=other if is_security else None,
            issuer_id=None if is_security else other,
            other_id=one,
            suggestion_id=each.id,
        )


def findings_of_loads(master: Master, rows: Sequence[LoadFinding]) -> list[Finding]:
    """Those of the last load of each file name, and holds that no later load has overtaken."""
    loads = list(master.loads.values())
    last = {(load.source, load.file_name): load.number for load in loads}
    findings = {}
    for row in rows:
        if row.load_id is None:
            is_current = not any(
                e.source is row.source and e.whole and e.entry > row.entry for e in loads
            )
        else:
            is_current = (
                last.get((row.source, row.file_name)) == row.load_id
                and row.load_id not in master.reverted
            )
        if is_current:
            place = f"{row.file_name}, line {row.line}" if row.line else row.file_name
            message = f"{place}: {row.message}"
            security_id = row.security_id and master.survivor(Subject.SECURITY, row.security_id)
            findings[message] = Finding(
                row.kind,
                message,
                security_id,
                field=row.column,
                file_name=row.file_name,
                line=row.line,
                hold=row.number if row.load_id is None else None,
            )
    return list(findings.values())
