"""A load: one file, one transaction, one report."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from operator import attrgetter

from hub.basics.bulk import give_memory_back, let_go
from hub.basics.calendar import DAY
from hub.basics.precedence import giving_way
from hub.basics.vectors import IdSet, Vector, vector
from hub.reference.commands.draft import Draft, MasterCommand
from hub.reference.commands.recording import (
    GivenFile,
    check_not_far_ahead,
    record_findings,
    record_load,
)
from hub.reference.loading.duplicates import Duplicates
from hub.reference.loading.examples import Examples, Outcome
from hub.reference.loading.files import Entry, LoadReport, OnProgress, SourceFile, no_progress
from hub.reference.loading.findings import gaps_in, remarks_on
from hub.reference.loading.history import CoveredLoad, LoadHistory
from hub.reference.loading.issuers import IssuerMatcher
from hub.reference.loading.known_rows import KnownRows
from hub.reference.loading.leavers import Leavers
from hub.reference.loading.matching import SecurityMatcher
from hub.reference.loading.rejections import one_for_each_security, spared_by
from hub.reference.loading.replay import Replay
from hub.reference.loading.schedules import rescheduled
from hub.reference.loading.settled_rows import settled_rows
from hub.reference.loading.sifting import Sifting
from hub.reference.loading.stating import state_rows
from hub.reference.model.fields import SCHEDULE, SOURCE_KEY, Values, flatten, public_name
from hub.reference.model.lists import SecurityList, lists_of
from hub.reference.model.records import Security
from hub.reference.model.statements import values_of_source
from hub.reference.rules.timelines import nearest_version, version_on
from hub.reference.state.master import Master
from hub.reference.state.suggestions import Suggestions
from hub.reference.tables import Load, StoredStatement
from hub.reference.vocabulary import ListStatus, Subject
from hub.store.commands import CommandContext

# A file has few rows if the hub has over so many times as many securities.
_FEW_ROWS = 100
_MANY_ROWS = 200_000


@dataclass(frozen=True)
class ApplyLoad(MasterCommand[LoadReport]):
    """It uses up its file's entries, so that their memory can hold what they become."""

    file: SourceFile
    given: GivenFile
    partial: bool = False
    accept_exclusions: bool = False
    on_progress: OnProgress = no_progress

    def decide(self, context: CommandContext) -> LoadReport:
        as_of = self.given.as_of or self.file.dated or context.today
        check_not_far_ahead(as_of, context.today)
        report = _Loading(self, context, as_of).run()
        if report.added + report.changed >= _MANY_ROWS and context.precomputed.pop(Master, None):
            # The new blocks were made among the file's rows, and would keep all that memory from
            # being given back. Read again now that the rows are gone, they lie close together.
            give_memory_back()
            edition = context.next_number(StoredStatement) - 1
            context.precomputed[Master] = context.memory[Master].read(context.reader, edition)
        return report


class _Loading:
    def __init__(self, command: ApplyLoad, context: CommandContext, as_of: date) -> None:
        file = command.file
        self._command = command
        self._context = context
        self._as_of = as_of
        self._whole = None if command.partial else file.whole
        self._load_id = context.next_number(Load)
        self._draft = Draft(context, file.source, since=as_of)
        self._history = LoadHistory(self._draft, context.reader)
        self._duplicates = Duplicates(self._history, context.memory[Suggestions])
        self._report = LoadReport(file.source, as_of, notes=list(file.notes), columns=file.columns)
        self._known = self._known_rows()
        # The ISINs of the bonds that the file has schedules of, by their ids.
        self._scheduled: dict[int, str] = {}

    def _known_rows(self) -> KnownRows | None:
        """They tell only of the latest date, and are not worth reading for a few rows."""
        file, master = self._command.file, self._draft.master
        is_latest = not self._history.loads(file.source.publisher, self._as_of + DAY)
        size = len(file.unread) if file.unread else 0
        if not (size and is_latest and size * _FEW_ROWS >= len(master.ids(Subject.SECURITY))):
            return None
        return KnownRows(self._context.reader, file.source, master.holdings, master.edition)

    def run(self) -> LoadReport:
        report, draft = self._report, self._draft
        sifting = Sifting(self._command.file, self._known, draft)
        if (load := self._match(sifting)) is None:
            # A register may have nothing that concerns the hub, and has been read all the same.
            if not report.rejected and draft.source.only_fills:
                record_load(self._context, self._command.given, report)
            return report
        assert load.rows is not None
        publisher, read_ids = load.source.publisher, vector(load.rows[Subject.SECURITY])
        present = IdSet(read_ids, sifting.passed_over.in_order())
        others = self._history.loads(publisher, self._as_of)
        leavers = Leavers(draft, load, present, others, self._duplicates)
        report.notes += leavers.notes
        if not self._command.accept_exclusions and (cause := leavers.cause_to_hold()):
            report.held = cause
            record_findings(self._context, self._command.given, report, ())
            return report

        self._duplicates.merge_all(self._context, self._load_id)
        if self._context.lane and self._context.lane.is_rehearsal:
            last_id, rows = len(draft.master.ids(Subject.SECURITY)), load.rows[Subject.SECURITY]
            report.examples = Examples(row for each, row in rows.items() if each > last_id)
        covered = load.ids_by_keys(sifting.shapes)
        replay = Replay(draft, publisher, [*others, load], self._as_of)
        for security_id in draft.recalled(Subject.SECURITY, leavers.ids):
            replay.run(Subject.SECURITY, security_id)
        report.added += state_rows(draft, load, others, self._command.on_progress)
        self._count(present, set(leavers.ids))
        report.notes += self._duplicates.record_suggestions(self._context, self._load_id)
        is_whole, dropped = self._whole is not None, self._command.file.dropped
        coverage = load.coverage_of(covered)
        record_load(self._context, self._command.given, report, coverage, is_whole, dropped)
        self._remember(read_ids)
        return report

    def _remember(self, read_ids: Vector) -> None:
        lane, edition = self._context.lane, self._context.next_number(StoredStatement) - 1
        if self._known and lane and not lane.is_rehearsal:
            self._known.store(lane.derived, read_ids, self._draft.holdings, edition, self._as_of)

    def _match(self, sifting: Sifting) -> CoveredLoad | None:
        """The good rows that were read, by their records' ids. None if the file has no good row."""
        report, file, draft = self._report, self._command.file, self._draft
        file.dropped.sort(key=attrgetter("line"))
        report.notes += [
            f"Line {e.line} is loaded without its {e.column}: {e.reason}" for e in file.dropped
        ]
        entries, repeats = one_for_each_security(sifting.entries, file.identity_column)
        let_go(sifting.entries)
        report.rejected = [*file.rejections, *repeats]
        spared, untraceable = spared_by(draft.master, report.rejected)
        if (entries or sifting.passed_over) and untraceable and self._whole:
            self._whole = None
            report.notes.append(
                f"Nothing is excluded: rejected line {min(untraceable)} could be any security."
            )
        issuers = IssuerMatcher(
            self._history,
            self._duplicates,
            self._as_of,
            trusts_keys=file.trusts_keys,
            is_whole=self._whole is not None,
            passed_over=sifting.passed_over,
        )
        matcher = SecurityMatcher(
            draft, self._duplicates, issuers, self._as_of, file.trusts_keys, spared
        )
        self._command.on_progress("Matching", 0, len(entries))
        matched = matcher.match(entries)
        self._command.on_progress("Matching", len(entries), len(entries))
        report.rejected = sorted([*report.rejected, *matcher.rejected], key=attrgetter("line"))
        if not (matched or sifting.passed_over):
            return None
        if self._as_of > self._context.today:
            report.notes.append(
                f"Its date is in the future: nothing shows until {self._as_of}, but for the dates "
                "of its exclusions."
            )
        report.notes += [*matcher.notes, *issuers.notes, *self._duplicates.notes]
        report.gaps = [
            gap
            for n, entry in matched.items()
            if entry.expected is not None
            for gap in gaps_in(n, entry, self._source_values)
        ]
        rows = {
            Subject.ISSUER: _issuers_of(matched.values(), file.trusts_keys, report.notes),
            Subject.SECURITY: {n: self._values(n, e) for n, e in giving_way(matched.items())},
        }
        for security_id, entry in giving_way(matched.items()):
            for note in remarks_on(draft, self._as_of, security_id, entry):
                report.notes.append(note)
                entry.digest = None
            if entry.audit:
                record = nearest_version(draft.known_timeline(security_id), self._as_of)
                if doubt := entry.audit(record):
                    report.doubts.append(doubt._replace(security_id=security_id))
        for kind, count in Counter(each.kind for each in report.doubts).items():
            report.notes.append(
                f"Rows that are loaded, but in doubt: {count}. `refhub quality {kind.lower()}` "
                "lists them."
            )
        # A merger gives a record rivals and issuers that its row has not been checked against.
        if self._known and not self._duplicates:
            self._known.expect(settled_rows(draft, matched, rows, file.dropped))
        named = {row.get("kind") for row in rows[Subject.SECURITY].values()}
        kinds = sorted(filter(None, named | {shape.kind for shape, _, _ in sifting.shapes}))
        let_go(entries, matched)
        return CoveredLoad(
            self._load_id, file.source, self._as_of, self._whole, kinds, spared, (), rows
        )

    def _values(self, security_id: int, entry: Entry) -> Values:
        source_values = self._source_values(Subject.SECURITY, security_id) if entry.only_if else {}
        if (
            entry.only_if
            and source_values
            and source_values.get(entry.only_if[0]) != entry.only_if[1]
        ):
            return {}
        if "kind" not in entry.security and self._draft.source.only_fills:
            # Such a row only names its security, and perhaps by a former ISIN.
            return {key: value for key, value in entry.security.items() if key != "isin"}
        if SCHEDULE in entry.security:
            self._scheduled[security_id] = entry.security["isin"]
        return entry.security | {SOURCE_KEY: entry.key} if entry.key else entry.security

    def _count(self, rows: IdSet, leavers: set[int]) -> None:
        """Counts what happens to the record, which is not always what the file says."""
        report, venues = self._report, self._draft.source.venues
        lists = [each for venue in venues for each in lists_of(venue)]
        ended = self._whole.lists if self._whole else lists
        own = [each for each in ended if each.kind is ended[0].kind]
        # A new schedule is a change, though no value of the record need show it.
        with_new_schedule = set(rescheduled(self._draft, self._scheduled, report.notes))
        total = len(rows) + len(leavers)
        for done, (security_id, before, after, _) in enumerate(self._draft.revisions()):
            self._command.on_progress("Recording", done, total)
            old, new = version_on(before, self._as_of), version_on(after, self._as_of)
            if security_id in rows and not before:
                report.added += 1
            elif security_id in with_new_schedule or (
                security_id in rows and flatten(old) != flatten(new)
            ):
                report.count(Outcome.CHANGED, old, new)
            elif security_id in leavers and not venues:
                report.count(Outcome.EXCLUDED, old, new)
            elif security_id in leavers and new:
                if any(each.membership(new).status is ListStatus.LISTED for each in own):
                    name = f"{new.symbol or new.isin} ({new.id})"
                    report.notes.append(
                        f"{name} is not in the file, but stays listed by the operator's decision."
                    )
                elif any(_has_left(each, old, new) for each in lists):
                    report.count(Outcome.EXCLUDED, old, new)
        report.unchanged = len(rows) - report.added - report.changed

    def _source_values(self, subject: Subject, subject_id: int) -> Values:
        statements = self._draft.known_statements(subject, subject_id)
        return values_of_source(statements, self._draft.source, self._as_of) if statements else {}


def _has_left(on: SecurityList, old: Security | None, new: Security) -> bool:
    return on.membership(old).status is ListStatus.LISTED is not on.membership(new).status


def _issuers_of(entries: Iterable[Entry], is_trusted: bool, notes: list[str]) -> dict[int, Values]:
    """Each issuer's values. Where its rows differ, the choice does not depend on their order.

    A venue's rows differ only in spelling. In any other table the value is in doubt, and left out.
    """
    issuers: defaultdict[int, Values] = defaultdict(dict)
    doubts: dict[tuple[int, str], int] = {}
    for entry in giving_way(entries):
        if entry.issuer_id is not None:
            chosen = issuers[entry.issuer_id]
            chosen |= {SOURCE_KEY: entry.issuer_key} if entry.issuer_key else {}
            for key, value in entry.issuer.items():
                rival = chosen.get(key)
                if not (
                    is_trusted or key == "full_name" or None in (rival, value) or rival == value
                ):
                    doubts.setdefault((entry.issuer_id, key), entry.line)
                if rival is None or (value is not None and value > rival):
                    chosen[key] = value
    for (issuer_id, key), line in doubts.items():
        del issuers[issuer_id][key]
        notes.append(
            f"Line {line} and an earlier one give issuer {issuer_id} two values of "
            f"{public_name(key)[0]}. Neither is loaded."
        )
    return issuers
