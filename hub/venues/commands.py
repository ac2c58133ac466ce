"""Taking in a list of venues."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from hub.reference.commands.draft import MasterCommand
from hub.reference.commands.recording import GivenFile, check_not_far_ahead, record_load
from hub.reference.loading.files import LoadReport, Rejection
from hub.reference.model.sources import Source
from hub.reference.state.master import Master
from hub.store.commands import CommandContext
from hub.venues.queries import standing_loads
from hub.venues.state import Venues
from hub.venues.tables import VenueList
from hub.venues.vocabulary import Venue


@dataclass(frozen=True)
class LoadVenues(MasterCommand[LoadReport]):
    """A venue has no history: of two lists the later dated holds, and one that it lacks stays."""

    source: Source
    dated: date | None
    venues: Sequence[Venue]
    rejected: Sequence[Rejection]
    given: GivenFile

    def decide(self, context: CommandContext) -> LoadReport:
        as_of = self.given.as_of or self.dated or context.today
        check_not_far_ahead(as_of, context.today)
        report = LoadReport(self.source, as_of, rejected=list(self.rejected))
        by_load, loads = context.memory[Venues].by_load, context.memory[Master].loads
        held, outdated = dict[str, Venue](), set[str]()
        for each in standing_loads(context.memory):
            held |= by_load[each]
            outdated.update(by_load[each] if loads[each].as_of > as_of else ())
        own = {each.code: each for each in self.venues}
        report.added = len(own.keys() - held.keys())
        report.changed = sum(held[e] != own[e] for e in (own.keys() & held.keys()) - outdated)
        report.unchanged = len(own) - report.added - report.changed
        load_id = record_load(context, self.given, report)
        repeats = next((number for number, each in by_load.items() if each == own), None)
        described = [] if repeats else [each._asdict() for each in self.venues]
        context.add(VenueList(venues=described, load_id=load_id, repeats=repeats))
        return report
