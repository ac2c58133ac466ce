"""What a load leaves for the data-quality report."""

from collections.abc import Callable, Iterator

from hub.basics.errors import shown
from hub.basics.identifiers import WRONG_CHECK_DIGIT
from hub.reference.fields import Values, as_text, public_name
from hub.reference.loading.files import Entry, LoadReport, Rejection
from hub.reference.vocabulary import FindingKind, Subject

MAX_KEPT = 10_000


def gaps_in(
    security_id: int, entry: Entry, held: Callable[[Subject, int], Values]
) -> Iterator[Rejection]:
    """Where a change starts from something that the hub does not hold. A repeat is no gap."""
    if entry.expected is None:
        return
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
        said = held(subject, subject_id)
        for key, old in expected.items() if said and expected else ():
            # What comes new to a file has no old values, whatever another file said of it.
            is_checked = old != given.get(key) or (
                subject is Subject.SECURITY and not entry.may_be_new
            )
            if is_checked and said.get(key) not in (old, given.get(key)):
                was, has = (shown(as_text(each) or "") for each in (old, said.get(key)))
                yield Rejection(
                    entry.line,
                    public_name(key)[0],
                    f"The file has it as {was} before, but the hub holds {has}.",
                )


def findings_of(
    report: LoadReport, dropped: list[Rejection]
) -> Iterator[tuple[FindingKind, int | None, str | None, str]]:
    if report.held:
        yield FindingKind.HELD_LOAD, None, None, report.held
        return
    for each in [*report.rejected, *dropped][:MAX_KEPT]:
        is_of_digit = WRONG_CHECK_DIGIT in each.reason
        yield (
            FindingKind.BAD_CHECK_DIGIT if is_of_digit else FindingKind.REJECTED_ROW,
            each.line,
            each.column,
            each.reason,
        )
    for each in report.gaps[:MAX_KEPT]:
        yield FindingKind.GAP, each.line, each.column, each.reason
