"""What a load points out in its report, and leaves for the data-quality report."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from hub.basics.errors import shown
from hub.basics.identifiers import WRONG_CHECK_DIGIT
from hub.reference.commands.draft import Draft
from hub.reference.loading.files import Entry, LoadReport, Rejection
from hub.reference.model.fields import Values, as_text, public_name
from hub.reference.model.sources import Source
from hub.reference.rules.opinions import Opinions
from hub.reference.rules.timelines import nearest_version
from hub.reference.vocabulary import FindingKind, Subject

MAX_KEPT = 10_000


def gaps_in(
    security_id: int, entry: Entry, held: Callable[[Subject, int], Values]
) -> Iterator[Rejection]:
    """Where a change starts from something that the hub does not hold. A repeat is no gap."""
    if not held(Subject.SECURITY, security_id) and not entry.may_be_new:
        yield Rejection(entry.line, None, "It changes a security that no earlier file had.")
    for subject, subject_id, expected, given in (
        (Subject.SECURITY, security_id, entry.expected, entry.security),
        (
            Subject.ISSUER,
            entry.security.get("issuer_id", 0),
            entry.expected_of_issuer,
            entry.issuer,
        ),
    ):
        source_values = held(subject, subject_id)
        for key, old in expected.items() if source_values and expected else ():
            # What comes new to a file has no old values, whatever another file said of it.
            is_checked = old != given.get(key) or (
                subject is Subject.SECURITY and not entry.may_be_new
            )
            if is_checked and source_values.get(key) not in (old, given.get(key)):
                was, has = (shown(as_text(each) or "") for each in (old, source_values.get(key)))
                yield Rejection(
                    entry.line,
                    public_name(key)[0],
                    f"The file has it as {was} before, but the hub holds {has}.",
                )


def remarks_on(draft: Draft, day: date, security_id: int, entry: Entry) -> Iterator[str]:
    """What is loaded as the row has it, but is likely to be wrong or to have no effect."""
    row = entry.security
    if 0 in (row.get("face_value"), row.get("initial_face_value")):
        yield f"Line {entry.line} has a face value of 0. Leave the cell blank if there is none."
    if row.get("issue_date") or row.get("maturity_date"):
        known = nearest_version(draft.known_timeline(security_id), day)
        issued_on = row.get("issue_date") or (known and known.issue_date)
        matures_on = row.get("maturity_date") or (known and known.maturity_date)
        if issued_on and matures_on and matures_on < issued_on:
            yield f"Line {entry.line} matures on {matures_on}, before its issue on {issued_on}."
    if not draft.master.decisions:
        return
    for subject, subject_id, values, prefix in (
        (Subject.SECURITY, security_id, row, ""),
        (Subject.ISSUER, entry.issuer_id or 0, entry.issuer, "issuer."),
    ):
        statements = draft.known_statements(subject, subject_id)
        if any(each.source is Source.OPERATOR for each in statements):
            opinions = Opinions.on(day, statements)
            for key, decided in opinions.source_values.get(Source.OPERATOR, {}).items():
                given = values.get(key)
                if key == "face_value" and given is None:
                    given = values.get("initial_face_value")
                if given not in (None, decided):
                    decision_id = opinions.origins[Source.OPERATOR][key].decision_id
                    yield (
                        f"Line {entry.line} gives {prefix}{public_name(key)[0]} as "
                        f"{shown(as_text(given) or '')}, but is overruled by the operator's "
                        f"decision {decision_id}: it stays {shown(as_text(decided) or '')}."
                    )


def findings_of(
    report: LoadReport, dropped: Sequence[Rejection]
) -> Iterator[tuple[FindingKind, int | None, str | None, str, int | None]]:
    if report.held:
        yield FindingKind.HELD_LOAD, None, None, report.held, None
        return
    for each in [*report.rejected, *dropped][:MAX_KEPT]:
        is_of_digit = WRONG_CHECK_DIGIT in each.reason
        yield (
            FindingKind.BAD_CHECK_DIGIT if is_of_digit else FindingKind.REJECTED_ROW,
            each.line,
            each.column,
            each.reason,
            None,
        )
    for each in report.gaps[:MAX_KEPT]:
        yield FindingKind.GAP, each.line, each.column, each.reason, None
    yield from report.doubts[:MAX_KEPT]
