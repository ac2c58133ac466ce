from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

from tests.support.billing import new_files
from tests.support.rfq import MOEX, inbox, refusal, status, submit, trader
from tests.support.spb import isin

DVP1 = {"clearing": "NSD", "product": "DVP1"}
OWN = "input: {account: OWN}"


def opt_in(*users):
    for user in users:
        user.do("rfqServicesChoose", "settlementDrafts: true, tradeReports: true")


def test_opposite_orders_that_agree_make_an_agreement(seller, buyer):
    selling = submit(seller, "ORDER", buyer)
    submit(buyer, "ORDER", seller, side="BUY", price="98.24")
    submit(buyer, "ORDER", seller, side="BUY", quantity="99")
    assert seller.rows("rfqDeals", "id") == []
    submit(buyer, "ORDER", seller, side="BUY", price="98.250", account="TRUST", comment="Done")
    assert seller.rows("rfqDeals", "kind contractNumber price quantity") == [
        ("AGREEMENT", None, "98.25", "100")
    ]
    assert (status(seller, selling), inbox(seller)[-1]) == ("MATCHED", ("DEAL", selling))


def test_an_order_is_rejected_by_its_addressee_alone(hub, seller, buyer):
    order = submit(seller, "ORDER", buyer)
    for other in (seller, trader(hub)):
        assert other.refused("rfqReject", f"id: {order}").startswith("NOT_FOUND")
    assert buyer.refused("rfqWithdraw", f"id: {order}").startswith("NOT_FOUND")
    assert buyer.do("rfqReject", f"id: {order}", "status") == {"status": "REJECTED"}
    assert inbox(seller) == [("ENDED", order)]


def test_an_offer_is_for_a_bond_over_the_counter_and_in_the_open(seller, buyer):
    assert "04.05 §14.1" in refusal(seller, "OFFER", buyer, codes=["AAA"])
    assert "04.05 §7" in refusal(seller, "OFFER", buyer, anonymous=True)
    on_exchange = {
        "venue": "MOEX",
        "clearingAccount": "S",
        "tradingMode": "M",
        "settlementCode": "T0",
    }
    assert "04.05 §9" in refusal(seller, "OFFER", buyer, **on_exchange)


def test_a_changed_draft_is_a_counter_offer_and_an_unchanged_one_an_acceptance(hub, seller, buyer):
    def answer(user, offer, **changes):
        fields = "codes side anonymous price quantity settlementCurrency lifetimeMinutes replyTo venue settlementType settlementDate"
        draft = user(f"{{ rfqDraft(replyTo: {offer}) {{ {fields} }} }}")
        return submit(user, "OFFER", **draft | changes)

    offer = submit(seller, "OFFER", buyer)
    counter = answer(buyer, offer, price="98")
    assert (status(seller, offer), seller.rows("rfqDeals", "id")) == ("COUNTERED", [])
    answer(seller, counter, account="CLIENT", clientCode="C7", privateNote="a", comment="b")
    hub.restart()
    # 100 bonds of 1,000 at 98%.
    assert buyer.rows("rfqDeals", "contractNumber price amount amountCurrency") == [
        ("OTC00000001", "98", "98000", "USD")
    ]
    assert hub.admin.rows("rfqRequests", "kind status", "kinds: [OFFER, ACCEPTANCE]") == [
        ("OFFER", "COUNTERED"),
        ("OFFER", "MATCHED"),
        ("ACCEPTANCE", "MATCHED"),
    ]
    assert trader(hub).rows("rfqDeals", "id") == []


@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_of_racing_acceptances_and_a_withdrawal_exactly_one_wins(seller, buyer):
    for turn in range(6):
        offer = submit(seller, "OFFER", buyer)
        accept = (buyer, f"mutation {{ rfqAccept(id: {offer}, {OWN}) {{ id }} }}")
        withdraw = (seller, f"mutation {{ rfqWithdraw(id: {offer}) {{ id }} }}")
        racers = [accept, accept, withdraw] if turn % 2 else [withdraw, accept, accept]
        with ThreadPoolExecutor(3) as pool:
            answers = list(pool.map(lambda racer: racer[0].raw(racer[1]), racers))
        codes = [each["errors"][0]["extensions"]["code"] for each in answers if "errors" in each]
        assert codes == ["CONFLICT", "CONFLICT"]
    matched = seller.rows("rfqRequests", "id", "kinds: [OFFER], status: MATCHED")
    assert len(matched) == len(seller.rows("rfqDeals", "id"))


def test_a_contract_is_reported_once_and_its_instruction_is_drafted(hub, seller, buyer):
    opt_in(seller, buyer)
    new_files(buyer)
    offer = submit(seller, "OFFER", buyer, **DVP1)
    accept = f'id: {offer}, input: {{account: CLIENT}}, idempotencyKey: "once"'
    for _ in range(2):
        assert buyer.do("rfqAccept", accept, "registrationNumber") == {
            "registrationNumber": "RTSP00000001"
        }
    reported = hub.admin.rows(
        "otcTrades", "reporterId side price priceCurrency quantity capacity reference"
    )
    assert reported == [(buyer.id, "BUY", "982.5", "USD", "100", "FOR_CLIENT", "OTC00000001")]
    ((_, _, content),) = new_files(buyer)
    draft = ElementTree.fromstring(content).attrib
    wanted = {
        "Counterparty": seller.code,
        "Side": "BUY",
        "PaymentDate": "2026-03-12",
        "SettlementType": "DVP1",
        "Quantity": "100",
        "SettlementCurrency": "RUB",
        "Amount": "98250",
    }
    assert wanted.items() <= draft.items()
    assert seller.rows("mailbox", "name", "kind: SETTLEMENT_DRAFT") == [("SettlementDraft_1.xml",)]


def test_what_is_not_reported_or_drafted(hub, seller, buyer):
    def contract(to, own=OWN, **terms):
        to.do("rfqAccept", f"id: {submit(seller, 'OFFER', to, **terms)}, {own}")
        return hub.admin.rows("otcTrades", "reporterId side")

    assert contract(buyer, **DVP1) == []
    opt_in(seller, buyer)
    assert contract(buyer, codes=["JUNK"]) == []
    assert contract(buyer, "input: {account: OWN, reportTrade: false}") == []
    assert hub.admin.rows("mailbox", "name", "kind: SETTLEMENT_DRAFT") == []
    assert contract(trader(hub)) == [(seller.id, "SELL")]


def test_the_boards_fees_come_on_the_months_invoice(hub, seller, buyer):
    for code, amount in (("BOARD_NEGOTIATION", 3100), ("RFQ_DEAL", 50)):
        hub.admin.do("tariffPublish", f'code: "{code}", amount: {amount}')
    hub.at("2026-03-25 12:00")
    offer = submit(seller, "OFFER", buyer, settlementDate="2026-03-27")
    buyer.do("rfqAccept", f"id: {offer}, {OWN}")
    hub.admin.do("organisationUpdate", f"id: {seller.id}, input: {{roles: []}}")
    hub.at("2026-04-01 00:00")
    # The rise holds from the 20th, at 100 a day: 12 days for the buyer, and 5 for the seller.
    assert buyer.rows("invoices", "net total") == [("1250", "1525")]
    assert seller.rows("invoices", "net") == [("550",)]


def test_a_deal_too_large_to_store_is_refused_when_it_is_proposed(seller, buyer):
    assert refusal(seller, "ORDER", buyer, price="999999999", quantity="999999999999").startswith(
        "quantity"
    )


def test_a_condition_that_only_one_order_gives_stands_in_no_way(seller, buyer):
    submit(seller, "ORDER", buyer, deliveryDate="2026-03-13")
    submit(buyer, "ORDER", seller, side="BUY", deliveryDate="2026-03-16")
    assert seller.rows("rfqDeals", "id") == []
    submit(buyer, "ORDER", seller, side="BUY", **DVP1)
    assert seller.rows("rfqDeals", "kind") == [("AGREEMENT",)]


def test_nothing_settles_after_the_maturity(admin, seller, buyer):
    offer = submit(seller, "OFFER", buyer)
    admin.do("securityChange", 'id: 1, input: {maturityDate: "2026-03-11"}')
    late = "It would settle on 2026-03-12, and the bond matures on 2026-03-11."
    assert late in buyer.refused("rfqAccept", f"id: {offer}, {OWN}")
    assert refusal(seller, "OFFER", buyer) == f"settlementDate: {late}"
    on_exchange = MOEX | {"settlementCode": "Y2", "settlementDate": None}
    assert refusal(seller, "ORDER", buyer, **on_exchange) == f"settlementCode: {late}"
    assert refusal(seller, "OFFER", buyer, settlementDate="2026-03-11") is None


def test_the_lot_is_shown_and_a_new_one_binds_nobody_to_more(hub, admin, seller, buyer):
    order = submit(seller, "ORDER", buyer)
    admin.load(f"isin,lot\n{isin('BOND')},10\n".encode())
    assert hub.public('{ instrument(code: "BOND") { lot } }') == {"lot": "10"}
    assert buyer(f"{{ rfqRequest(id: {order}) {{ lot }} }}") == {"lot": "1"}
    assert "lot has changed" in buyer.refused("rfqAccept", f"id: {order}, {OWN}")
    buying = submit(buyer, "ORDER", seller, side="BUY")
    assert (status(seller, order), status(buyer, buying)) == ("WITHDRAWN", "ACTIVE")


def test_a_contract_that_was_reported_is_not_taken_again_by_hand(seller, buyer):
    opt_in(buyer)
    buyer.do("rfqAccept", f"id: {submit(seller, 'OFFER', buyer)}, {OWN}")
    terms = f'isin: "{isin("BOND")}", price: "982.50", priceCurrency: "USD", quantity: "100", settlementCurrency: "RUB", settlementDate: "2026-03-12", capacity: OWN'
    assert "as RTSP00000001" in buyer.refused("otcTradeReport", f"input: {{{terms}, side: BUY}}")
    assert "other party" in seller.refused("otcTradeReport", f"input: {{{terms}, side: SELL}}")
    ((number,),) = buyer.rows("otcTrades", "reference")
    by_number = f'input: {{{terms}, side: SELL, reference: "{number}"}}'
    assert "other party" in seller.refused("otcTradeReport", by_number)


def test_both_parties_annul_a_deal(hub, admin, seller, buyer):
    admin.do("tariffPublish", 'code: "RFQ_DEAL", amount: 50')
    hub.at("2026-03-25 12:00")
    opt_in(buyer)
    offer = submit(seller, "OFFER", buyer, settlementDate="2026-03-27")
    buyer.do("rfqAccept", f"id: {offer}, {OWN}")

    def consent(user, more=""):
        user.do("rfqDealAnnul", f'id: 1, reason: "A slip" {more}')
        ((state,),) = buyer.rows(
            "rfqDeals", "annulment { buyerConsents sellerConsents annulledAt }"
        )
        return tuple(map(bool, state.values()))

    assert trader(hub).refused("rfqDealAnnul", 'id: 1, reason: "x"').startswith("NOT_FOUND")
    assert consent(buyer) == consent(buyer) == (True, False, False)
    assert inbox(seller)[-1] == ("ANNULMENT", offer)
    assert consent(seller, "consent: false") == (False, False, False)
    assert consent(seller) == (False, True, False)
    assert consent(buyer) == (True, True, True)
    assert buyer.rows("otcTrail", "action") == [("REPORT",), ("REVOKE",)]
    hub.at("2026-04-01 00:00")
    assert admin.rows("invoices", "id") == []


def test_contacts_and_a_renamed_representative(admin, seller, buyer):
    seller.do("rfqContactsSet", 'email: "desk@example.org"')
    contacts = buyer(f'{{ rfqContacts(userCode: "{seller.code}") {{ phone email }} }}')
    assert contacts == {"phone": None, "email": "desk@example.org"}
    seller.do("rfqRepresentativeRename", 'id: 1, name: "Night desk"')
    assert refusal(seller, "INTEREST").startswith("representative")
    renamed = admin.do("rfqRepresentativeDecide", "id: 1, approve: true", "code name")
    assert renamed == {"code": seller.representative, "name": "Night desk"}
