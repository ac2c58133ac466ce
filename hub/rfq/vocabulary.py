"""The words of negotiation."""

from enum import StrEnum


class RfqKind(StrEnum):
    """Interests and quotes bind nobody. Orders make agreements; an accepted offer, a contract."""

    INTEREST = "INTEREST"
    QUOTE = "QUOTE"
    ORDER = "ORDER"
    OFFER = "OFFER"
    ACCEPTANCE = "ACCEPTANCE"

    @property
    def binds(self) -> bool:
        return self not in (RfqKind.INTEREST, RfqKind.QUOTE)


class RfqSide(StrEnum):
    """To buy, to sell or, for an interest, both."""

    BUY = "BUY"
    SELL = "SELL"
    TWO_WAY = "TWO_WAY"

    @property
    def opposite(self) -> "RfqSide":
        return RfqSide.SELL if self is RfqSide.BUY else RfqSide.BUY


class RfqStatus(StrEnum):
    """PENDING awaits its activation. EXPIRED ran out of its lifetime; LAPSED met the close.

    SUPERSEDED ended because another request of its chain made a deal.
    """

    PENDING = "PENDING"
    ACTIVE = "ACTIVE"
    MATCHED = "MATCHED"
    COUNTERED = "COUNTERED"
    REJECTED = "REJECTED"
    WITHDRAWN = "WITHDRAWN"
    EXPIRED = "EXPIRED"
    LAPSED = "LAPSED"
    SUPERSEDED = "SUPERSEDED"

    @property
    def is_open(self) -> bool:
        return self in (RfqStatus.PENDING, RfqStatus.ACTIVE)


class RfqDelivery(StrEnum):
    """Who gets an interest: all users, those named, those rated highest, or nobody."""

    ALL = "ALL"
    LIST = "LIST"
    RATED = "RATED"
    NOBODY = "NOBODY"


class RfqPriceType(StrEnum):
    """A price is given outright, or as an offset from the price centre's."""

    EXPLICIT = "EXPLICIT"
    REFERENCE = "REFERENCE"


class RfqOffsetUnit(StrEnum):
    """In points of price: 0.01, 1, 0.0001, or the instrument's price step."""

    BASIS_POINT = "BASIS_POINT"
    PERCENT = "PERCENT"
    PRICE_UNIT = "PRICE_UNIT"
    PRICE_STEP = "PRICE_STEP"


class RfqVenue(StrEnum):
    """The exchange, or off it: settled at the depository (NSD), or with the counterparty NCC."""

    MOEX = "MOEX"
    OTC_NSD = "OTC_NSD"
    OTC_NCC = "OTC_NCC"


class RfqSettlementType(StrEnum):
    """Delivery versus payment, or free of payment."""

    DVP = "DVP"
    FOP = "FOP"


class RfqAccount(StrEnum):
    """For whose account: the user's own, a client's, or that of funds in trust."""

    OWN = "OWN"
    CLIENT = "CLIENT"
    TRUST = "TRUST"


class RfqClearing(StrEnum):
    """The clearing house."""

    NSD = "NSD"


class RfqProduct(StrEnum):
    """The clearing service."""

    DVP1 = "DVP1"


class RfqEventKind(StrEnum):
    """A request came, was found opposite to yours, was amended or ended; or a deal was made.

    ANNULMENT: a party has asked to annul a deal, or answered that.
    """

    RECEIVED = "RECEIVED"
    OPPOSITE = "OPPOSITE"
    AMENDED = "AMENDED"
    ENDED = "ENDED"
    DEAL = "DEAL"
    ANNULMENT = "ANNULMENT"


class RfqDealKind(StrEnum):
    """An agreement to make a contract, from two orders; or an OTC contract, from an offer."""

    AGREEMENT = "AGREEMENT"
    CONTRACT = "CONTRACT"


class RepresentativeStatus(StrEnum):
    """Only an ACTIVE one may sign requests."""

    APPLIED = "APPLIED"
    ACTIVE = "ACTIVE"
    REFUSED = "REFUSED"
    ANNULLED = "ANNULLED"
