"""What the demo never does, so that a baseline has rows in those tables too."""

from hub.app.demo.dealing import BOND
from hub.jobs.commands import RecordCheckpoint
from tests.loaders import test_treasury
from tests.support import commodities, deposits, rfq, spb, world
from tests.support.billing import define_free_package, serve

# The demo's past then take in the end of a month.
NOW = "2026-04-01 12:00"


def add_seldom_rows(hub):
    for add in (_reference, _world, _billing, _board, _negotiation, _otc, _deposits, _commodities):
        add(hub, hub.admin)


def _reference(hub, admin):
    file = spb.listing(spb.share("AAA"), spb.share("BBB", listed="soon"))
    assert admin.load(file, "2026-04-01", partial="true")["rejected"]
    admin.do("fillRuleDefine", 'field: "regulatorClass", value: "SHS7", kind: BOND')


def _world(hub, admin):
    header = "MIC,OPERATING MIC,MARKET NAME-INSTITUTION DESCRIPTION,ISO COUNTRY CODE (ISO 3166),STATUS,LAST UPDATE DATE"
    admin.load(f"{header}\nXIMG,XIMG,IMAGINARY EXCHANGE,ZZ,ACTIVE,20260301\n".encode())
    for day, symbol in (("2026-03-30", "KITE"), ("2026-03-31", "KITZ")):
        listed = world.nasdaq(day, (symbol, "Imaginary Kites Inc. - Common Stock"))
        admin.load(listed, acceptExclusions="true")
    finding = admin.nodes("dataQuality", "id")[0]
    admin.do("findingDismiss", f'id: "{finding["id"]}", reason: "It is fiction"', "")
    hub.run(hub.store.submit(RecordCheckpoint("fetch-schedules", 1)))


def _billing(hub, admin):
    client = serve(hub)
    contract = f"contractId: {client.contract}"
    period = 'startsOn: "2026-06-01", periodFrom: "2026-01-01", periodTo: "2026-04-01"'
    admin.do("referenceAuditAnnounce", f"{contract}, {period}")
    claim = 'month: "2026-04-01", demands: "A refund", circumstances: "Late files", amount: 100'
    client.do("referenceClaimFile", f"{contract}, {claim}")
    admin.do("tariffPublish", 'code: "REFERENCE_FINE", amount: 1, idempotencyKey: "once"')
    define_free_package(admin)
    client.do("referenceAssignmentPropose", f"{contract}, assigneeId: {hub.user().id}")
    successor = 'successor: {name: "Imaginary Heir", details: "Account 1"}'
    admin.do("referenceServiceAssign", f'{successor}, effectiveDate: "2027-01-01"')


def _board(hub, admin):
    application = hub.user().do("boardAccessApply", "mode: VIEWING", "id")
    admin.do("boardApplicationApprove", f"id: {application['id']}")


def _negotiation(hub, admin):
    seller, buyer = rfq.trader(hub), rfq.trader(hub)
    offer = rfq.submit(seller, "OFFER", buyer, codes=[BOND], settlementDate="2026-04-03")
    deal = buyer.do("rfqAccept", f"id: {offer}, input: {{account: OWN}}", "id")
    seller.do("rfqDealAnnul", f'id: {deal["id"]}, reason: "A slip"')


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
    customer.do("commodityAdmissionSet", 'conditions: "Own lorries"')
    admin.do("commodityWarningIssue", f'organisationId: {customer.id}, reason: "Late"')
    hub.clock.real.set("2026-04-20 09:00")
    admin.do("commodityTradingSuspend")
