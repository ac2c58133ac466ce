"""A load: one file, one transaction, one report."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from hub.basics.bulk import let_go
from hub.basics.errors import InvalidInput
from hub.reference.draft import Draft
from hub.reference.fields import SOURCE_KEY, Values, flatten
from hub.reference.loading.backfill import Backfill, as_runs, later_loads, news
from hub.reference.loading.files import (
    Entry,
    LoadReport,
    OnProgress,
    SourceFile,
    WholeList,
    no_progress,
)
from hub.reference.loading.findings import findings_of, gaps_in
from hub.reference.loading.matching import SecurityMatcher
from hub.reference.loading.rejections import is_spared, spared_by, without_duplicates
from hub.reference.merging import add_decision, merge, pending_decision
from hub.reference.records import Security
from hub.reference.statements import said_by
from hub.reference.tables import Load, LoadCoverage, LoadFinding
from hub.reference.timelines import version_on
from hub.reference.vocabulary import DecisionKind, ListStatus, Subject
from hub.store.commands import Command, Work

MAX_EXCLUDED_PERCENT = 10
MAX_DAYS_AHEAD = 366


@dataclass(frozen=True)
class ApplyLoad(Command[LoadReport]):
    """It uses up its file's entries, so that their memory can hold what they become."""

    file: SourceFile
    file_name: str
    sha256: str
    as_of: date | None = None
    partial: bool = False
    accept_exclusions: bool = False
    on_progress: OnProgress = no_progress

    def decide(self, work: Work) -> LoadReport:
        as_of = self.as_of or self.file.dated or work.today
        if (as_of - work.today).days > MAX_DAYS_AHEAD:
            raise InvalidInput(f"{as_of} is over a year ahead. Check the date.", "asOf")
        return _Loading(self, work, as_of).run()


class _Loading:
    def __init__(self, command: ApplyLoad, work: Work, as_of: date) -> None:
        file = command.file
        self._command = command
        self._work = work
        self._as_of = as_of
        self._whole = None if command.partial else file.whole
        self._load_id = work.next_number(Load)
        self._draft = Draft(work, file.source)
        later = later_loads(self._draft.master, work.reader, file.source, (as_of, self._load_id))
        self._backfill = Backfill(self._draft, later, file.whole)
        self._report = LoadReport(file.source, as_of, notes=list(file.notes))
        self._report.notes += [
            f"Line {e.line} is loaded without its {e.column}: {e.reason}" for e in file.dropped
        ]

    def run(self) -> LoadReport:
        report, file = self._report, self._command.file
        entries, duplicates = without_duplicates(file.take_entries(), file.identity_column)
        report.rejected = sorted([*file.rejections, *duplicates], key=lambda each: each.line)
        if not entries:
            return report
        if self._as_of > self._work.today:
            report.notes.append(f"Its date is in the future: nothing shows until {self._as_of}.")
        spared, untraceable = spared_by(self._draft.master, report.rejected)
        if untraceable and self._whole:
            self._whole = None
            report.notes.append(
                f"Nothing is excluded: rejected line {untraceable[0]} could be any security."
            )

        matcher = SecurityMatcher(self._draft, self._as_of, file.trusts_keys, spared)
        matched = matcher.match(entries)
        report.notes += matcher.notes
        report.gaps = [gap for each in matched.items() for gap in gaps_in(*each, self._said)]
        rows = {security_id: self._values(security_id, e) for security_id, e in matched.items()}
        issuers = _issuers_of(entries)
        missing = self._missing(self._whole, rows.keys(), spared) if self._whole else []
        if report.held:
            self._record_findings(None)
            return report

        for duplicate_id, into_id in matcher.duplicates.items():
            self._merge(duplicate_id, into_id, matched[into_id])
        let_go(entries, matched)
        coverage, present = self._coverage(rows, issuers, spared), set(rows)
        for issuer_id in sorted(issuers):
            self._state(Subject.ISSUER, issuer_id, issuers.pop(issuer_id))
        for done, security_id in enumerate(sorted(rows)):
            self._command.on_progress("Comparing", done, len(present))
            self._state(Subject.SECURITY, security_id, rows.pop(security_id))
        leaving = self._whole.leaving(self._as_of) if self._whole else {}
        for security_id in missing:
            self._state(Subject.SECURITY, security_id, leaving)
        self._count(present, set(missing))
        self._record(coverage)
        return report

    def _values(self, security_id: int, entry: Entry) -> Values:
        said = self._said(Subject.SECURITY, security_id) if entry.only_if else {}
        if entry.only_if and said and said.get(entry.only_if[0]) != entry.only_if[1]:
            return {}
        return entry.security | {SOURCE_KEY: entry.key} if entry.key else entry.security

    def _missing(self, whole: WholeList, present: Iterable[int], spared: set[str]) -> list[int]:
        """What this source had on the list, and the file lacks."""
        seen = set(present)
        listed = [
            security_id
            for security_id in self._draft.master.ids(Subject.SECURITY)
            if whole.holds(self._said(Subject.SECURITY, security_id))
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
                f"{whole.name}, which is over {MAX_EXCLUDED_PERCENT}%. Nothing was loaded. If it "
                "is the whole list, add --accept-exclusions; if only a part, add --partial."
            )
        return missing

    def _merge(self, duplicate_id: int, into_id: int, entry: Entry) -> None:
        work, subject = self._work, Subject.SECURITY
        cause = (
            f"security {into_id} has the ISIN {entry.security['isin']} of security {duplicate_id}"
        )
        pair = (duplicate_id, into_id)
        if pending := pending_decision(self._draft.master, subject, pair, work.today):
            outcome = f"They are not merged while decision {pending.id} is pending."
        else:
            reason = f"In load {self._load_id}, {cause}."
            decision = add_decision(work, DecisionKind.MERGER, subject, into_id, reason)
            merge(self._draft, subject, duplicate_id, into_id, work.today, decision.id)
            outcome = f"They are merged, as {into_id}."
        self._report.notes.append(f"Line {entry.line}: {cause}. {outcome}")

    def _state(self, subject: Subject, subject_id: int, values: Values) -> None:
        said = self._said(subject, subject_id)
        if new := news(said, values):
            self._draft.state(subject, subject_id, self._as_of, new, load_id=self._load_id)
            self._backfill.restate(subject, subject_id, said | new)

    def _count(self, rows: set[int], missing: set[int]) -> None:
        """Counts what happens to the record, which is not always what the file says."""
        report, lists = self._report, self._whole.lists if self._whole else None
        for done, (security_id, before, after) in enumerate(self._draft.revisions()):
            self._command.on_progress("Recording", done, len(rows) + len(missing))
            old, new = version_on(before, self._as_of), version_on(after, self._as_of)
            if security_id in rows and not before:
                report.added += 1
            elif security_id in rows and flatten(old) != flatten(new):
                report.changed += 1
            elif security_id in missing and not lists:
                report.excluded += 1
            elif security_id in missing and new and lists:
                was, now = lists.membership(old).status, lists.membership(new).status
                if now is ListStatus.LISTED:
                    self._note(new, "is not in the file, but stays listed by the operator's word")
                elif was is ListStatus.LISTED:
                    report.excluded += 1
        report.unchanged = len(rows) - report.added - report.changed

    def _record(self, coverage: LoadCoverage) -> None:
        report = self._report
        report.load_id = self._load_id
        self._record_findings(self._load_id)
        self._work.add(
            Load(
                source=self._draft.source,
                file_name=self._command.file_name,
                sha256=self._command.sha256,
                as_of=self._as_of,
                whole=self._whole is not None,
                added=report.added,
                changed=report.changed,
                unchanged=report.unchanged,
                excluded=report.excluded,
                rejected=len(report.rejected),
            )
        )
        self._work.add(coverage)

    def _coverage(
        self, rows: dict[int, Values], issuers: dict[int, Values], spared: set[str]
    ) -> LoadCoverage:
        return LoadCoverage(
            load_id=self._load_id,
            fields={
                Subject.SECURITY: _keys_in(rows.values()),
                Subject.ISSUER: _keys_in(issuers.values()),
                "whole": [self._whole.name] if self._whole else [],
            },
            security_ids=as_runs(rows),
            issuer_ids=as_runs(issuers),
            spared=sorted(spared),
        )

    def _record_findings(self, load_id: int | None) -> None:
        for kind, line, column, message in findings_of(self._report, self._command.file.dropped):
            self._work.add(
                LoadFinding(
                    load_id=load_id,
                    source=self._draft.source,
                    file_name=self._command.file_name,
                    kind=kind,
                    line=line,
                    column=column,
                    message=message,
                )
            )

    def _said(self, subject: Subject, subject_id: int) -> Values:
        statements = self._draft.known_statements(subject, subject_id)
        return said_by(statements, self._draft.source, self._as_of) if statements else {}

    def _known(self, security_id: int) -> Security | None:
        return version_on(self._draft.known_timeline(security_id), self._as_of)

    def _note(self, security: Security, what: str) -> None:
        self._report.notes.append(f"{security.symbol or security.isin} ({security.id}) {what}.")


def _keys_in(rows: Iterable[Values]) -> list[str]:
    return sorted(set().union(*{tuple(row) for row in rows}))


def _issuers_of(entries: Sequence[Entry]) -> dict[int, Values]:
    """Each issuer's values. Where its rows differ, the choice does not depend on their order."""
    issuers: defaultdict[int, Values] = defaultdict(dict)
    for entry in (each for each in entries if each.issuer):
        chosen = issuers[entry.security["issuer_id"]]
        chosen |= {SOURCE_KEY: entry.issuer_key} if entry.issuer_key else {}
        for key, value in entry.issuer.items():
            if chosen.get(key) is None or (value is not None and value > chosen[key]):
                chosen[key] = value
    return issuers
