"""What the demo never does, so that a baseline has rows in those tables too."""

from tests.loaders import test_treasury
from tests.support import commodities, deposits, spb
from tests.support.billing import define_free_package, serve

# The demo's past then take in the end of a month.
NOW = "2026-04-01 12:00"


def add_seldom_rows(hub):
    for add in (_reference, _billing, _board, _otc, _deposits, _commodities):
        add(hub, hub.admin)


def _reference(hub, admin):
    file = spb.listing(spb.share("AAA"), spb.share("BBB", listed="soon"))
    assert admin.load(file, "2026-04-01", partial="true")["rejected"]
    admin.do("fillRuleDefine", 'field: "regulatorClass", value: "SHS7", kind: BOND')


def _billing(hub, admin):
    client = serve(hub)
    contract = f"contractId: {client.contract}"
    period = 'startsOn: "2026-06-01", periodFrom: "2026-01-01", periodTo: "2026-04-01"'
    admin.do("referenceAuditAnnounce", f"{contract}, {period}")
    claim = 'month: "2026-04-01", demands: "A refund", circumstances: "Late files", amount: 100'
    client.do("referenceClaimFile", f"{contract}, {claim}")
    admin.do("tariffPublish", 'code: "REFERENCE_FINE", amount: 1, idempotencyKey: "once"')
    define_free_package(admin)


def _board(hub, admin):
    application = hub.user().do("boardAccessApply", "mode: VIEWING", "id")
    admin.do("boardApplicationApprove", f"id: {application['id']}")


def _otc(hub, admin):
    broker, attorney = hub.user("OTC_REPORTER"), hub.user("OTC_REPORTER")
    broker.do("otcPowerOfAttorneyGrant", f'attorneyId: {attorney.id}, validUntil: "2026-12-31"')
    broker.do("otcIssueListRequest", "request: SUBSCRIBE")
    broker.do(
        "otcTradeReport",
        f'input: {{isin: "{spb.isin("AAA")}", side: BUY, price: "10.5", priceCurrency: "USD", quantity: "200", settlementCurrency: "RUB", settlementDate: "2026-04-03", capacity: OWN}}',
    )


def _deposits(hub, admin):
    treasury, bank = hub.user("DEPOSIT_ORGANISER"), hub.user("DEPOSIT_BIDDER")
    admin.do("tariffPublish", 'code: "DEPOSIT_COMMISSION", amount: "0.001"')
    hub.clock.real.set("2026-04-13 12:00")  # once the commission is in force
    times = {"opensAt": "2026-04-13T12:00+03:00", "closesAt": "2026-04-13T12:20+03:00"}
    dates = {"placementDate": "2026-04-14", "returnDate": "2026-04-28"}
    auction = deposits.announce(treasury, [bank], **times, **dates)
    deposits.bid(bank, auction, 4000, "16.1")
    hub.clock.real.advance(minutes=21)
    hub.catch_up()
    treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: 16")
    admin.load(test_treasury.file(test_treasury.HELD))
    admin.do("noticePublish", 'topic: DEPOSITS, text: "Nothing here is real."')


def _commodities(hub, admin):
    customer = hub.user("COMMODITY_CUSTOMER")
    auction = commodities.propose(customer, date="2026-04-20", series=True)
    assert customer.refused("commodityBidPlace", commodities.bidding(auction, 1, 15000))
    hub.clock.real.set("2026-04-20 09:00")
    admin.do("commodityTradingSuspend")
