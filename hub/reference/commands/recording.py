"""The trace that any file leaves: its load, and its findings."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from hub.basics.errors import InvalidInput
from hub.reference.loading.files import LoadReport, Rejection
from hub.reference.loading.findings import findings_of
from hub.reference.loading.history import empty_coverage
from hub.reference.model.sources import Source
from hub.reference.tables import Load, LoadCoverage, LoadFinding
from hub.store.commands import CommandContext

MAX_DAYS_AHEAD = 366


class GivenFile(NamedTuple):
    name: str
    sha256: str
    # The date that the operator gave, if any.
    as_of: date | None


def check_not_far_ahead(day: date, today: date) -> None:
    if (day - today).days > MAX_DAYS_AHEAD:
        raise InvalidInput(f"{day} is over a year ahead. Check the date.", "asOf")


def record_load(
    context: CommandContext,
    file: GivenFile,
    report: LoadReport,
    coverage: Sequence[LoadCoverage] = (),
    is_whole: bool = False,
    dropped: Sequence[Rejection] = (),
) -> int:
    """In the master's lane. It gives the load's id. Only a file of records has coverage."""
    report.load_id = context.next_number(Load)
    record_findings(context, file, report, dropped)
    context.add(
        Load(
            source=Source(report.source),
            file_name=file.name,
            sha256=file.sha256,
            as_of=report.as_of,
            whole=is_whole,
            added=report.added,
            changed=report.changed,
            unchanged=report.unchanged,
            excluded=report.excluded,
            rejected=len(report.rejected),
        )
    )
    for each in coverage or [empty_coverage(report.load_id)]:
        context.add(each)
    return report.load_id


def record_findings(
    context: CommandContext, file: GivenFile, report: LoadReport, dropped: Sequence[Rejection]
) -> None:
    for kind, line, column, message, security_id in findings_of(report, dropped):
        context.add(
            LoadFinding(
                load_id=report.load_id,
                source=Source(report.source),
                file_name=file.name,
                kind=kind,
                line=line,
                column=column,
                message=message,
                security_id=security_id,
            )
        )
