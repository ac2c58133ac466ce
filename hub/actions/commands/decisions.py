"""The operator's own word on a dividend or a split. No file overrules it."""

from dataclasses import dataclass

from hub.actions.commands.versions import amend, announce
from hub.actions.queries import family_of, standing_actions
from hub.actions.rules import Terms, is_same
from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import REPORTED_KINDS, CorporateActionStatus
from hub.basics.errors import Conflict, InvalidInput, RuleViolation
from hub.basics.text import optional_text
from hub.reference.commands.draft import MasterCommand
from hub.reference.model.sources import Source
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.store.commands import CommandContext
from hub.store.latest_rows import no_such


def _by_operator(context: CommandContext, reason: str | None) -> dict[str, object]:
    return {
        "source": Source.OPERATOR,
        "as_of": context.today,
        "reason": optional_text(reason, "reason"),
    }


def _get(context: CommandContext, action_id: int) -> CorporateAction:
    action = context.reader.find(CorporateAction, CorporateAction.columns().id == action_id)
    if action is None:
        raise no_such("corporate action", action_id, "id")
    if action.kind not in REPORTED_KINDS:
        raise RuleViolation("That follows from the security's record. Correct it there.", "id")
    return action


def _find_twin(context: CommandContext, security_id: int, terms: Terms) -> CorporateAction | None:
    standing = standing_actions(context.reader, family_of(context.memory[Master], security_id))
    twins = (e for e in standing if e.kind is terms.kind and is_same(terms, Terms.of(e)))
    return next(twins, None)


@dataclass(frozen=True)
class RecordAction(MasterCommand[CorporateAction]):
    """One that the hub has already is the answer, and is not recorded again."""

    security_id: int
    terms: Terms
    reason: str | None = None

    def decide(self, context: CommandContext) -> CorporateAction:
        security = Snapshot.latest(context.memory[Master], context.today).get_security(
            self.security_id
        )
        origin = _by_operator(context, self.reason)
        twin = _find_twin(context, security.id, self.terms)
        return twin or announce(context, security.id, **self.terms.fields(), **origin)


@dataclass(frozen=True)
class ReviseAction(MasterCommand[CorporateAction]):
    """It also brings back one that was cancelled."""

    action_id: int
    terms: Terms
    reason: str | None = None

    def decide(self, context: CommandContext) -> CorporateAction:
        action = _get(context, self.action_id)
        if action.kind is not self.terms.kind:
            raise InvalidInput(
                f"It is a {action.kind.lower()}. Cancel it, and record another.", "kind"
            )
        if (twin := _find_twin(context, action.security_id, self.terms)) and twin.id != action.id:
            raise Conflict(
                f"It would repeat the corporate action {twin.id}. Cancel it instead.", "id"
            )
        origin = _by_operator(context, self.reason)
        return amend(
            context, action, CorporateActionStatus.REVISED, **self.terms.fields(), **origin
        )


@dataclass(frozen=True)
class CancelAction(MasterCommand[CorporateAction]):
    action_id: int
    reason: str | None = None

    def decide(self, context: CommandContext) -> CorporateAction:
        action = _get(context, self.action_id)
        if action.is_cancelled:
            raise RuleViolation("It has been cancelled already.", "id")
        return amend(
            context, action, CorporateActionStatus.CANCELLED, **_by_operator(context, self.reason)
        )
