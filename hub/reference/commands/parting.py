"""Undoing a merger. Each record gets back its own rows, those loaded since included."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from hub.basics.errors import RuleViolation
from hub.reference.commands.draft import Draft
from hub.reference.commands.merging import merge, move_securities
from hub.reference.commands.upgrade import under_todays_rules
from hub.reference.loading.history import LoadHistory
from hub.reference.loading.replay import Replay, read_rows
from hub.reference.model.fields import MERGED_INTO, SOURCE_KEY, Values
from hub.reference.model.sources import Publisher, Source, publishers
from hub.reference.model.statements import Statement, in_force, values_of_source
from hub.reference.tables import Decision
from hub.reference.vocabulary import Subject
from hub.store.commands import CommandContext

# What tells whose a row is, the surest first. Symbols follow.
_MARKS = (SOURCE_KEY, "isin", "inn", "registration_number", "full_name")


class Parting:
    def __init__(
        self, context: CommandContext, draft: Draft, merger: Decision, decision_id: int
    ) -> None:
        self._context, self._draft, self._merger, self._decision_id = (
            context,
            draft,
            merger,
            decision_id,
        )
        self._history = LoadHistory(draft, context.reader)
        self._subject, self._into_id = merger.subject, merger.subject_id
        self._all_ids = draft.with_duplicates(self._subject, self._into_id)
        self._marker = self._find_marker()
        self._duplicate_id = self._marker.subject_id
        self._merged = draft.known_statements(self._subject, self._into_id)
        self._apart = {
            each: self._before_merger(self._subject, each)
            for each in (self._into_id, self._duplicate_id)
        }

    def run(self) -> None:
        draft, subject, today = self._draft, self._subject, self._context.today
        draft.mark_parted(self._marker, self._decision_id)
        draft.state(
            subject,
            self._into_id,
            today,
            {},
            cancels=self._merger.id,
            decision_id=self._decision_id,
        )
        for publisher in (e for e in publishers() if e[0] not in (Source.OPERATOR, Source.RULE)):
            rows = self._rows(publisher)
            loads = self._history.loads(publisher)
            replay = Replay(draft, publisher, loads, decision_id=self._decision_id)
            # Twice, since whether one has lost its code depends on what the other says.
            for subject_id in (*rows, *rows):
                replay.run(subject, subject_id, rows=rows[subject_id])
        if subject is Subject.ISSUER:
            securities = draft.master.by_issuer[self._duplicate_id]
            ids = self._into_id, self._duplicate_id
            move_securities(draft, securities, *ids, self._decision_id, self._was_the_duplicates)
        else:
            self._take_in_stand_ins()

    def _take_in_stand_ins(self) -> None:
        """A file with a row for each of the two made a new record for one row. That row returns."""
        for own_id, statements in self._apart.items():
            isins = {each.values.get("isin") for each in in_force(statements)} - {None}
            for other_id in sorted({n for isin in isins for n in self._draft.master.by_isin[isin]}):
                others = self._draft.statements(self._subject, other_id)
                if others[0].known_at > self._marker.known_at and not any(
                    MERGED_INTO in each.values for each in in_force(others)
                ):
                    merge(self._history, self._subject, other_id, own_id, self._decision_id)

    def _find_marker(self) -> Statement:
        """The statement that made the duplicate's id lead to the other record."""
        lasts = (self._draft.known_statements(self._subject, each)[-1] for each in self._all_ids)
        marker = max((e for e in lasts if MERGED_INTO in e.values), key=lambda each: each.number)
        if marker.decision_id != self._merger.id:
            later = f"Decision {marker.decision_id}" if marker.decision_id else "A load"
            raise RuleViolation(f"{later} has merged the record again. Revert that first.", "id")
        return marker

    def _before_merger(self, subject: Subject, subject_id: int) -> Sequence[Statement]:
        statements = self._draft.known_statements(subject, subject_id)
        earlier = [each for each in statements if each.known_at < self._marker.known_at]
        if subject is Subject.ISSUER:
            return earlier
        return [replace(each, values=under_todays_rules(earlier, each)) for each in earlier]

    def _rows(self, publisher: Publisher) -> dict[int, dict[int, Values]]:
        """For each of the two records, its row in each load."""
        subject, master = self._subject, self._draft.master
        loads = self._history.loads(publisher)
        earlier = [each for each in loads if master.loads[each.number].entry < self._merger.entry]
        later = [each for each in loads if master.loads[each.number].entry >= self._merger.entry]
        duplicates = master.with_duplicates(subject, self._duplicate_id)
        ids = {
            self._into_id: [each for each in self._all_ids if each not in duplicates],
            self._duplicate_id: duplicates,
        }
        rows = {n: read_rows(self._apart[n], subject, ids[n], publisher, earlier) for n in ids}
        since = read_rows(self._merged, subject, self._all_ids, publisher, later)
        for load in (each for each in later if each.number in since):
            row = since[load.number]
            owner, other = sorted(
                ids, key=lambda n: _likeness(row, load.source, self._apart[n]), reverse=True
            )
            if subject is Subject.ISSUER:
                # A file that named both gave the one record a mixture of their values.
                row = {
                    k: v
                    for k, v in row.items()
                    if _has_had(self._apart[owner], k, v) or not _has_had(self._apart[other], k, v)
                }
            rows[owner][load.number] = row
            if owner == self._duplicate_id:
                moved = load.coverage_with_row_moved(subject, self._into_id, owner)
                load.coverage = [self._context.add(each) for each in moved]
        return rows

    def _was_the_duplicates(self, security_id: int, source: Source, day: date) -> bool:
        statements = self._before_merger(Subject.SECURITY, security_id)
        day = max(day, min((s.effective_on for s in statements if s.source is source), default=day))
        return values_of_source(statements, source, day).get("issuer_id") == self._duplicate_id


def _has_had(statements: Sequence[Statement], key: str, value: object) -> bool:
    return value is not None and any(each.values.get(key) == value for each in in_force(statements))


def _likeness(row: Values, source: Source, statements: Sequence[Statement]) -> list[bool]:
    own = [each for each in in_force(statements) if each.source is source]
    keys = (*_MARKS, *(key for key in row if key.endswith(".symbol")))
    marks = [_has_had(own if key == SOURCE_KEY else statements, key, row.get(key)) for key in keys]
    return [*marks, bool(own)]
