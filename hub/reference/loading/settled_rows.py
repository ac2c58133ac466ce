"""Which of a load's rows the next load may pass over."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from hub.basics.precedence import giving_way
from hub.reference.commands.draft import Draft
from hub.reference.loading.files import Entry, Rejection
from hub.reference.loading.history import Rows
from hub.reference.loading.known_rows import KnownRow, Shape
from hub.reference.model.fields import Values
from hub.reference.model.statements import in_force
from hub.reference.rules.opinions import Opinions
from hub.reference.vocabulary import Subject


def settled_rows(
    draft: Draft, matched: Mapping[int, Entry], rows: Rows, dropped: Sequence[Rejection]
) -> Iterator[KnownRow]:
    """Those of a load that, sent again, would neither state anything nor call for a remark."""
    securities, issuers, lines = (
        rows[Subject.SECURITY],
        rows[Subject.ISSUER],
        {e.line for e in dropped},
    )
    first: dict[int | None, Entry] = {}
    unsettled = {
        entry.issuer_id
        for entry in giving_way(matched.values())
        if (other := first.setdefault(entry.issuer_id, entry)) is not entry
        and (entry.issuer, entry.issuer_key) != (other.issuer, other.issuer_key)
    }
    known_securities, known_issuers = map(draft.master.ids, (Subject.SECURITY, Subject.ISSUER))
    unsettled |= {
        n
        for n, row in issuers.items()
        if n in known_issuers and _has_rival(draft, Subject.ISSUER, n, row)
    }
    shape_of = cache(Shape)
    for security_id, entry in giving_way(matched.items()):
        row, issuer_id = securities[security_id], entry.issuer_id
        if (
            entry.digest is not None
            and not (entry.underlying_key or entry.only_if or entry.expected or entry.line in lines)
            and issuer_id not in unsettled
            and not (
                security_id in known_securities
                and _has_rival(draft, Subject.SECURITY, security_id, row)
            )
        ):
            shape = shape_of(
                tuple(row), tuple(issuers[issuer_id]) if issuer_id else (), row.get("kind")
            )
            yield entry.digest, security_id, issuer_id or 0, shape


def _has_rival(draft: Draft, subject: Subject, subject_id: int, row: Values) -> bool:
    """Whether another of the publisher's sources differs, which a repeat may have to outdate."""
    statements, source = draft.known_statements(subject, subject_id), draft.source
    if not any(
        each.source is not source and each.source in source.publisher for each in statements
    ):
        return False
    return any(
        None not in (value, row.get(key)) and value != row[key]
        for rival, values in Opinions(in_force(statements)).source_values.items()
        if rival is not source and rival in source.publisher
        for key, value in values.items()
    )
