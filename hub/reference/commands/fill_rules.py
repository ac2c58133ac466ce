"""The operator's rules for filling fields that no source gives. They are the weakest source."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from sqlalchemy import Text, or_, select, type_coerce

from hub.basics.errors import InvalidInput, RuleViolation, blaming, shown
from hub.reference.commands.draft import Draft, MasterCommand
from hub.reference.commands.restating import restate
from hub.reference.model.fields import Values, field_at, public_name
from hub.reference.model.records import Security
from hub.reference.model.sources import Source
from hub.reference.rules.timelines import version_on
from hub.reference.state.fill_rules import FillRules
from hub.reference.state.master import Master
from hub.reference.tables import FillMark, FillRule, StoredStatement
from hub.reference.vocabulary import SecurityKind, Subject
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.store import Store

FILLABLE = (
    *("regulator_class", "regulator_class_name", "term_code", "full_type", "cfi", "cfi2"),
    "qualified",
)
# What a rule's conditions follow from. A dead code or an ended listing may set a source aside.
_DECIDING = ("kind", "sub_type", "issuer_id", "country", "inn", "full_name", "symbol", "status")


@dataclass(frozen=True)
class DefineFillRule(Command[FillRule]):
    field: str
    value: str
    kind: SecurityKind | None
    country: str | None
    sub_type: str | None

    def decide(self, context: CommandContext) -> FillRule:
        keys = {public_name(key)[0].lower(): key for key in FILLABLE}
        if self.field.lower() not in keys:
            names = ", ".join(public_name(key)[0] for key in FILLABLE)
            raise InvalidInput(f"{shown(self.field)} is not one of: {names}.", "field")
        terms: dict[str, Any] = vars(self) | {"field": keys[self.field.lower()]}
        rule = FillRule(
            id=context.memory[FillRules].next_id(context),
            **terms,
        )
        with blaming("value"):
            _value_of(rule)
        return context.add(rule)


@dataclass(frozen=True)
class RemoveFillRule(Command[FillRule]):
    rule_id: int

    def decide(self, context: CommandContext) -> FillRule:
        rule = context.memory[FillRules].get(self.rule_id)
        if rule.removed:
            raise RuleViolation(f"Rule {rule.id} has been removed already.", "id")
        return context.add(rule.amended(removed=True))


def _value_of(rule: FillRule) -> object:
    if check := field_at(Subject.SECURITY, rule.field).check:
        return check(rule.value)
    if rule.value not in ("true", "false"):
        raise InvalidInput("Give true or false.")
    return rule.value == "true"


def _filled(
    rules: Sequence[tuple[FillRule, object]], timeline: Sequence[Security], day: date
) -> Values:
    security = version_on(timeline, day)
    country = security.issuer.country if security and security.issuer else None
    return {
        rule.field: value
        for rule, value in rules
        if security
        and rule.kind in (None, security.kind)
        and rule.country in (None, country)
        and rule.sub_type in (None, security.sub_type)
    }


def _to_fill_anew(context: CommandContext, edition: int) -> Sequence[int]:
    """Those of which more has been stated since the edition than plain values, such as a coupon."""
    master, columns = context.memory[Master], StoredStatement.columns()
    if not edition:
        return master.ids(Subject.SECURITY)
    stated, withdraws = (type_coerce(each, Text) for each in (columns.stated, columns.withdraws))
    may_count = or_(
        *(stated.like(f'%{name}":%') for name in _DECIDING),
        withdraws != "[]",
        columns.decision_id.is_not(None),
        columns.cancels.is_not(None),
    )
    subjects = select(columns.subject, columns.subject_id).where(
        columns.number > edition, may_count
    )
    found: set[int] = set()
    for subject, each in context.reader.select(subjects.distinct()):
        found.update([each] if subject == Subject.SECURITY else master.by_issuer[each])
    return sorted(found)


def are_rules_due(store: Store) -> bool:
    mark, last_rule = store.memory[FillRules].mark, store.last_number(FillRule)
    return last_rule > 0 and (mark.edition, mark.last_rule) != (
        store.memory[Master].edition,
        last_rule,
    )


class ApplyFillRules(MasterCommand[int]):
    def decide(self, context: CommandContext) -> int:
        register, draft = context.memory[FillRules], Draft(context, Source.RULE)
        last_rule = context.next_number(FillRule) - 1
        since = register.mark.edition if register.mark.last_rule == last_rule else 0
        # The rule with more conditions has the last word, and then the newer one.
        standing = sorted(
            (each for each in list(register) if not each.removed),
            key=lambda rule: (
                sum(c is not None for c in (rule.kind, rule.country, rule.sub_type)),
                rule.id,
            ),
        )
        rules = [(rule, _value_of(rule)) for rule in standing]
        for security_id in draft.recalled(Subject.SECURITY, _to_fill_anew(context, since)):
            timeline = draft.known_timeline(security_id)
            days = [version.since for version in timeline]
            restate(
                draft,
                Subject.SECURITY,
                security_id,
                Source.RULE,
                partial(_filled, rules, timeline),
                days,
            )
        filled = sum(1 for _ in draft.revisions())
        context.add(FillMark(edition=context.next_number(StoredStatement) - 1, last_rule=last_rule))
        return filled


async def _apply_rules(store: Store) -> str:
    return f"Securities filled anew: {await store.submit(ApplyFillRules())}."


FILL_JOB = Job(
    "fill-rules", "Applies the operator's rules to what has changed.", are_rules_due, _apply_rules
)
