"""What deposit auctions add to a hub."""

from hub.deposits.commands.conducting import DEPOSIT_JOB
from hub.deposits.state import DepositAuctions, DepositBidIds, OpenDepositBids, TreasuryRecords
from hub.store.declaring import Area


def area() -> Area:
    return Area(
        projections=[DepositAuctions(), DepositBidIds(), OpenDepositBids(), TreasuryRecords()],
        jobs=[DEPOSIT_JOB],
    )
