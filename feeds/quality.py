"""The data-quality report: what an operator should look into."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from itertools import combinations

from feeds.mfb30.contents import entries_of
from hub.basics.text import skeleton
from hub.reference.model.fields import as_text, public_name
from hub.reference.model.issuer_names import name_key
from hub.reference.model.records import Issuer, Security
from hub.reference.model.sources import Source
from hub.reference.queries.duplicates import Twins, twins_among
from hub.reference.queries.snapshot import Snapshot
from hub.reference.rules.opinions import Opinions
from hub.reference.state.master import Master
from hub.reference.tables import LoadFinding
from hub.reference.vocabulary import FindingKind, ListStatus, SecurityKind, Subject

# Each source words these in its own way.
_FREE_TEXT = {"full_type", "name", "short_name", "english_name"}
_STANDING = (".status", ".excluded_on", ".traded")
_SUCCESSION_DAYS = 92


@dataclass(frozen=True, slots=True)
class Opinion:
    source: Source
    value: str
    since: date


@dataclass(frozen=True, slots=True)
class Finding:
    kind: FindingKind
    message: str
    security_id: int | None = None
    issuer_id: int | None = None
    other_id: int | None = None
    field: str | None = None
    venue: str | None = None
    # Strongest first.
    opinions: Sequence[Opinion] = ()
    file_name: str | None = None
    line: int | None = None


@lru_cache(maxsize=1)
def findings_of_records(snapshot: Snapshot) -> Sequence[Finding]:
    securities = list(snapshot.securities())
    records: list[Security | Issuer] = [*securities, *snapshot.issuers()]
    return [
        *(finding for each in records for finding in _disagreements(snapshot, each)),
        *_missing(snapshot),
        *_duplicates(snapshot, securities),
        *_successions(securities),
    ]


def _disagreements(snapshot: Snapshot, record: Security | Issuer) -> Iterator[Finding]:
    is_security = isinstance(record, Security)
    subject = Subject.SECURITY if is_security else Subject.ISSUER
    statements = snapshot.master.statements(subject, record.id, snapshot.edition)
    if len({each.source for each in statements} - {Source.RULE}) < 2:
        return
    for key, opinions in _opinions_by_key(
        snapshot, Opinions.on(snapshot.as_of, statements)
    ).items():
        spell = name_key if key.endswith("_name") else skeleton if key.endswith("_number") else str
        if len({spell(each.value) for each in opinions}) > 1:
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


def _opinions_by_key(snapshot: Snapshot, opinions: Opinions) -> dict[str, list[Opinion]]:
    """The winner first. A standing that its publisher has since changed is only history."""
    by_key: defaultdict[str, list[Opinion]] = defaultdict(list)
    for publisher in snapshot.master.assembler.precedence:
        speakers = [
            each for each in publisher if each in opinions.source_values and each is not Source.RULE
        ]
        latest = opinions.of_publisher(publisher).origins if len(speakers) > 1 else {}
        own: defaultdict[str, list[Opinion]] = defaultdict(list)
        for source in speakers:
            choice = opinions.of_source(source)
            for key, value in choice.values.items():
                if value is not None and key not in _FREE_TEXT and not key.startswith("note."):
                    since = choice.origins[key].effective_on
                    own[key].append(Opinion(source, as_text(value) or "", since))
        for key, each in own.items():
            winner = latest[key].source if key in latest else None
            each.sort(key=lambda opinion: opinion.source is not winner)
            by_key[key] += each[:1] if key.endswith(_STANDING) else each
    return by_key


def _name(record: Security | Issuer) -> str:
    if isinstance(record, Issuer):
        return record.full_name
    return record.symbol or record.isin or record.registration_number or f"Security {record.id}"


def _missing(snapshot: Snapshot) -> Iterator[Finding]:
    for entry in entries_of(snapshot):
        for field in entry.missing() if entry.security.section else ():
            message = f"{_name(entry.security)} has no {field}."
            yield Finding(FindingKind.MISSING_MANDATORY, message, entry.security.id, field=field)


def _sharing(keyed: Iterable[tuple[object, Security]]) -> Iterator[list[Security]]:
    groups = defaultdict(list)
    for key, security in keyed:
        groups[key].append(security)
    return (group for group in groups.values() if len(group) > 1)


def _duplicates(snapshot: Snapshot, securities: Sequence[Security]) -> Iterator[Finding]:
    def twins(subject: Subject, records: Iterable[Security | Issuer]) -> Iterator[Twins]:
        statements_of = partial(snapshot.master.statements, subject, edition=snapshot.edition)
        return twins_among(subject, (each.id for each in records), statements_of)

    kind = FindingKind.SUSPECTED_DUPLICATE
    pairs = {(one, other): text for one, other, text in twins(Subject.SECURITY, securities)}
    for first, *others in _sharing((each.isin, each) for each in securities if each.isin):
        for twin in others:
            message = f"Securities {first.id} and {twin.id} both have the ISIN {first.isin}."
            pairs[first.id, twin.id] = message
    for (one, other), message in pairs.items():
        yield Finding(kind, message, other, other_id=one)
    issuers = {(one, other): text for one, other, text in twins(Subject.ISSUER, snapshot.issuers())}
    issuers = dict(_emptied_issuers(snapshot, securities)) | issuers
    for (one, other), message in (dict(_rival_issuers(snapshot, securities)) | issuers).items():
        yield Finding(kind, message, issuer_id=other, other_id=one)


def _rival_issuers(
    snapshot: Snapshot, securities: Sequence[Security]
) -> Iterator[tuple[tuple[int, int], str]]:
    """Two that sources give one security, where the name of one begins the other's."""
    for security in securities:
        statements = snapshot.master.statements(Subject.SECURITY, security.id, snapshot.edition)
        named = {n for each in statements if (n := each.values.get("issuer_id"))}
        for one, other in combinations(
            snapshot.issuers(sorted(named)) if len(named) > 1 else (), 2
        ):
            short, long = sorted((name_key(each.full_name) for each in (one, other)), key=len)
            if long.startswith(short) and not (one.inn and other.inn):
                yield (
                    (one.id, other.id),
                    f"Issuers {one.id} and {other.id} may be one: {_name(security)} is given to "
                    f"both {one.full_name} and {other.full_name}.",
                )


def _emptied_issuers(
    snapshot: Snapshot, securities: Sequence[Security]
) -> Iterator[tuple[tuple[int, int], str]]:
    """One with no INN whose every security is now another's may be that one, renamed or respelt."""
    in_use = {each.issuer_id for each in securities}
    for issuer in snapshot.issuers():
        if issuer.id not in in_use and not issuer.inn:
            named = snapshot.securities(snapshot.master.by_issuer[issuer.id])
            # A receipt's next issuer is another bank, and not the first one renamed.
            heirs = {
                e.issuer.id: e.issuer
                for e in named
                if e.issuer and e.kind is not SecurityKind.RECEIPT
            }
            for heir in heirs.values() if len(heirs) == 1 else ():
                one, other = sorted((issuer.id, heir.id))
                yield (
                    (one, other),
                    f"Issuers {one} and {other} may be one: every security that was given to "
                    f"{issuer.full_name} belongs to {heir.full_name}.",
                )


def _successions(securities: Sequence[Security]) -> Iterator[Finding]:
    """A symbol that passed to another security, or an issuer's one share replaced by another."""
    by_symbol = (
        ((each.venue, each.symbol), s) for s in securities for each in s.listings if each.symbol
    )
    by_issuer = (
        ((s.issuer_id, s.kind, s.sub_type), s)
        for s in securities
        if s.issuer_id and s.kind != "BOND"
    )
    pairs = {
        (old.id, new.id): (old, new)
        for group in (
            *_sharing(by_symbol),
            *(each for each in _sharing(by_issuer) if len(each) == 2),
        )
        for pair in combinations(group[:20], 2)
        for old, new in (pair, pair[::-1])
        if _follows(old, new)
    }
    for old, new in pairs.values():
        message = f"{_name(new)} ({new.id}) was listed as {_name(old)} ({old.id}) was excluded."
        yield Finding(FindingKind.SUSPECTED_SUCCESSION, message, new.id, other_id=old.id)


def _follows(old: Security, new: Security) -> bool:
    for left in old.listings:
        joined = new.find_listing(left.venue)
        if left.status is ListStatus.EXCLUDED and joined and joined.status is ListStatus.LISTED:
            gap = (left.excluded_on or date.min) - (joined.included_on or date.max)
            if left.symbol == joined.symbol or abs(gap.days) <= _SUCCESSION_DAYS:
                return True
    return False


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
            findings[message] = Finding(
                row.kind, message, field=row.column, file_name=row.file_name, line=row.line
            )
    return list(findings.values())
