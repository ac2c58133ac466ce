"""Recording that a job has run."""

from dataclasses import dataclass

from hub.jobs.tables import JobRun
from hub.store.commands import Command, CommandContext


@dataclass(frozen=True)
class RecordJobRun(Command[JobRun]):
    run: JobRun

    def decide(self, context: CommandContext) -> JobRun:
        return context.add(self.run.amended())

    def conflict_keys(self) -> frozenset[str]:
        return frozenset()
