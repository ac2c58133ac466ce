"""Recording that a job has run, or how far it has got."""

from dataclasses import dataclass

from hub.jobs.tables import JobCheckpoint, JobRun
from hub.store.commands import Command, CommandContext


@dataclass(frozen=True)
class RecordJobRun(Command[JobRun]):
    run: JobRun

    def decide(self, context: CommandContext) -> JobRun:
        return context.add(self.run.amended())

    def conflict_keys(self) -> frozenset[str]:
        return frozenset()


@dataclass(frozen=True)
class RecordCheckpoint(Command[None]):
    job: str
    position: int

    def decide(self, context: CommandContext) -> None:
        context.add(JobCheckpoint(job=self.job, position=self.position))

    def conflict_keys(self) -> frozenset[str]:
        return frozenset()
