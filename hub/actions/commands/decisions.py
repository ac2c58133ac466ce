"""The operator's own word on a dividend or a split. No file overrules it."""

from dataclasses import dataclass

from hub.actions.commands.versions import amend, announce
from hub.actions.queries import family_of, standing_actions
from hub.actions.rules.terms import Terms, check_may_have, check_not_too_far, is_near, is_same
from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import REPORTED_KINDS, CorporateActionKind, CorporateActionStatus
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


def _checked_id(context: CommandContext, security_id: int, terms: Terms) -> int:
    security = Snapshot.latest(context.memory[Master], context.today).get_security(security_id)
    check_may_have(security, terms, context.today)
    return security.id


def _twins(context: CommandContext, security_id: int, terms: Terms) -> list[CorporateAction]:
    """The standing events that these terms tell of, nearest first."""
    standing = standing_actions(context.reader, family_of(context.memory[Master], security_id))
    twins = (each for each in standing if each.kind is terms.kind and _is_twin(terms, each))
    return sorted(twins, key=lambda each: abs(each.day - terms.day))


def _is_twin(terms: Terms, held: CorporateAction) -> bool:
    """A day has one split, but may have two dividends. The operator's own dates are exact."""
    if terms.kind is CorporateActionKind.SPLIT:
        return held.day == terms.day or is_near(terms, Terms.of(held))
    return (is_same if held.source is Source.OPERATOR else is_near)(terms, Terms.of(held))


@dataclass(frozen=True)
class RecordAction(MasterCommand[CorporateAction]):
    """One that the hub has already is not recorded again, but becomes the operator's."""

    security_id: int
    terms: Terms
    reason: str | None = None

    def decide(self, context: CommandContext) -> CorporateAction:
        terms, origin = self.terms, _by_operator(context, self.reason)
        security_id = _checked_id(context, self.security_id, terms)
        if (twin := next(iter(_twins(context, security_id, terms)), None)) is None:
            return announce(context, security_id, **terms.fields(), **origin)
        if not is_same(terms, Terms.of(twin)):
            return amend(context, twin, CorporateActionStatus.REVISED, **terms.fields(), **origin)
        if twin.source is Source.OPERATOR:
            return twin
        return amend(context, twin, CorporateActionStatus.CONFIRMED, **origin)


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
        check_not_too_far(self.terms, context.today)
        twins = _twins(context, action.security_id, self.terms)
        if twin := next((each for each in twins if each.id != action.id), None):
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
