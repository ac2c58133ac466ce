"""Where a record's values came from, and what they were before."""

from dataclasses import dataclass
from datetime import date, datetime

from hub.reference.changes import differences
from hub.reference.fields import Values, as_text, flatten, public_name
from hub.reference.records import Issuer, Security
from hub.reference.snapshot import Snapshot
from hub.reference.sources import Source
from hub.reference.statements import Statement, winning_statements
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
    master = snapshot.master
    timeline = (
        snapshot.security_versions(record.id)
        if isinstance(record, Security)
        else snapshot.issuer_versions(record.id)
    )
    versions: list[FieldVersion] = []
    previous: Values = {}
    for version in timeline:
        values, origins = flatten(version), _origins(snapshot, version)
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


def value_sources(snapshot: Snapshot, record: Security | Issuer) -> list[ValueSource]:
    master, values = snapshot.master, flatten(record)
    return [
        ValueSource(
            *public_name(key),
            value=as_text(values.get(key)),
            source=origin.source,
            effective_date=origin.effective_on,
            known_at=origin.known_at,
            load=master.loads.get(origin.load_id or 0),
            decision=_decision(snapshot, origin),
        )
        for key, origin in _origins(snapshot, record).items()
    ]


def _decision(snapshot: Snapshot, origin: Statement) -> Decision | None:
    decision = snapshot.master.decisions.get(origin.decision_id or 0)
    return decision if decision and snapshot.may_see(decision) else None


def _origins(snapshot: Snapshot, record: Security | Issuer) -> dict[str, Statement]:
    master = snapshot.master
    subject = Subject.SECURITY if isinstance(record, Security) else Subject.ISSUER
    statements = master.statements(subject, record.id, snapshot.edition)
    origins = winning_statements(statements, master.assembler.precedence, record.since)
    origins = {key: each for key, each in origins.items() if not key.startswith("note.")}
    if isinstance(record, Security) and record.issuer:
        origins |= {f"issuer.{k}": s for k, s in _origins(snapshot, record.issuer).items()}
    return origins
