"""Taking in a file of dividends or splits."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from hub.actions.commands.coverage import Series, coverage_of, repeats_in, spans_in
from hub.actions.commands.versions import amend, announce
from hub.actions.queries import histories_of
from hub.actions.rules.pairing import paired
from hub.actions.rules.tellings import History, Span, Telling
from hub.actions.rules.terms import NEAR_DAYS, Terms, check_may_have, is_same
from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import CorporateActionKind
from hub.actions.vocabulary import CorporateActionStatus as Status
from hub.basics.errors import Ambiguous, NotFound, Refusal, shown
from hub.reference.commands.draft import MasterCommand
from hub.reference.commands.recording import GivenFile, check_not_far_ahead, record_load
from hub.reference.loading.files import LoadReport, Rejection
from hub.reference.model.records import Security
from hub.reference.model.sources import Source
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.tables import Load, LoadCoverage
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
        grouped = self._grouped(master, report, context.today)
        family = {n: master.with_duplicates(Subject.SECURITY, n) for n, _ in grouped}
        known = histories_of(context.reader, (n for each in family.values() for n in each))
        # A row that could not be read may be any of the events that the file seems to lack.
        is_whole = self.is_whole and not self.rejected
        later = self._coverage_after(context, as_of)
        versions = [each for own in known.values() for history in own for each in history]
        repeats, later_spans = repeats_in(later, versions), spans_in(later)
        repeated_later = {each.id for each in versions if each.number in repeats}
        repeated: list[int] = []
        spans: dict[Series, Span] = {}
        for (security_id, kind), rows in grouped.items():
            ids = family[security_id]
            own = [h for n in ids for h in known.get(n, ()) if h[0].kind is kind]
            outdated = [each for n in ids for each in later_spans.get((n, kind), ())]
            telling = Telling(self.source, as_of, is_whole, repeated_later, outdated)
            days = sorted(terms.day for terms, row in rows.items() if not row.is_cancelled)
            _Loading(context, telling, report, repeated, security_id).take_in(rows, days, own)
            if is_whole and days:
                spans[security_id, kind] = days[0], days[-1]
        report.rejected.sort(key=attrgetter("line"))
        coverage = coverage_of(context.next_number(Load), repeated, spans)
        record_load(context, self.given, report, [coverage])
        return report

    def _coverage_after(self, context: CommandContext, as_of: date) -> Sequence[LoadCoverage]:
        """Of its source's standing loads of later dates. Only a backdated file has any."""
        master = context.memory[Master]
        ids = [
            number
            for number, load in master.loads.items()
            if load.source is self.source and load.as_of > as_of and number not in master.reverted
        ]
        theirs = LoadCoverage.columns().load_id.in_(ids)
        return context.reader.rows(LoadCoverage, theirs) if ids else ()

    def _grouped(
        self, master: Master, report: LoadReport, today: date
    ) -> dict[Series, dict[Terms, Told]]:
        def holder(row: Told) -> int | Refusal:
            try:
                security = _holder(Snapshot.latest(master, row.terms.day), row)
                check_may_have(security, row.terms, today)
            except Refusal as refusal:
                return refusal
            return security.id

        grouped: defaultdict[Series, dict[Terms, Told]] = defaultdict(dict)
        by_worth: defaultdict[object, dict[int, Told]] = defaultdict(dict)
        for row, found in zip(self.rows, master.archive.map(holder, self.rows), strict=True):
            if isinstance(found, Refusal):
                column = None if found.field else row.heading
                report.rejected.append(Rejection(row.line, column, found.message))
                continue
            own, alike = (
                grouped[found, row.terms.kind],
                by_worth[found, row.terms.worth, row.is_cancelled],
            )
            if len(own) >= MAX_EVENTS_OF_A_SECURITY:
                reason = f"A file has at most {MAX_EVENTS_OF_A_SECURITY:,} events of a security."
                report.rejected.append(Rejection(row.line, None, reason))
            elif first := own.get(row.terms) or _find_repeated(row, alike):
                report.unchanged += 1
                report.notes.append(f"Line {row.line} is the event of line {first.line} again.")
            else:
                own[row.terms] = row
                alike[row.terms.day.toordinal()] = row
        return grouped


def _find_repeated(row: Told, alike: dict[int, Told]) -> Told | None:
    """Among its security's earlier rows of that worth, which are by the ordinals of their days."""
    kind, day = row.terms.kind, row.terms.day.toordinal()
    near = filter(None, map(alike.get, range(day - NEAR_DAYS[kind], day + NEAR_DAYS[kind] + 1)))
    if kind is CorporateActionKind.DIVIDEND:
        # Under one identifier, a fund may well pay the same day after day.
        near = filter(lambda each: (each.isin, each.symbol) != (row.isin, row.symbol), near)
    return next(near, None)


def _holder(snapshot: Snapshot, row: Told) -> Security:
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
    name, found = (
        shown(row.isin or row.symbol),
        list(filter(None, map(snapshot.find_nearest, sorted(ids)))),
    )
    if not found:
        raise NotFound(f"The hub knows no security {name}. Load it first.")
    if len(found) > 1:
        listed = " or ".join(f"{each.isin or 'one with no ISIN'} (id {each.id})" for each in found)
        way_out = "" if row.isin else "Give the row its `isin` or its `venue`. "
        raise Ambiguous(
            f"{name} may be {listed} on that date. {way_out}If they are one security, join them "
            "with `securityMerge`."
        )
    return found[0]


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

    def take_in(
        self, rows: dict[Terms, Told], days: Sequence[date], histories: Sequence[History]
    ) -> None:
        telling = self.telling
        outranked = telling.outranked_days(histories)
        for terms, held in paired(telling, list(rows), histories):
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
        is_outdated = telling.is_outdated_on(terms.day)
        if held is None and not (row.is_cancelled or is_outranked or is_outdated):
            announce(context, self.security_id, **terms.fields(), **self._origin)
            report.added += 1
            return
        if held is None or row.is_cancelled:
            agrees = row.is_cancelled and (held is None or held.is_cancelled)
        else:
            agrees = not held.is_cancelled and is_same(terms, Terms.of(held))
        if held and not (agrees or is_outdated) and telling.may_overrule(held):
            status = Status.CANCELLED if row.is_cancelled else Status.REVISED
            amend(context, held, status, **terms.fields(), **self._origin)
            report.changed += 1
            return
        report.unchanged += 1
        if not agrees:
            other = "a later reply's" if is_outdated else "a stronger source's"
            whose = (
                f"event {held.id}, as {held.source} has it"
                if held
                else f"{other} events of that date"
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
