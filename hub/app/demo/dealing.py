"""A negotiated contract, an interest that awaits an answer, and some registered trades."""

from dataclasses import replace
from decimal import Decimal

from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.app.demo.users import User, register
from hub.basics.calendar import DAY
from hub.basics.side import Side
from hub.board.commands.listing import ChangeCode
from hub.board.queries.instruments import security_of
from hub.board.state.instruments import Instruments
from hub.otc.commands.registry import Report, ReportTrade
from hub.otc.rules.securities import is_on_a_quotation_list
from hub.otc.vocabulary import Capacity
from hub.reference.state.master import Master
from hub.reference.vocabulary import SecurityKind
from hub.rfq import vocabulary as rfq
from hub.rfq.commands.prices import SetCentrePrice
from hub.rfq.commands.requests import AcceptRequest, SubmitRequest
from hub.rfq.commands.users import ApplyForRepresentative, ChooseServices
from hub.rfq.rules import Terms
from hub.store.commands import Actor
from hub.store.store import Store

# The manual names it.
BOND = "DEMO-BOND"


async def negotiate(store: Store, operator: Actor) -> dict[str, str]:
    """Returns the parties' keys."""
    buyer, seller = [
        await _dealer(store, operator, name) for name in ("Notional Bank", "Fictional Dealers")
    ]
    listed = {
        each.code: security_of(store.memory[Master], each, store.today())
        for each in store.memory[Instruments].listed.values()
    }
    bonds = [code for code, each in listed.items() if each.kind is SecurityKind.BOND]
    bond = max(bonds, key=lambda code: is_on_a_quotation_list(listed[code]))
    bond = (await store.submit(ChangeCode(bond, BOND))).code
    await store.submit(SetCentrePrice(bond, Decimal("98.5")))
    offer = Terms(
        codes=(bond,),
        side=rfq.RfqSide.SELL,
        addressees=(store.memory[Directory].get_organisation(buyer.id).user_code,),
        anonymous=False,
        price_type=rfq.RfqPriceType.REFERENCE,
        offset=Decimal(-25),
        offset_unit=rfq.RfqOffsetUnit.BASIS_POINT,
        quantity=5000,
        settlement_currency="RUB",
        lifetime_minutes=30,
        venue=rfq.RfqVenue.OTC_NSD,
        settlement_type=rfq.RfqSettlementType.DVP,
        settlement_date=store.today() + 2 * DAY,
        account=rfq.RfqAccount.OWN,
        clearing=rfq.RfqClearing.NSD,
        product=rfq.RfqProduct.DVP1,
    )
    (sent,) = await store.submit(SubmitRequest(rfq.RfqKind.OFFER, offer), seller.actor)
    await store.submit(AcceptRequest(sent.id, Terms(account=rfq.RfqAccount.OWN)), buyer.actor)
    interest = Terms(
        codes=(bond,), side=rfq.RfqSide.BUY, delivery=rfq.RfqDelivery.ALL, anonymous=True
    )
    await store.submit(SubmitRequest(rfq.RfqKind.INTEREST, interest), buyer.actor)
    report = Report(
        seller.id,
        "",
        Side.SELL,
        Decimal("41.2"),
        "USD",
        Decimal(1500),
        "USD",
        store.today() + DAY,
        Capacity.FOR_CLIENT,
    )
    for security in list(listed.values())[:3]:
        await store.submit(ReportTrade(replace(report, security=security.isin or "")), seller.actor)
    return {"buyer": buyer.key, "seller": seller.key}


async def _dealer(store: Store, operator: Actor, name: str) -> User:
    user = await register(store, name, Role.RFQ_TRADER, Role.OTC_REPORTER)
    await store.submit(ApplyForRepresentative(user.id, "Dealing desk"), operator)
    await store.submit(
        ChooseServices(user.id, settlement_drafts=True, trade_reports=True), user.actor
    )
    return user
