"""Taking in a file of dividends or splits."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from hub.actions.commands.repeats import coverage_of
from hub.actions.commands.versions import amend, announce
from hub.actions.queries import histories_of
from hub.actions.rules import History, Telling, Terms, is_same
from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import CorporateActionKind
from hub.actions.vocabulary import CorporateActionStatus as Status
from hub.basics.errors import Ambiguous, NotFound, Refusal, shown
from hub.reference.commands.draft import MasterCommand
from hub.reference.commands.recording import GivenFile, check_not_far_ahead, record_load
from hub.reference.loading.files import LoadReport, Rejection
from hub.reference.model.sources import Source
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.tables import Load
from hub.reference.vocabulary import Subject
from hub.store.commands import CommandContext

# Two a week for twenty years.
MAX_EVENTS_OF_A_SECURITY = 2000


class Told(NamedTuple):
    """One row."""

    line: int
    isin: str | None
    symbol: str | None
    venue: str | None
    terms: Terms
    is_cancelled: bool
    # The file's own heading of the identifier that counts.
    heading: str


@dataclass(frozen=True)
class LoadActions(MasterCommand[LoadReport]):
    source: Source
    # Whether, for each security in it, the file has all that its source knows.
    is_whole: bool
    rows: Sequence[Told]
    rejected: Sequence[Rejection]
    notes: Sequence[str]
    given: GivenFile

    def decide(self, context: CommandContext) -> LoadReport:
        master, as_of = context.memory[Master], self.given.as_of or context.today
        check_not_far_ahead(as_of, context.today)
        report = LoadReport(
            self.source, as_of, rejected=list(self.rejected), notes=list(self.notes)
        )
        grouped = self._grouped(master, report)
        family = {n: master.with_duplicates(Subject.SECURITY, n) for n, _ in grouped}
        known = histories_of(context.reader, (n for each in family.values() for n in each))
        # A row that could not be read may be any of the events that the file seems to lack.
        telling = Telling(self.source, as_of, self.is_whole and not self.rejected)
        repeated: list[int] = []
        for (security_id, kind), rows in grouped.items():
            own = [h for n in family[security_id] for h in known.get(n, ()) if h[0].kind is kind]
            _Loading(context, telling, report, repeated, security_id).take_in(rows, own)
        report.rejected.sort(key=attrgetter("line"))
        record_load(context, self.given, report, [coverage_of(context.next_number(Load), repeated)])
        return report

    def _grouped(
        self, master: Master, report: LoadReport
    ) -> dict[tuple[int, CorporateActionKind], dict[Terms, Told]]:
        def holder(row: Told) -> int | Refusal:
            try:
                return _holder(Snapshot.latest(master, row.terms.day), row)
            except Refusal as refusal:
                return refusal

        grouped: defaultdict[tuple[int, CorporateActionKind], dict[Terms, Told]] = defaultdict(dict)
        for row, found in zip(self.rows, master.archive.map(holder, self.rows), strict=True):
            if isinstance(found, Refusal):
                report.rejected.append(Rejection(row.line, row.heading, found.message))
            elif len(own := grouped[found, row.terms.kind]) >= MAX_EVENTS_OF_A_SECURITY:
                reason = f"A file has at most {MAX_EVENTS_OF_A_SECURITY:,} events of a security."
                report.rejected.append(Rejection(row.line, None, reason))
            elif (first := own.setdefault(row.terms, row)) is not row:
                report.unchanged += 1
                report.notes.append(f"Line {row.line} is the event of line {first.line} again.")
        return grouped


def _holder(snapshot: Snapshot, row: Told) -> int:
    """The one that had the identifier on the event's date, or else the only one that ever has."""
    master = snapshot.master
    if row.isin:
        ids = [each.id for each in snapshot.with_isin(row.isin)]
        if not ids:
            ever = {master.survivor(Subject.SECURITY, each) for each in master.by_isin[row.isin]}
            ids = [n for n in ever if snapshot.find_nearest(n)]
    else:
        assert row.symbol is not None
        ids = [each.id for each in snapshot.with_symbol(row.symbol, row.venue)]
        ids = ids or [n for n in master.by_symbol[row.symbol] if _has_had_symbol(snapshot, n, row)]
    name = shown(row.isin or row.symbol)
    if not ids:
        raise NotFound(f"The hub knows no security {name}. Load it first.")
    if len(ids) > 1:
        listed = ", ".join(map(str, sorted(ids)))
        raise Ambiguous(f"{name} may be any of the securities {listed} on that date.")
    return ids[0]


def _has_had_symbol(snapshot: Snapshot, security_id: int, row: Told) -> bool:
    listings = (e for version in snapshot.security_versions(security_id) for e in version.listings)
    return any(
        row.venue in (None, each.venue)
        and (row.symbol or "").upper()
        in (str(each.symbol).upper(), str(each.former_symbol).upper())
        for each in listings
    )


@dataclass(frozen=True)
class _Loading:
    context: CommandContext
    telling: Telling
    report: LoadReport
    # The numbers of the versions that the file agrees with, and so adds nothing to.
    repeated: list[int]
    security_id: int

    def take_in(self, rows: dict[Terms, Told], histories: Sequence[History]) -> None:
        telling, told = self.telling, list(rows)
        days = sorted(terms.day for terms, row in rows.items() if not row.is_cancelled)
        outranked = telling.outranked_days(histories)
        for terms, held in telling.paired(told, histories):
            if terms is not None:
                self._take_row(rows[terms], held, terms.day in outranked)
            elif held and telling.denies(held, days):
                self._take_absence(held)

    def _take_absence(self, held: CorporateAction) -> None:
        if held.is_cancelled:
            self.repeated.append(held.number)
        else:
            amend(self.context, held, Status.CANCELLED, **self._origin)
            self.report.excluded += 1

    def _take_row(self, row: Told, held: CorporateAction | None, is_outranked: bool) -> None:
        context, report, telling, terms = self.context, self.report, self.telling, row.terms
        if held is None and not (row.is_cancelled or is_outranked):
            announce(context, self.security_id, **terms.fields(), **self._origin)
            report.added += 1
            return
        if held is None or row.is_cancelled:
            agrees = row.is_cancelled and (held is None or held.is_cancelled)
        else:
            agrees = not held.is_cancelled and is_same(terms, Terms.of(held))
        if held and not agrees and telling.may_overrule(held):
            status = Status.CANCELLED if row.is_cancelled else Status.REVISED
            amend(context, held, status, **terms.fields(), **self._origin)
            report.changed += 1
            return
        report.unchanged += 1
        if not agrees:
            whose = (
                f"event {held.id}, as {held.source} has it"
                if held
                else "a stronger source's events of that date"
            )
            report.notes.append(f"Line {row.line} is overruled by {whose}.")
        elif (
            held
            and not held.is_cancelled
            and held.source is not telling.source
            and telling.may_overrule(held)
        ):
            amend(context, held, Status.CONFIRMED, **self._origin)
        elif held:
            self.repeated.append(held.number)

    @property
    def _origin(self) -> dict[str, Source | date | int]:
        load_id = self.context.next_number(Load)
        return {"source": self.telling.source, "as_of": self.telling.as_of, "load_id": load_id}
