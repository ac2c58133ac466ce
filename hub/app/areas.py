"""The hub's areas. Their jobs and consequences run in this order."""

from feeds.area import area as feeds
from feeds.mfb30.xml import Sender
from hub.access.area import area as access
from hub.actions.area import area as actions
from hub.actions.commands.following import follow_revision
from hub.app.settings import Settings
from hub.basics.clock import Clock
from hub.billing.area import area as billing
from hub.billing.tables import Payee
from hub.board.area import area as board
from hub.board.rules.fees import access_fees
from hub.bonds.area import area as bonds
from hub.calendars.area import area as calendars
from hub.calendars.state import Calendars
from hub.commodities.area import area as commodities
from hub.commodities.commands.contracts import yearly_fees
from hub.deposits.area import area as deposits
from hub.jobs.area import area as jobs
from hub.mailbox.area import area as mailbox
from hub.notices.area import area as notices
from hub.otc.area import area as otc
from hub.rates.area import area as rates
from hub.reference.area import area as reference
from hub.rfq.area import area as rfq
from hub.store.declaring import Area
from hub.venues.area import area as venues
from loaders.area import area as loaders
from loaders.loading import LoadOptions


def areas(settings: Settings, clock: Clock) -> list[Area]:
    days, payee = Calendars(), Payee(settings.operator_name, settings.operator_details)
    return [
        access(),
        calendars(days),
        jobs(),
        notices(),
        reference(settings.home_venue, followers=[follow_revision]),
        actions(),
        rates(),
        venues(),
        bonds(),
        board(settings.board_session, settings.quote_delay_minutes, days, clock),
        otc(),
        rfq(settings.max_interest_instruments, settings.max_interest_addressees),
        deposits(),
        commodities(settings.commodity_session),
        feeds(sender_in(settings), settings.mfb30_strict),
        billing(payee, clock, standing_fees=[access_fees, yearly_fees]),
        mailbox(settings.mailbox_folder),
        loaders(
            settings.inbox_folder,
            settings.sources_file,
            settings.max_file_bytes,
            load_options_in(settings),
        ),
    ]


def load_options_in(settings: Settings) -> LoadOptions:
    return LoadOptions(
        max_unpacked_bytes=settings.max_unpacked_bytes,
        max_streamed_bytes=settings.max_streamed_bytes,
    )


def sender_in(settings: Settings) -> Sender:
    return Sender(settings.sender_id, settings.operator_name)
