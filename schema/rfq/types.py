"""The conditions of a request, and the types that present requests and deals."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

import strawberry
from strawberry import ID

from hub.rfq import rules
from hub.rfq.vocabulary import (
    RfqAccount,
    RfqClearing,
    RfqDealKind,
    RfqDelivery,
    RfqEventKind,
    RfqKind,
    RfqOffsetUnit,
    RfqPriceType,
    RfqProduct,
    RfqSettlementType,
    RfqSide,
    RfqStatus,
    RfqVenue,
)
from schema.access import Participant
from schema.common.declaring import about, input_type, output
from schema.common.scalars import BigInt, optional_id


def _row(description: str) -> Any:
    return about(description, default=None)


@strawberry.type
class _Notes:
    private_note: str | None = _row("8.26. Only its author ever sees it.")
    comment: str | None = _row("8.27. For the counterparty.")


@strawberry.type
class _Own(_Notes):
    representative: str | None = _row("8.3. Its code. A user with one need not name it.")
    anonymous: bool | None = _row("8.7. Whether the sender is hidden.")
    client_code: str | None = _row("8.18. Not shown to others.")
    clearing_account: str | None = _row("8.19. Not shown to others.")
    account: RfqAccount | None = _row("8.25. For whose account. Not shown to others.")
    report_trade: bool | None = _row("8.30. False keeps a contract out of the OTC registry.")


@strawberry.type
class _Price(_Notes):
    price: Decimal | None = _row("8.9. For a bond, percent of face value.")
    offset: Decimal | None = _row("8.10. From the price centre's price. It may be negative.")
    offset_unit: RfqOffsetUnit | None = _row("8.11. The unit of the offset.")
    quantity: BigInt | None = _row("8.12. In lots.")


@strawberry.type
class _All(_Own, _Price):
    codes: list[str] | None = _row("8.1. The instrument. An interest may name several.")
    side: RfqSide | None = _row("8.4. The sender's side.")
    delivery: RfqDelivery | None = _row("8.5. Who gets an interest. Not shown to others.")
    addressees: list[str] | None = _row("8.6. User codes. Not shown to others.")
    price_type: RfqPriceType | None = _row("8.8. EXPLICIT, unless given.")
    settlement_currency: str | None = _row("8.13. ISO 4217 letters.")
    lifetime_minutes: int | None = _row("8.14. From its activation.")
    activates_at: datetime | None = _row("8.15. At once, unless given.")
    reply_to: ID | None = _row("8.16. The request that it answers.")
    venue: RfqVenue | None = _row("8.17. Where the contract is to be made.")
    trading_mode: str | None = _row("8.20. On MOEX or OTC_NCC.")
    settlement_code: str | None = _row("8.21. On MOEX or OTC_NCC; Y0, Y1 or Y2 on the latter.")
    settlement_type: RfqSettlementType | None = _row("8.22. On OTC_NSD.")
    settlement_date: date | None = _row("8.23. On OTC_NSD.")
    delivery_date: date | None = _row("8.24. If settlement is FOP.")
    clearing: RfqClearing | None = _row("8.28. On OTC_NSD.")
    product: RfqProduct | None = _row("8.29. If clearing is NSD.")


@output
class RfqTerms(_All):
    """The conditions of a request, numbered as in the table of 04.01 §8."""


@input_type
class RfqInput(_All):
    """The conditions of a request. Which are needed depends on its kind and its venue."""


@input_type
class RfqAcceptInput(_Own):
    """The conditions that each party fills in for itself."""


@input_type
class RfqQuoteAmendInput(_Price):
    """What is left out stays as it is. A price replaces an offset, and the other way round."""


def terms_of(given: RfqInput | RfqAcceptInput | RfqQuoteAmendInput) -> rules.Terms:
    values: dict[str, Any] = {
        name: tuple(v) if isinstance(v, list) else v for name, v in vars(given).items()
    }
    values["reply_to"] = optional_id(values.get("reply_to"), "replyTo")
    return rules.Terms(**values)


@output
class RfqRequest:
    """An interest, quote, order, offer or acceptance, as the caller may see it."""

    id: ID = about("Its unique number.")
    kind: RfqKind = about("What it is.")
    status: RfqStatus = about("Where it stands.")
    code: str = about("The instrument.")
    own: bool = about("Whether the caller sent it.")
    technical: bool = about("Whether the hub made this interest for a new quote, order or offer.")
    sender: Participant | None = about("Null while the sender is anonymous.")
    terms: RfqTerms = about("Its conditions.")
    lot: Decimal | None = about("The securities in a lot, when it was sent.")
    submitted_at: datetime = about("When it was registered.")
    starts_at: datetime = about("When it is activated.")
    ends_at: datetime = about("When it ends, if nothing ends it first.")


@output
class RfqAnnulment:
    """How far the parties are in undoing a deal."""

    buyer_consents: bool = about("Whether the buyer wants it undone.")
    seller_consents: bool = about("Whether the seller does.")
    reason: str = about("The last word on why, or why not.")
    annulled_at: datetime | None = about("When both consented. The deal is void from then.")


@output
class RfqDeal:
    """An agreement, or an OTC contract."""

    id: ID = about("Its permanent id.")
    kind: RfqDealKind = about("Which it is.")
    contract_number: str | None = about("A contract's unique number.")
    concluded_at: datetime = about("When it was made.")
    code: str = about("The instrument's code at the time.")
    isin: str | None = about("Its ISIN at the time.")
    price: Decimal = about("For a bond, percent of face value.")
    quantity: BigInt = about("In lots.")
    securities: Decimal = about("The quantity in securities.")
    amount: Decimal | None = about("For a bond, the sum without accrued interest.")
    amount_currency: str | None = about("The currency of its face value.")
    settles_on: date | None = about("The date that the sums below are reckoned for.")
    accrued_interest: Decimal | None = about("On all its bonds. Null if the coupon is not known.")
    total_amount: Decimal | None = about("The full sum, with that interest, in `amountCurrency`.")
    exchange_rate: Decimal | None = about("On the deal's date, if it settles in another currency.")
    settlement_amount: Decimal | None = about("The full sum in the currency of settlement.")
    assumed: str | None = about("What the interest takes for granted. Null if nothing.")
    buy: RfqRequest = about("The buyer's request.")
    sell: RfqRequest = about("The seller's request.")
    registration_number: str | None = about("In the OTC registry, if reported for the caller.")
    annulment: RfqAnnulment | None = about("Null unless a party has asked to annul it.")


@output
class RfqEvent:
    """An entry in an inbox."""

    cursor: str = about("Pass it as `after` to go on from here.")
    kind: RfqEventKind = about("What happened.")
    at: datetime = about("When.")
    request: RfqRequest = about("The request, as it stands when this is read.")
    deal: RfqDeal | None = about("The deal, if one was made.")
