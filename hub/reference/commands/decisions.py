"""The operator's decisions about securities and issuers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from hub.basics.errors import InvalidInput, RuleViolation
from hub.basics.identifiers import RUSSIA, UNKNOWN_COUNTRY
from hub.basics.text import optional_text
from hub.reference.commands import consistency
from hub.reference.commands.draft import Draft, MasterCommand
from hub.reference.model.fields import Values, checked, flatten, public_name
from hub.reference.model.lists import SecurityList
from hub.reference.model.records import Issuer, Security
from hub.reference.model.sources import Source
from hub.reference.model.statements import in_force, values_of_source
from hub.reference.rules.timelines import nearest_version, version_on
from hub.reference.state.master import Master
from hub.reference.tables import Decision
from hub.reference.vocabulary import DecisionKind, ListStatus, Subject
from hub.store.commands import CommandContext


class _Deciding:
    """One decision in the making. All its statements carry its id, so they are cancelled as one."""

    def __init__(self, context: CommandContext, subject: Subject, subject_id: int | None) -> None:
        self.draft = Draft(context, Source.OPERATOR)
        self.subject = subject
        self.subject_id = self.draft.new_id(subject) if subject_id is None else subject_id
        self._context = context
        self._id = context.next_number(Decision)

    def require_record_on(self, day: date) -> None:
        consistency.check_exists(self.draft, self.subject, self.subject_id, day)

    def check_edit(self, day: date, values: Values) -> None:
        if self.subject is Subject.SECURITY:
            security = version_on(self.draft.known_timeline(self.subject_id), day)
            consistency.check_list_dates(security, values, self._context.today)

    def timeline(self) -> Sequence[Security] | Sequence[Issuer]:
        if self.subject is Subject.SECURITY:
            return self.draft.known_timeline(self.subject_id)
        return self.draft.master.issuer_timeline(self.subject_id, self.draft.master.edition)

    def operator_says(self, day: date) -> Values:
        statements = self.draft.known_statements(self.subject, self.subject_id)
        return values_of_source(statements, Source.OPERATOR, day)

    def state(self, day: date, values: Values, released: Sequence[str] = ()) -> None:
        values = checked(self.subject, values)
        consistency.check_values(self.draft, self.subject_id, values)
        self.draft.state(
            self.subject, self.subject_id, day, values, released=released, decision_id=self._id
        )
        if self.subject is Subject.ISSUER:
            consistency.check_issuer(self.draft, self.subject_id, values)
        elif values.get("registration_number") or values.get("issuer_id"):
            self._infer_russian_issuer(day)

    def conclude(
        self, kind: DecisionKind, day: date, reason: str | None, on: SecurityList | None = None
    ) -> Decision:
        _check_revisions(self.draft)
        return self._context.add(
            Decision(
                id=self._id,
                kind=kind,
                subject=self.subject,
                subject_id=self.subject_id,
                list_kind=on.kind if on else None,
                venue=on.venue if on and on.is_of_a_venue else None,
                decided_on=self._context.today,
                effective_on=day,
                reason=optional_text(reason, "reason"),
            )
        )

    def _infer_russian_issuer(self, day: date) -> None:
        """Only Russian issuers' securities have a state registration number."""
        security = version_on(self.draft.security_timeline(self.subject_id), day)
        issuer = security.issuer if security and security.registration_number else None
        if issuer and issuer.country == UNKNOWN_COUNTRY:
            since = max(day, issuer.since)
            self.draft.state(
                Subject.ISSUER, issuer.id, since, {"country": RUSSIA}, decision_id=self._id
            )


def _check_revisions(draft: Draft) -> None:
    for revision in draft.revisions():
        consistency.check_security(draft, revision)


def _require_some(values: Values) -> None:
    if not values:
        raise InvalidInput("Give at least one field.", "input")


@dataclass(frozen=True)
class Create(MasterCommand[Decision]):
    subject: Subject
    values: Values
    effective_on: date | None = None
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        day = self.effective_on or context.today
        required = "kind" if self.subject is Subject.SECURITY else "full_name"
        if self.values.get(required) is None:
            name, _ = public_name(required)
            raise InvalidInput(f"A new {self.subject.lower()} needs its {name}.", name)
        if self.subject is Subject.ISSUER and day > context.today:
            raise InvalidInput("An issuer is recorded from today or earlier.", "effectiveDate")
        deciding = _Deciding(context, self.subject, None)
        deciding.check_edit(day, self.values)
        deciding.state(day, {k: v for k, v in self.values.items() if v is not None})
        return deciding.conclude(DecisionKind.CREATION, day, self.reason)


@dataclass(frozen=True)
class Change(MasterCommand[Decision]):
    """New values from today or a later date. None clears a field."""

    subject: Subject
    subject_id: int
    values: Values
    effective_on: date | None = None
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        day = self.effective_on or context.today
        _require_some(self.values)
        if day < context.today:
            raise InvalidInput(
                "A change takes effect today or later. To amend the past, make a correction.",
                "effectiveDate",
            )
        deciding = _Deciding(context, self.subject, self.subject_id)
        deciding.require_record_on(day)
        deciding.check_edit(day, self.values)
        deciding.state(day, self.values)
        return deciding.conclude(DecisionKind.CHANGE, day, self.reason)


@dataclass(frozen=True)
class Correct(MasterCommand[Decision]):
    """Replaces wrong values, each until its field next changed.

    Without a date, today's value is replaced for the whole time that it has held.
    """

    subject: Subject
    subject_id: int
    values: Values
    effective_on: date | None = None
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        day = self.effective_on or context.today
        _require_some(self.values)
        if day > context.today:
            raise InvalidInput(
                "A correction amends the past. For a future date, make a change.", "effectiveDate"
            )
        deciding = _Deciding(context, self.subject, self.subject_id)
        deciding.require_record_on(day)
        deciding.check_edit(day, self.values)
        versions = [(version.since, flatten(version)) for version in deciding.timeline()]
        own = in_force(deciding.draft.known_statements(self.subject, self.subject_id))
        starts = []
        for key, value in self.values.items():
            since, until = _span_of_value(versions, key, day)
            start = self.effective_on or since
            starts.append(start)
            # The operator may have repeated the wrong value within the span.
            repeats = {
                each.effective_on
                for each in own
                if each.source is Source.OPERATOR
                and (key in each.values or key in each.released)
                and start < each.effective_on <= context.today
                and each.effective_on < (until or date.max)
            }
            for each in sorted({start, *repeats}):
                deciding.state(each, {key: value})
            if until and key not in deciding.operator_says(until):
                deciding.state(until, {}, released=[key])
        return deciding.conclude(DecisionKind.CORRECTION, min(starts), self.reason)


def _span_of_value(
    versions: Sequence[tuple[date, Values]], key: str, day: date
) -> tuple[date, date | None]:
    """When the value that the field has on `day` took effect, and when another replaced it."""
    turns = [
        since
        for index, (since, values) in enumerate(versions)
        if index == 0 or values.get(key) != versions[index - 1][1].get(key)
    ]
    return max(t for t in turns if t <= day), min((t for t in turns if t > day), default=None)


@dataclass(frozen=True)
class Release(MasterCommand[Decision]):
    """Hands fields that the operator has set back to the other sources."""

    subject: Subject
    subject_id: int
    # As the API names them, each with its venue.
    fields: tuple[tuple[str, str | None], ...]
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        deciding = _Deciding(context, self.subject, self.subject_id)
        deciding.require_record_on(context.today)
        own = {public_name(key): key for key in deciding.operator_says(context.today)}
        if not self.fields:
            raise InvalidInput("Give at least one field.", "fields")
        for name, venue in self.fields:
            if (name, venue) not in own:
                raise InvalidInput(f"The operator has not set {name!r} here.", "fields")
        deciding.state(context.today, {}, released=[own[each] for each in self.fields])
        if self.subject is Subject.SECURITY:
            remains = version_on(deciding.draft.security_timeline(self.subject_id), context.today)
            whole = remains is not None and remains.since == context.today
        else:
            whole = any(
                each.since == context.today
                for each in deciding.draft.issuer_timeline(self.subject_id)
            )
        if not whole:
            raise RuleViolation("No other source gives that required field.", "fields")
        return deciding.conclude(DecisionKind.RELEASE, context.today, self.reason)


@dataclass(frozen=True)
class Include(MasterCommand[Decision]):
    """Puts a security on a list. Until a future date comes, only that date shows."""

    security_id: int
    on: SecurityList
    effective_on: date | None = None
    # The symbol, level and so on.
    terms: Values = field(default_factory=dict)
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        day = self.effective_on or context.today
        deciding, security = _begin_list_decision(context, self.security_id, self.on, day)
        if self.on.membership(security).status is ListStatus.LISTED:
            raise RuleViolation(f"Security {security.id} is on the {self.on} already.", "list")
        listing = security.find_listing(self.on.venue)
        symbol = self.terms.get(f"{self.on.venue}.symbol", listing and listing.symbol)
        if self.on.is_of_a_venue and not symbol:
            raise InvalidInput(f"A security needs a symbol on {self.on.venue}.", "symbol")
        announced_on = _announcement_date(deciding, context.today, day)
        # New terms show with the announcement, unless they would displace ones still in use.
        in_use = listing is not None and security.holds_symbol(listing)
        if announced_on < day:
            pending = {self.on.key("included_on"): day}
            deciding.state(announced_on, pending if in_use else pending | self.terms)
        late_terms = self.terms if in_use or announced_on == day else {}
        deciding.state(day, self.on.inclusion(day) | late_terms)
        return deciding.conclude(DecisionKind.INCLUSION, day, self.reason, self.on)


@dataclass(frozen=True)
class Exclude(MasterCommand[Decision]):
    security_id: int
    on: SecurityList
    effective_on: date | None = None
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        day = self.effective_on or context.today
        deciding, security = _begin_list_decision(context, self.security_id, self.on, day)
        if self.on.membership(security).status is not ListStatus.LISTED:
            raise RuleViolation(f"Security {security.id} is not on the {self.on}.", "list")
        announced_on = _announcement_date(deciding, context.today, day)
        if announced_on < day:
            deciding.state(announced_on, {self.on.key("excluded_on"): day})
        deciding.state(day, self.on.exclusion(day))
        return deciding.conclude(DecisionKind.EXCLUSION, day, self.reason, self.on)


def _begin_list_decision(
    context: CommandContext, security_id: int, on: SecurityList, day: date
) -> tuple[_Deciding, Security]:
    deciding = _Deciding(context, Subject.SECURITY, security_id)
    deciding.require_record_on(day)
    timeline = deciding.draft.known_timeline(security_id)
    start = min(day, context.today)
    status = on.membership(version_on(timeline, start)).status
    for version in timeline:
        # A maturity to come is no decision, and stands in the way of none before it.
        if (
            version.since > day
            and version.since > context.today
            and version.has_matured(version.since)
        ):
            break
        if version.since > start and on.membership(version).status is not status:
            raise RuleViolation(
                f"Its standing on the {on} changes on {version.since}. "
                + (
                    "Cancel that decision first."
                    if version.since > context.today
                    else "Go from there."
                ),
                "effectiveDate",
            )
    security = nearest_version(timeline, day)
    assert security is not None
    return deciding, security


def _announcement_date(deciding: _Deciding, today: date, day: date) -> date:
    return min(day, max(today, deciding.timeline()[0].since))


@dataclass(frozen=True)
class CancelDecision(MasterCommand[Decision]):
    decision_id: int

    def decide(self, context: CommandContext) -> Decision:
        master = context.memory[Master]
        decision = master.get_decision(self.decision_id)
        if not decision.is_pending(context.today):
            fate = "was cancelled already" if decision.cancelled else "has taken effect"
            raise RuleViolation(f"Decision {decision.id} {fate}: it is not pending.", "id")
        cancel_statements(Draft(context, Source.OPERATOR), decision)
        return context.add(decision.amended(cancelled=True))


def cancel_statements(draft: Draft, decision: Decision, reversal_id: int | None = None) -> None:
    own = in_force(draft.known_statements(decision.subject, decision.subject_id))
    others = [s for s in own if s.decision_id != decision.id and s.source is not Source.RULE]
    if decision.kind is DecisionKind.CREATION and (others or _is_an_issuer_in_use(draft, decision)):
        raise RuleViolation(
            "Other decisions or loads rest on this one. Take them back first.", "id"
        )
    subjects = {(decision.subject, decision.subject_id)}
    if decision.subject is Subject.SECURITY:
        timeline = draft.known_timeline(decision.subject_id)
        subjects |= {
            (Subject.ISSUER, issuer_id)
            for issuer_id in {version.issuer_id or 0 for version in timeline}
            for statement in draft.known_statements(Subject.ISSUER, issuer_id)
            if statement.decision_id == decision.id
        }
    for subject, subject_id in sorted(subjects):
        draft.state(
            subject,
            subject_id,
            decision.effective_on,
            {},
            cancels=decision.id,
            decision_id=reversal_id,
        )
    _check_revisions(draft)


def _is_an_issuer_in_use(draft: Draft, decision: Decision) -> bool:
    named = (
        draft.master.by_issuer[decision.subject_id] if decision.subject is Subject.ISSUER else ()
    )
    timelines = map(draft.known_timeline, draft.recalled(Subject.SECURITY, named))
    return any(each.issuer_id == decision.subject_id for timeline in timelines for each in timeline)
