"""Where a record's values came from, and what they were before."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date, datetime
from operator import attrgetter

from hub.reference.model.fields import Values, as_text, flatten, public_name
from hub.reference.model.records import Issuer, Security
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement
from hub.reference.queries.opinions import Opinion, opinions_by_key
from hub.reference.queries.snapshot import Snapshot
from hub.reference.rules.changes import differences
from hub.reference.rules.choice import Choice
from hub.reference.rules.timelines import Span
from hub.reference.tables import Decision, Load
from hub.reference.vocabulary import Subject


@dataclass(slots=True)
class FieldVersion:
    """A value that a field took on a date. One that no source stated has no origin."""

    # Its place in the record's history.
    id: int
    field: str
    venue: str | None
    effective_date: date
    old_value: str | None
    new_value: str | None
    source: Source | None
    known_at: datetime | None
    load: Load | None
    decision: Decision | None


def history(snapshot: Snapshot, record: Security | Issuer) -> list[FieldVersion]:
    """Each change that the reader may see, oldest first, with those still to take effect."""
    master, tracer = snapshot.master, _Tracer(snapshot)
    timeline = (
        snapshot.security_versions(record.id)
        if isinstance(record, Security)
        else snapshot.issuer_versions(record.id)
    )
    versions: list[FieldVersion] = []
    previous: Values = {}
    for version in timeline:
        values, origins = flatten(version), tracer.choice_of(version).origins
        for key, (old, new) in differences(previous, values).items():
            origin = origins.get(key)
            versions.append(
                FieldVersion(
                    len(versions),
                    *public_name(key),
                    effective_date=version.since,
                    old_value=as_text(old),
                    new_value=as_text(new),
                    source=origin.source if origin else None,
                    known_at=origin.known_at if origin else None,
                    load=master.loads.get(origin.load_id or 0) if origin else None,
                    decision=_decision(snapshot, origin) if origin else None,
                )
            )
        previous = values
    return versions


@dataclass(slots=True)
class ValueSource:
    field: str
    venue: str | None
    value: str | None
    source: Source
    effective_date: date
    known_at: datetime
    load: Load | None
    decision: Decision | None
    copied_from: str | None
    overruled: list[Opinion]


def value_sources(snapshot: Snapshot, record: Security | Issuer) -> list[ValueSource]:
    master, values = snapshot.master, flatten(record)
    choice = _Tracer(snapshot).choice_of(record)
    opinions = _opinions(snapshot, record)
    return [
        ValueSource(
            *public_name(key),
            value=as_text(values.get(key)),
            source=origin.source,
            effective_date=origin.effective_on,
            known_at=origin.known_at,
            load=master.loads.get(origin.load_id or 0),
            decision=_decision(snapshot, origin),
            copied_from=(other := choice.copied_from.get(key)) and public_name(other)[0],
            overruled=[e for e in opinions.get(key, ()) if e.value != as_text(values.get(key))],
        )
        for key, origin in choice.origins.items()
    ]


def _opinions(snapshot: Snapshot, record: Security | Issuer) -> dict[str, list[Opinion]]:
    subject = Subject.SECURITY if isinstance(record, Security) else Subject.ISSUER
    statements = snapshot.master.statements(subject, record.id, snapshot.edition)
    opinions = opinions_by_key(snapshot, statements)
    if isinstance(record, Security) and record.issuer:
        opinions |= {f"issuer.{k}": e for k, e in _opinions(snapshot, record.issuer).items()}
    return opinions


def _decision(snapshot: Snapshot, origin: Statement) -> Decision | None:
    decision = snapshot.master.decisions.get(origin.decision_id or 0)
    return decision if decision and snapshot.may_see(decision) else None


class _Tracer:
    """Finds the statements behind a version's values."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._spans: dict[tuple[Subject, int], list[Span]] = {}

    def choice_of(self, record: Security | Issuer) -> Choice:
        """Without the values that follow from a date, such as an exclusion at maturity."""
        subject = Subject.SECURITY if isinstance(record, Security) else Subject.ISSUER
        master, edition = self._snapshot.master, self._snapshot.edition
        if (subject, record.id) not in self._spans:
            statements = master.statements(subject, record.id, edition)
            self._spans[subject, record.id] = list(master.assembler.spans(statements))
        spans = self._spans[subject, record.id]
        _, values, stated = spans[bisect_right(spans, record.since, key=attrgetter("since")) - 1]
        origins = {
            key: origin
            for key, origin in stated.origins.items()
            if not key.startswith("note.") and values.get(key) == stated.values[key]
        }
        if isinstance(record, Security) and record.issuer:
            origins |= {f"issuer.{k}": s for k, s in self.choice_of(record.issuer).origins.items()}
        return Choice(values, origins, stated.copied_from)
