"""A load: one file, one transaction, one report."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from hub.basics.errors import InvalidInput
from hub.reference.draft import Draft
from hub.reference.fields import Values, flatten
from hub.reference.loading.backfill import Backfill, as_runs, news
from hub.reference.loading.files import Entry, LoadReport, OnProgress, SourceFile, no_progress
from hub.reference.loading.matching import SecurityMatcher
from hub.reference.loading.rejections import is_spared, spared_by, without_duplicates
from hub.reference.records import Security
from hub.reference.statements import said_by
from hub.reference.tables import Load, LoadCoverage
from hub.reference.timelines import version_on
from hub.reference.vocabulary import ListStatus, Subject
from hub.store.commands import Command, Work

MAX_EXCLUDED_PERCENT = 10
MAX_DAYS_AHEAD = 366


@dataclass(frozen=True)
class ApplyLoad(Command[LoadReport]):
    file: SourceFile
    file_name: str
    sha256: str
    as_of: date | None = None
    partial: bool = False
    accept_exclusions: bool = False
    on_progress: OnProgress = no_progress

    def decide(self, work: Work) -> LoadReport:
        if self.as_of and (self.as_of - work.today).days > MAX_DAYS_AHEAD:
            raise InvalidInput(f"{self.as_of} is over a year ahead. Check the date.", "asOf")
        return _Loading(self, work).run()


class _Loading:
    def __init__(self, command: ApplyLoad, work: Work) -> None:
        self._command = command
        self._work = work
        self._lists = command.file.lists
        self._as_of = command.as_of or work.today
        self._load_id = work.next_number(Load)
        self._draft = Draft(work, command.file.source)
        self._backfill = Backfill(self._draft, work.reader, self._as_of, self._lists)
        self._report = LoadReport(command.file.source, self._as_of, notes=list(command.file.notes))

    def run(self) -> LoadReport:
        report, file = self._report, self._command.file
        entries, duplicates = without_duplicates(file)
        report.rejected = sorted([*file.rejections, *duplicates], key=lambda each: each.line)
        if not entries:
            return report
        if self._as_of > self._work.today:
            report.notes.append(f"Its date is in the future: nothing shows until {self._as_of}.")
        spared, untraceable = spared_by(self._draft.master, report.rejected)
        whole = not self._command.partial and not untraceable
        if untraceable and not self._command.partial:
            report.notes.append(
                f"Nothing is excluded: rejected line {untraceable[0]} could be any security."
            )

        matcher = SecurityMatcher(self._draft, self._as_of, self._lists.venue, spared)
        matcher.match(entries)
        report.notes += matcher.notes
        rows = {matcher.ids[entry.line]: entry.security for entry in entries}
        issuers = _issuers_of(entries)
        missing = self._missing(rows.keys(), spared) if whole else []

        for issuer_id, values in issuers.items():
            self._state(Subject.ISSUER, issuer_id, values)
        for done, (security_id, values) in enumerate(rows.items()):
            self._command.on_progress("Comparing", done, len(rows))
            self._state(Subject.SECURITY, security_id, values)
        for security_id in missing:
            self._state(Subject.SECURITY, security_id, self._lists.exclusion(self._as_of))
        self._count(rows, set(missing))

        if report.held:
            self._work.written.clear()
        else:
            self._record(whole, rows, issuers, spared)
        return report

    def _missing(self, present: Iterable[int], spared: set[str]) -> list[int]:
        """What this source had on the list, and the file lacks."""
        status = self._lists.key("status")
        seen = set(present)
        listed = [
            security_id
            for security_id in self._draft.master.ids(Subject.SECURITY)
            if self._said(Subject.SECURITY, security_id).get(status) is ListStatus.LISTED
        ]
        missing = []
        for security_id in listed:
            if security_id not in seen:
                security = self._known(security_id)
                if security and is_spared(security, spared):
                    self._note(security, "is not excluded, because a rejected row may be its own")
                else:
                    missing.append(security_id)
        too_many = len(missing) * 100 > len(listed) * MAX_EXCLUDED_PERCENT
        if too_many and not self._command.accept_exclusions:
            self._report.held = (
                f"The file would exclude {len(missing)} of the {len(listed)} securities on the "
                f"{self._lists}, which is over {MAX_EXCLUDED_PERCENT}%. Nothing was loaded. If it "
                "is the whole list, add --accept-exclusions; if only a part, add --partial."
            )
        return missing

    def _state(self, subject: Subject, subject_id: int, values: Values) -> None:
        said = self._said(subject, subject_id)
        if new := news(said, values):
            self._draft.state(subject, subject_id, self._as_of, new, load_id=self._load_id)
            self._backfill.restate(subject, subject_id, said | new)

    def _count(self, rows: dict[int, Values], missing: set[int]) -> None:
        """Counts what happens to the record, which is not always what the file says."""
        report = self._report
        for done, (security_id, before, after) in enumerate(self._draft.revisions()):
            self._command.on_progress("Recording", done, len(rows) + len(missing))
            old, new = version_on(before, self._as_of), version_on(after, self._as_of)
            if security_id in rows and not before:
                report.added += 1
            elif security_id in rows and flatten(old) != flatten(new):
                report.changed += 1
            elif security_id in missing and new:
                was, now = self._lists.membership(old).status, self._lists.membership(new).status
                if now is ListStatus.LISTED:
                    self._note(new, "is not in the file, but stays listed by the operator's word")
                elif was is ListStatus.LISTED:
                    report.excluded += 1
        report.unchanged = len(rows) - report.added - report.changed

    def _record(
        self, whole: bool, rows: dict[int, Values], issuers: dict[int, Values], spared: set[str]
    ) -> None:
        report = self._report
        self._work.add(
            Load(
                source=report.source,
                file_name=self._command.file_name,
                sha256=self._command.sha256,
                as_of=self._as_of,
                whole=whole,
                added=report.added,
                changed=report.changed,
                unchanged=report.unchanged,
                excluded=report.excluded,
                rejected=len(report.rejected),
            )
        )
        self._work.add(
            LoadCoverage(
                load_id=self._load_id,
                fields={
                    Subject.SECURITY: sorted(set().union(*rows.values())),
                    Subject.ISSUER: sorted(set().union(*issuers.values())),
                },
                security_ids=as_runs(rows),
                issuer_ids=as_runs(issuers),
                spared=sorted(spared),
            )
        )

    def _said(self, subject: Subject, subject_id: int) -> Values:
        statements = self._draft.known_statements(subject, subject_id)
        return said_by(statements, self._draft.source, self._as_of) if statements else {}

    def _known(self, security_id: int) -> Security | None:
        return version_on(self._draft.known_timeline(security_id), self._as_of)

    def _note(self, security: Security, what: str) -> None:
        self._report.notes.append(f"{security.symbol or security.isin} ({security.id}) {what}.")


def _issuers_of(entries: Sequence[Entry]) -> dict[int, Values]:
    """Each issuer's values. Where its rows differ, the choice does not depend on their order."""
    issuers: defaultdict[int, Values] = defaultdict(dict)
    for entry in entries:
        chosen = issuers[entry.security["issuer_id"]]
        for key, value in entry.issuer.items():
            if chosen.get(key) is None or (value is not None and value > chosen[key]):
                chosen[key] = value
    return issuers
