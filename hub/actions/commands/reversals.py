"""Taking back a file of dividends or splits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import select

from hub.actions.commands.coverage import loads_repeating
from hub.actions.commands.versions import amend
from hub.actions.queries import histories_of
from hub.actions.rules.tellings import History, Telling
from hub.actions.rules.terms import Terms, is_same
from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import CorporateActionStatus as Status
from hub.reference.state.master import Master
from hub.reference.tables import Decision, Load
from hub.store.commands import Command, CommandContext


@dataclass(frozen=True)
class TakeBackActions(Command[None]):
    """Follows a load's reversal. Each event that it spoke of last is again as it was before.

    One that a later load repeated stays, as that load's.
    """

    decisions: Sequence[Decision]

    def decide(self, context: CommandContext) -> None:
        load_ids = {each.load_id for each in self.decisions if each.load_id}
        if not (histories := _last_told_by(context, load_ids)):
            return
        master = context.memory[Master]
        reverted = master.reverted | load_ids
        undone = [each for history in histories for each in history if each.load_id in reverted]
        repeaters = {
            number: [master.loads[each] for each in ids if each not in reverted]
            for number, ids in loads_repeating(context.reader, undone).items()
        }
        for history in histories:
            _restore(context, history[-1], _find_standing(history, reverted, repeaters))


def _last_told_by(context: CommandContext, load_ids: set[int]) -> list[History]:
    if not load_ids:
        return []
    columns = CorporateAction.columns()
    found = context.reader.select(select(columns.security_id).where(columns.load_id.in_(load_ids)))
    known = histories_of(context.reader, (each for (each,) in found)).values()
    return [each for histories in known for each in histories if each[-1].load_id in load_ids]


def _find_standing(
    history: History, reverted: set[int], repeaters: Mapping[int, Sequence[Load]]
) -> CorporateAction | None:
    """The last version, had the reverted loads never been made."""
    standing = None
    for version in history:
        if version.load_id not in reverted:
            standing = version
        for load in repeaters.get(version.number, ()):
            telling = Telling(load.source, load.as_of, is_whole=False)
            if standing is None or telling.may_overrule(standing):
                standing = version.amended(
                    source=load.source, as_of=load.as_of, load_id=load.number
                )
    return standing


def _restore(
    context: CommandContext, last: CorporateAction, standing: CorporateAction | None
) -> None:
    if standing is None:
        amend(context, last, Status.CANCELLED, reason="Its load was reverted.")
    elif standing.is_cancelled:
        context.add(standing.amended())
    else:
        is_unchanged = not last.is_cancelled and is_same(Terms.of(last), Terms.of(standing))
        context.add(standing.amended(status=Status.CONFIRMED if is_unchanged else Status.REVISED))
