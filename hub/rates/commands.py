"""Taking in a day's rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import orjson

from hub.basics.money import plain
from hub.rates.queries import Rate, latest_table
from hub.rates.tables import DailyRates
from hub.reference.commands.draft import MasterCommand
from hub.reference.commands.recording import GivenFile, check_not_far_ahead, record_load
from hub.reference.loading.files import LoadReport, Rejection
from hub.reference.model.sources import Source
from hub.store.commands import CommandContext


@dataclass(frozen=True)
class LoadRates(MasterCommand[LoadReport]):
    source: Source
    day: date
    rates: Sequence[Rate]
    rejected: Sequence[Rejection]
    given: GivenFile

    def decide(self, context: CommandContext) -> LoadReport:
        check_not_far_ahead(self.day, context.today)
        report = LoadReport(self.source, self.day, rejected=list(self.rejected))
        if self.given.as_of not in (None, self.day):
            report.notes.append(f"The rates are those of {self.day}, whatever date was given.")
        earlier = latest_table(context.memory, self.day)
        held = {e.currency: e for e in earlier.rates} if earlier and earlier.day == self.day else {}
        for each in self.rates:
            report.added += each.currency not in held
            report.unchanged += held.get(each.currency) == each
        report.changed = len(self.rates) - report.added - report.unchanged
        load_id = record_load(context, self.given, report)
        # Even a repeat is kept, so that it still stands if the first is reverted.
        joint = [*held.values(), *self.rates]
        stored = orjson.dumps({each.currency: (each.units, plain(each.value)) for each in joint})
        context.add(DailyRates(day=self.day, rates=stored.decode(), load_id=load_id))
        return report
