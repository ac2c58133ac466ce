"""Telling a user what the operator has decided about it (01.05)."""

from collections.abc import Sequence
from dataclasses import dataclass

from hub.access.rules.ownership import get_organisation
from hub.board.tables import AccessEvent, BoardApplication
from hub.board.vocabulary import BoardApplicationStatus
from hub.mailbox.commands.delivery import Recipient, notify
from hub.store.commands import Command, CommandContext

_DECISIONS = (
    BoardApplicationStatus.APPROVED,
    BoardApplicationStatus.REFUSED,
    BoardApplicationStatus.AWAITING_DOCUMENTS,
)


def _tell(
    context: CommandContext, organisation_id: int, subject: str, *sentences: str | None
) -> None:
    to = Recipient.of(get_organisation(context, organisation_id))
    notify(context, to, subject, " ".join(filter(None, sentences)))


@dataclass(frozen=True)
class NotifyOfAccess(Command[None]):
    events: Sequence[AccessEvent]

    def decide(self, context: CommandContext) -> None:
        for each in self.events:
            user_code = get_organisation(context, each.organisation_id).user_code
            what = f"Access of {user_code} to the quote board, {each.mode}: {each.action}."
            remedy = f"Remedy the breach by {each.remedy_by}." if each.remedy_by else None
            _tell(context, each.organisation_id, f"ACCESS_{each.number}", what, each.reason, remedy)


@dataclass(frozen=True)
class NotifyOfDecision(Command[None]):
    applications: Sequence[BoardApplication]

    def decide(self, context: CommandContext) -> None:
        for each in self.applications:
            if each.status in _DECISIONS:
                what = f"Application {each.id}, {each.kind}: {each.status}."
                _tell(context, each.organisation_id, f"APPLICATION_{each.id}", what, each.reply)
