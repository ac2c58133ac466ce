"""A load of a register of issuers: one file, one transaction, one report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from hub.reference.commands.draft import Draft, MasterCommand
from hub.reference.commands.recording import GivenFile, check_not_far_ahead, record_load
from hub.reference.loading.duplicates import Duplicates
from hub.reference.loading.files import LoadReport, OnProgress, Rejection
from hub.reference.loading.history import CoveredLoad, LoadHistory
from hub.reference.loading.registers import Registered, RegisterMatcher
from hub.reference.loading.stating import state_rows
from hub.reference.model.fields import Values, flatten
from hub.reference.model.sources import Source
from hub.reference.rules.timelines import version_on
from hub.reference.state.suggestions import Suggestions
from hub.reference.tables import Load
from hub.reference.vocabulary import Subject
from hub.store.commands import CommandContext

_ISSUER = Subject.ISSUER


@dataclass
class Register:
    """A file of issuers as its format has read it."""

    source: Source
    on_progress: OnProgress
    dated: date | None = None
    rows: list[Registered] = field(default_factory=list, repr=False)
    rejections: list[Rejection] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The keys that it has for every issuer, so that one which it lacks has no such values now.
    whole_for: Sequence[str] = ()
    # Where its rows' tickers mean what they do to it.
    ticker_venues: Sequence[str] = ()


@dataclass(frozen=True)
class LoadRegister(MasterCommand[LoadReport]):
    """Its report counts issuers."""

    file: Register
    given: GivenFile

    def decide(self, context: CommandContext) -> LoadReport:
        file, load_id = self.file, context.next_number(Load)
        as_of = self.given.as_of or file.dated or context.today
        check_not_far_ahead(as_of, context.today)
        report = LoadReport(file.source, as_of, rejected=file.rejections, notes=list(file.notes))
        draft = Draft(context, file.source, since=as_of)
        history = LoadHistory(draft, context.reader)
        duplicates = Duplicates(history, context.memory[Suggestions])
        rows = RegisterMatcher(draft, duplicates, as_of, file.ticker_venues).match(file.rows)
        rows = self._lacking(draft) | rows
        known = [each for each in rows if each in draft.master.ids(_ISSUER)]
        before = {each: _values_on(draft, each, as_of) for each in draft.recalled(_ISSUER, known)}
        report.added, report.notes = len(rows) - len(known), report.notes + duplicates.notes
        duplicates.merge_all(context, load_id)
        both = {_ISSUER: rows, Subject.SECURITY: {}}
        load = CoveredLoad(load_id, file.source, as_of, None, (), set(), (), both)
        coverage = load.coverage_of(load.ids_by_keys(())) if rows else []
        state_rows(draft, load, history.loads(file.source.publisher, as_of), file.on_progress)
        report.changed = sum(old != _values_on(draft, each, as_of) for each, old in before.items())
        report.unchanged = len(known) - report.changed
        for done, _ in enumerate(draft.revisions()):
            file.on_progress("Recording", done, max(done, len(known)))
        report.notes += duplicates.record_suggestions(context, load_id)
        record_load(context, self.given, report, coverage)
        return report

    def _lacking(self, draft: Draft) -> dict[int, Values]:
        source, keys = self.file.source, self.file.whole_for
        if not keys:
            return {}
        spoken_of = draft.holdings.ids_where(_ISSUER, "sources", lambda each: source in each)
        return {draft.master.survivor(_ISSUER, each): dict.fromkeys(keys) for each in spoken_of}


def _values_on(draft: Draft, issuer_id: int, day: date) -> Values:
    return flatten(version_on(draft.issuer_timeline(issuer_id), day))
