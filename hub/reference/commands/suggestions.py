"""The operator's answer to a suggestion that two records are one."""

from dataclasses import dataclass

from hub.basics.errors import RuleViolation
from hub.reference.commands.draft import MasterCommand
from hub.reference.commands.merging import in_order_of_staying
from hub.reference.commands.repairs import Merge
from hub.reference.queries.suggestions import records_in
from hub.reference.state.master import Master
from hub.reference.state.suggestions import Suggestions
from hub.reference.tables import Suggestion
from hub.reference.vocabulary import SuggestionStatus
from hub.store.commands import CommandContext


@dataclass(frozen=True)
class AcceptSuggestion(MasterCommand[Suggestion]):
    suggestion_id: int

    def decide(self, context: CommandContext) -> Suggestion:
        master, suggestion = context.memory[Master], _open(context, self.suggestion_id)
        if not (ids := records_in(master, suggestion)):
            raise RuleViolation("Its records have since been merged, or reverted.", "id")
        into_id, duplicate_id = in_order_of_staying(master, suggestion.subject, ids)
        reason = f"Suggestion {suggestion.id}."
        merger = Merge(suggestion.subject, duplicate_id, into_id, reason).decide(context)
        accepted = suggestion.amended(status=SuggestionStatus.ACCEPTED, decision_id=merger.id)
        return context.add(accepted)


@dataclass(frozen=True)
class RejectSuggestion(MasterCommand[Suggestion]):
    """No load then joins the two, or suggests it again."""

    suggestion_id: int

    def decide(self, context: CommandContext) -> Suggestion:
        suggestion = _open(context, self.suggestion_id)
        return context.add(suggestion.amended(status=SuggestionStatus.REJECTED))


def _open(context: CommandContext, suggestion_id: int) -> Suggestion:
    suggestion = context.memory[Suggestions].get(suggestion_id)
    if suggestion.status is not SuggestionStatus.OPEN:
        raise RuleViolation(
            f"Suggestion {suggestion_id} has been {suggestion.status.lower()} already.", "id"
        )
    return suggestion
