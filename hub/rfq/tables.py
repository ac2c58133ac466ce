from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from hub.access.tables import OwnedRow
from hub.rfq.rules import Terms
from hub.rfq.vocabulary import (
    RepresentativeStatus,
    RfqDealKind,
    RfqEventKind,
    RfqKind,
    RfqSide,
    RfqStatus,
)
from hub.store.latest_rows import VersionedRow
from hub.store.rows import Row, big_integer, enum_text, exact_decimal, json_text


class Representative(OwnedRow):
    name: str
    status: RepresentativeStatus = enum_text()
    due_on: date
    reason: str | None = None

    @property
    def code(self) -> str:
        return f"R{self.id:011d}"


class RepresentativeTable(Representative, table=True):
    __tablename__ = "representative"


class RfqServices(Row):
    """The services of 04.07 that a user has chosen."""

    organisation_id: int = big_integer()
    settlement_drafts: bool = False
    trade_reports: bool = False
    # 01.04 §5: other users may see these.
    phone: str | None = None
    email: str | None = None


class RfqServicesTable(RfqServices, table=True):
    __tablename__ = "rfq_services"


class CentrePrice(Row):
    security_id: int = big_integer()
    price: Decimal = exact_decimal()
    day: date


class CentrePriceTable(CentrePrice, table=True):
    __tablename__ = "centre_price"


class RfqRequest(OwnedRow):
    """A request for one side of one instrument."""

    kind: RfqKind = enum_text()
    status: RfqStatus = enum_text(default=RfqStatus.PENDING)
    instrument_id: int = big_integer()
    side: RfqSide = enum_text()
    terms: Terms = json_text()
    # For a technical interest, the request that it stands for.
    source_id: int | None = big_integer(default=None)
    # The only users that it may reach. None means any. Its author is never shown these two.
    audience: list[int] | None = json_text()
    recipients: list[int] = json_text()
    # The user that has learnt by a deal who sent it.
    disclosed_to: int | None = big_integer(default=None)
    submitted_at: datetime
    starts_at: datetime
    ends_at: datetime
    # Its status if nothing else ends it first.
    fate: RfqStatus = enum_text()
    # The securities in a lot, as its author saw it. Release 0.1.0 did not keep that.
    lot: Decimal | None = exact_decimal(default=None)
    # An offer with no addressee has ended for those who countered it, and stands for the rest.
    countered_by: list[int] = json_text(default_factory=list)

    def status_at(self, moment: datetime, viewer: int | None = None) -> RfqStatus:
        if viewer in self.countered_by:
            return RfqStatus.COUNTERED
        return self.fate if self.status.is_open and self.ends_at <= moment else self.status

    def may_reach(self, user: int) -> bool:
        return user != self.organisation_id and (self.audience is None or user in self.audience)


class RfqRequestTable(RfqRequest, table=True):
    __tablename__ = "rfq_request"


@dataclass(frozen=True, slots=True)
class Party:
    organisation_id: int
    request_id: int
    terms: Terms


class RfqDeal(VersionedRow):
    kind: RfqDealKind = enum_text()
    instrument_id: int = big_integer()
    security_id: int = big_integer()
    code: str
    isin: str | None
    # The lots, in securities.
    securities: Decimal = exact_decimal()
    # For a bond: without accrued interest, in the currency of its face value.
    amount: Decimal | None = exact_decimal()
    amount_currency: str | None
    buyer: Party = json_text()
    seller: Party = json_text()
    # In the OTC registry, and whose report that is.
    registration_number: str | None = None
    reporter_id: int | None = big_integer(default=None)
    # For a bond whose coupon is known. The first two sums are in `amount_currency`.
    settles_on: date | None = None
    accrued_interest: Decimal | None = exact_decimal(default=None)
    total_amount: Decimal | None = exact_decimal(default=None)
    exchange_rate: Decimal | None = exact_decimal(default=None)
    settlement_amount: Decimal | None = exact_decimal(default=None)
    assumed: str | None = None

    @property
    def parties(self) -> tuple[Party, Party]:
        return self.buyer, self.seller

    @property
    def contract_number(self) -> str | None:
        return f"OTC{self.id:08d}" if self.kind is RfqDealKind.CONTRACT else None


class RfqDealTable(RfqDeal, table=True):
    __tablename__ = "rfq_deal"


class RfqAnnulment(VersionedRow):
    """Its id is its deal's."""

    consents: list[int] = json_text()
    reason: str
    granted: bool


class RfqAnnulmentTable(RfqAnnulment, table=True):
    __tablename__ = "rfq_annulment"


class RfqEvent(Row):
    """An entry in a user's inbox."""

    organisation_id: int = big_integer()
    kind: RfqEventKind = enum_text()
    request_id: int = big_integer()
    deal_id: int | None = big_integer(default=None)


class RfqEventTable(RfqEvent, table=True):
    __tablename__ = "rfq_event"
