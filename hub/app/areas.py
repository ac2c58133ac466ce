"""Every area's memory, consequences and jobs, in the order in which they apply."""

from collections.abc import Sequence

from feeds.commodities import EXTRACTS_JOB
from feeds.deposits import SendFilledExtracts
from feeds.documents import Exchange
from feeds.invoices import SendNewInvoices
from feeds.mfb30.delivery import feed_job
from feeds.mfb30.xml import Sender
from feeds.negotiation import SendDealDocuments
from feeds.otc import ISSUE_LIST_JOB, Subscribers
from hub.access.directory import Directory
from hub.access.tables import Organisation
from hub.app.settings import Settings
from hub.basics.clock import Clock, business_date
from hub.basics.hours import Hours
from hub.billing import contracts
from hub.billing.assignments import Assignments, Payees
from hub.billing.disputes import Audits, Claims
from hub.billing.invoices import Invoices
from hub.billing.months import Months, billing_job
from hub.billing.positions import Positions
from hub.billing.tables import Invoice, Payee
from hub.billing.tariffs import Tariffs
from hub.board import applications, notifying
from hub.board import consequences as board
from hub.board.book import Book
from hub.board.close import SESSION_JOB
from hub.board.delay import DelayedBoard
from hub.board.fees import access_fees
from hub.board.instruments import Instruments
from hub.board.listing import ENDED_SECURITIES_JOB
from hub.board.sessions import Sessions
from hub.calendars.calendars import Calendars
from hub.commodities import state as commodities
from hub.commodities.admission import Admissions
from hub.commodities.closing import COMMODITY_JOB, CancelAfterAccessEnds
from hub.commodities.contracts import yearly_fees
from hub.commodities.sanctions import Warnings
from hub.deposits.conducting import DEPOSIT_JOB
from hub.deposits.state import DepositAuctions, DepositBids, TreasuryRecords
from hub.deposits.tables import DepositBid
from hub.jobs.runner import Job, Runs
from hub.mailbox.mirror import Mirror, mirror_job
from hub.otc.attorneys import Powers
from hub.reference.filling import FILL_JOB, FillRules
from hub.reference.master import Master
from hub.reference.upgrade import UPGRADE_JOB
from hub.rfq import commands as rfq
from hub.rfq.desk import Annulments, Deals, Requests
from hub.rfq.prices import PriceCentre
from hub.rfq.submission import InterestLimits
from hub.rfq.tables import RfqDeal
from hub.rfq.users import Representatives, Services
from hub.store.commands import Consequence
from hub.store.memory import Projection
from loaders.fetching import fetching_jobs
from loaders.inbox import Inbox
from loaders.loading import LoadOptions

CONSEQUENCES: Sequence[Consequence] = (
    *contracts.CONSEQUENCES,
    *board.CONSEQUENCES,
    *applications.CONSEQUENCES,
    *notifying.CONSEQUENCES,
    *rfq.CONSEQUENCES,
    (RfqDeal, SendDealDocuments),
    (Invoice, SendNewInvoices),
    (DepositBid, SendFilledExtracts),
    (Organisation, CancelAfterAccessEnds),
)


def projections(settings: Settings, clock: Clock) -> list[Projection]:
    calendars = Calendars()
    return [
        Directory(),
        calendars,
        Master(settings.home_venue),
        FillRules(),
        Runs(),
        Mirror(),
        Tariffs(),
        Invoices(),
        Months(business_date(clock.now())),
        contracts.Contracts(),
        Assignments(),
        Payees(Payee(settings.operator_name, settings.operator_details)),
        Audits(),
        Claims(),
        Positions(),
        applications.Applications(),
        Instruments(),
        Sessions(Hours.parse(settings.board_session), calendars),
        Book(),
        DelayedBoard(settings.quote_delay_minutes, clock),
        Powers(),
        Subscribers(),
        *(Representatives(), Services(), PriceCentre(), Requests(), Deals(), Annulments()),
        InterestLimits(settings.max_interest_instruments, settings.max_interest_addressees),
        *(Exchange(sender_in(settings)), DepositAuctions(), DepositBids(), TreasuryRecords()),
        commodities.Schedule(Hours.parse(settings.commodity_session)),
        *(commodities.Commodities(), commodities.OpenBids()),
        *(commodities.CommodityContracts(), commodities.TradingDays(), Admissions(), Warnings()),
    ]


def jobs(settings: Settings) -> list[Job]:
    options, most = (
        LoadOptions(max_unpacked_bytes=settings.max_unpacked_bytes),
        settings.max_file_bytes,
    )
    return [
        UPGRADE_JOB,
        *(
            SESSION_JOB,
            ENDED_SECURITIES_JOB,
            FILL_JOB,
            ISSUE_LIST_JOB,
            rfq.REQUEST_JOB,
            DEPOSIT_JOB,
        ),
        *(COMMODITY_JOB, EXTRACTS_JOB),
        feed_job(sender_in(settings), settings.mfb30_strict),
        billing_job(access_fees, yearly_fees),
        *([mirror_job(settings.mailbox_folder)] if settings.mailbox_folder else []),
        *([Inbox(settings.inbox_folder, most, options).job()] if settings.inbox_folder else []),
        *(fetching_jobs(settings.sources_file, most, options) if settings.sources_file else []),
    ]


def sender_in(settings: Settings) -> Sender:
    return Sender(settings.sender_id, settings.operator_name)
