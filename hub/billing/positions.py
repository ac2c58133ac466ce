"""How far each contract's feed has got."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import func, select

from hub.billing.tables import FeedPosition
from hub.mailbox.delivery import Parcel, deliver
from hub.store.commands import Command, Work
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader


class Positions(Projection):
    def __init__(self) -> None:
        self.by_contract: dict[int, FeedPosition] = {}

    def appliers(self) -> Appliers:
        return {FeedPosition: self._apply}

    def restore(self, reader: Reader) -> None:
        columns = FeedPosition.columns()
        latest = select(func.max(columns.number)).group_by(columns.contract_id)
        self._apply(reader.rows(FeedPosition, columns.number.in_(latest)))

    def _apply(self, positions: Sequence[FeedPosition]) -> None:
        self.by_contract.update((each.contract_id, each) for each in positions)


@dataclass(frozen=True)
class DeliverFeed(Command[int]):
    """Files and the positions that they lead to are stored together, or not at all."""

    parcels: Sequence[Parcel]
    # Each contract's position before, and after.
    moves: Sequence[tuple[FeedPosition | None, FeedPosition]]

    def decide(self, work: Work) -> int:
        held = work.memory[Positions].by_contract
        if any(held.get(after.contract_id) != before for before, after in self.moves):
            return 0  # another node got there first
        for _, after in self.moves:
            work.add(after.amended())
        return sum(len(deliver(work, parcel)) for parcel in self.parcels)
