"""Setting a finding aside, and bringing it back. Neither changes a record."""

from dataclasses import dataclass

from hub.basics.text import optional_text
from hub.reference.state.dismissals import Dismissals
from hub.reference.tables import Dismissal
from hub.store.commands import Command, CommandContext


@dataclass(frozen=True)
class DismissFinding(Command[bool]):
    """It answers whether anything changed."""

    finding_id: str
    dismissed: bool
    reason: str | None = None

    def decide(self, context: CommandContext) -> bool:
        reason = optional_text(self.reason, "reason")
        if self.dismissed == (self.finding_id in context.memory[Dismissals].by_finding):
            return False
        context.add(Dismissal(finding_id=self.finding_id, dismissed=self.dismissed, reason=reason))
        return True
