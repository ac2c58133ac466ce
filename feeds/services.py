"""Which of the rulebooks' services a hub is used for. It says nothing of the others."""

from enum import StrEnum

from hub.billing.tables import ReferenceContract
from hub.board.tables import BoardApplication, Instrument
from hub.commodities.tables import Commodity
from hub.deposits.tables import DepositAuction, TreasuryRecord
from hub.otc.tables import OtcTrade
from hub.reference.state.master import Master
from hub.reference.vocabulary import RUSSIAN_VENUES
from hub.rfq.tables import RfqRequest
from hub.store.rows import Row
from hub.store.store import Store


class Service(StrEnum):
    MFB30 = "MFB30"
    QUOTE_BOARD = "QUOTE_BOARD"
    NEGOTIATION = "NEGOTIATION"
    OTC_REGISTRY = "OTC_REGISTRY"
    DEPOSIT_AUCTIONS = "DEPOSIT_AUCTIONS"
    COMMODITY_AUCTIONS = "COMMODITY_AUCTIONS"


# The first such row puts a service in use.
_FIRST_ROWS: dict[Service, tuple[type[Row], ...]] = {
    Service.MFB30: (ReferenceContract,),
    Service.QUOTE_BOARD: (Instrument, BoardApplication),
    Service.NEGOTIATION: (RfqRequest,),
    Service.OTC_REGISTRY: (OtcTrade,),
    Service.DEPOSIT_AUCTIONS: (DepositAuction, TreasuryRecord),
    Service.COMMODITY_AUCTIONS: (Commodity,),
}


def services_in_use(store: Store) -> list[Service]:
    if store.memory[Master].home_venue in RUSSIAN_VENUES:
        return list(Service)
    return [each for each, models in _FIRST_ROWS.items() if any(map(store.last_number, models))]
