"""The files that a hub sends by itself, and on what."""

from feeds.commodities import EXTRACTS_JOB
from feeds.deposits import SendFilledExtracts
from feeds.documents import Exchange
from feeds.invoices import SendNewInvoices
from feeds.mfb30.delivery import feed_job
from feeds.mfb30.xml import Sender
from feeds.negotiation import SendDealDocuments
from feeds.otc import ISSUE_LIST_JOB, Subscribers
from hub.billing.tables import Invoice
from hub.deposits.tables import DepositBid
from hub.rfq.tables import RfqDeal
from hub.store.declaring import Area


def area(sender: Sender, is_mfb30_strict: bool) -> Area:
    return Area(
        projections=[Exchange(sender), Subscribers()],
        jobs=[ISSUE_LIST_JOB, EXTRACTS_JOB, feed_job(sender, is_mfb30_strict)],
        consequences=[
            (RfqDeal, SendDealDocuments),
            (Invoice, SendNewInvoices),
            (DepositBid, SendFilledExtracts),
        ],
    )
