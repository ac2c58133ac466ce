"""Brings the records that release 0.1.0 made under today's rules, once.

Until then they stay as that release gave them, and so do answers for an earlier `knownAt`. Every
difference goes into the change log, and so to vendors.
"""

from collections.abc import Sequence
from functools import partial

from hub.basics.progress import logging_progress
from hub.jobs.state import Runs
from hub.reference.commands.draft import Draft, MasterCommand
from hub.reference.commands.merging import add_decision
from hub.reference.commands.restating import rewrite_values
from hub.reference.loading.history import LoadHistory
from hub.reference.loading.replay import Replay
from hub.reference.model.fields import Values
from hub.reference.model.sources import Source, publishers
from hub.reference.model.statements import (
    Statement,
    in_force,
    is_under_first_rules,
    values_of_source,
)
from hub.reference.state.master import Master
from hub.reference.tables import Decision
from hub.reference.vocabulary import DecisionKind, SecurityKind, Subject
from hub.store.commands import CommandContext
from hub.store.declaring import Job
from hub.store.store import Store

_JOB = "reference-upgrade"
_REASON = "Values that release 0.1.0 read wrongly are corrected."


class UpgradeRecords(MasterCommand[int]):
    def decide(self, context: CommandContext) -> int:
        draft, decision_id = Draft(context, Source.RULE), context.next_number(Decision)
        history = LoadHistory(draft, context.reader)
        replays = [
            Replay(draft, publisher, history.loads(publisher), decision_id=decision_id)
            for publisher in publishers()
            if publisher[0].venue
        ]
        for subject in Subject:
            ids, work = draft.master.ids(subject), f"Checking each {subject.lower()} of 0.1.0"
            for subject_id in logging_progress(draft.recalled(subject, ids), work, len(ids)):
                known = draft.known_statements(subject, subject_id)
                if in_force(known) and is_under_first_rules(known[:1]):
                    rewrite_values(
                        draft, subject, subject_id, partial(under_todays_rules, known), decision_id
                    )
                    for replay in replays:
                        replay.run(subject, subject_id)
                    if is_under_first_rules(draft.statements(subject, subject_id)):
                        # It says nothing, but it is made under today's rules.
                        draft.state(subject, subject_id, context.today, {})
        if draft.has_decided:
            add_decision(context, DecisionKind.CORRECTION, Subject.SECURITY, 0, _REASON)
        work, total = "Recording the corrections", len(draft.master.ids(Subject.SECURITY))
        return sum(1 for _ in logging_progress(draft.revisions(), work, total))


def under_todays_rules(statements: Sequence[Statement], statement: Statement) -> Values:
    """A venue's list gives a bond's face value at issue, not what is outstanding."""
    values = dict(statement.values)
    if statement.source in ("SPB_LISTING", "MOEX_LISTING") and "face_value" in values:
        source_values = values_of_source(statements, statement.source, statement.effective_on)
        if source_values.get("kind") is SecurityKind.BOND and statement.rules_version == 1:
            values["initial_face_value"] = values.pop("face_value")
    return values


def _is_due(store: Store) -> bool:
    return (
        _JOB not in store.memory[Runs].last_success and store.memory[Master].began_under_first_rules
    )


async def _upgrade(store: Store) -> str:
    return f"Securities brought under today's rules: {await store.submit(UpgradeRecords())}."


UPGRADE_JOB = Job(_JOB, "Corrects, once, the records of release 0.1.0.", _is_due, _upgrade)
