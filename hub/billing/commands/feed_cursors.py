"""Moving a contract's feed cursor: how far its MFB30 files have got."""

from collections.abc import Sequence
from dataclasses import dataclass

from hub.billing.state import FeedCursors
from hub.billing.tables import FeedPosition
from hub.mailbox.commands.delivery import Parcel, deliver
from hub.store.commands import Command, CommandContext


@dataclass(frozen=True)
class DeliverFeed(Command[int]):
    """Files and the positions that they lead to are stored together, or not at all."""

    parcels: Sequence[Parcel]
    # Each contract's position before, and after.
    moves: Sequence[tuple[FeedPosition | None, FeedPosition]]

    def decide(self, context: CommandContext) -> int:
        held = context.memory[FeedCursors].by_contract
        if any(held.get(after.contract_id) != before for before, after in self.moves):
            return 0  # another node got there first
        for _, after in self.moves:
            context.add(after.amended())
        return sum(len(deliver(context, parcel)) for parcel in self.parcels)
