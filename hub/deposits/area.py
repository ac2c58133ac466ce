"""What deposit auctions add to a hub."""

from hub.deposits.commands.conducting import DEPOSIT_JOB
from hub.deposits.state import DepositAuctions, DepositBids, TreasuryRecords
from hub.store.declaring import Area


def area() -> Area:
    return Area(
        projections=[DepositAuctions(), DepositBids(), TreasuryRecords()], jobs=[DEPOSIT_JOB]
    )
