import json

import pytest

from hub.rfq.state import OpenRequests
from schema.root import SCHEMA
from tests.support.rfq import MOEX, OTC, inbox, refusal, status, submit, trader
from tests.support.streams import over_socket, over_sse, take

ON_EXCHANGE = dict.fromkeys(OTC) | MOEX
TERMS = " ".join(SCHEMA._schema.type_map["RfqTerms"].fields)
REQUEST = f"id kind status code own technical sender {{ id name userCode }} terms {{ {TERMS} }}"
DEAL = f"id registrationNumber buy {{ {REQUEST} }} sell {{ {REQUEST} }}"


def all_seen_by(user):
    files = [user.http("GET", url).text for (url,) in user.rows("mailbox", "url")]
    lists = {
        "rfqRequests": REQUEST,
        "rfqDeals": DEAL,
        "rfqInbox": f"request {{ {REQUEST} }} deal {{ {DEAL} }}",
    }
    return json.dumps([files, *(user.nodes(field, fields) for field, fields in lists.items())])


def traces_of(user, text):
    return [
        each
        for each in ("Secret Seller", user.code, user.representative, "my note")
        if each in text
    ]


def test_an_interest_is_split_and_is_one_for_each_side_and_instrument(seller):
    submit(seller, "INTEREST", codes=["BOND", "AAA"], side="TWO_WAY")
    split = [
        (each["code"], each["terms"]["side"])
        for each in seller.nodes("rfqRequests", "code terms { side }")
    ]
    assert split == [("BOND", "BUY"), ("BOND", "SELL"), ("AAA", "BUY"), ("AAA", "SELL")]
    assert "04.02 §2" in refusal(seller, "INTEREST", codes=["JUNK", "AAA"])
    assert "04.02 §2" in refusal(seller, "INTEREST", codes=["JUNK", "junk"])
    assert len(seller.rows("rfqRequests", "id")) == 4


def test_delivery(hub, seller, buyer):
    idle, suspended = trader(hub), trader(hub)
    hub.admin.do(
        "organisationUpdate", f"id: {suspended.id}, input: {{suspendedRoles: [RFQ_TRADER]}}"
    )
    submit(buyer, "QUOTE", codes=["AAA"], side="SELL")
    to_all = submit(seller, "INTEREST")
    listed = submit(seller, "INTEREST", idle, codes=["JUNK"], delivery="LIST")
    rated = submit(seller, "INTEREST", codes=["AAA"], delivery="RATED")
    submit(seller, "INTEREST", side="BUY", delivery="NOBODY")
    hub.admin.do("organisationUpdate", f"id: {suspended.id}, input: {{suspendedRoles: []}}")
    assert inbox(buyer) == [("RECEIVED", to_all), ("RECEIVED", rated)]
    assert inbox(idle) == [("RECEIVED", to_all), ("RECEIVED", listed)]
    assert inbox(suspended) == []
    assert buyer(f"{{ rfqRequest(id: {listed}) {{ id }} }}") is None


def test_opposite_interests_find_each_other_within_their_addressees(hub, seller, buyer):
    outsider = trader(hub)
    selling = submit(seller, "INTEREST", buyer, delivery="LIST")
    submit(outsider, "INTEREST", side="BUY", delivery="NOBODY")
    buying = submit(buyer, "INTEREST", side="BUY", delivery="NOBODY")
    assert inbox(seller) == [("OPPOSITE", buying)]
    assert inbox(buyer) == [("RECEIVED", selling), ("OPPOSITE", selling)]
    assert inbox(outsider) == []


def test_a_new_quote_has_a_technical_interest_that_shares_its_fate(seller, buyer):
    quote = submit(seller, "QUOTE")
    submit(buyer, "INTEREST", side="BUY", delivery="NOBODY")
    seller.do("rfqQuoteAmend", f'id: {quote}, input: {{price: "99"}}')
    seller.do("rfqWithdraw", f"id: {quote}")
    seen = buyer.nodes("rfqRequests", "kind technical status terms { price }", "own: false")
    assert sorted((e["kind"], e["technical"], e["status"], e["terms"]["price"]) for e in seen) == [
        ("INTEREST", True, "WITHDRAWN", "99"),
        ("QUOTE", False, "WITHDRAWN", "99"),
    ]
    assert ("AMENDED", quote) in inbox(buyer)


@pytest.mark.parametrize("kind", ["INTEREST", "ORDER"])
def test_only_a_quote_is_amended(seller, kind):
    assert "04.01 §10" in seller.refused(
        "rfqQuoteAmend", f'id: {submit(seller, kind)}, input: {{price: "99"}}'
    )


def test_activation_lifetime_and_the_close(hub, seller, buyer):
    timed = submit(
        seller, "ORDER", buyer, activatesAt="2026-03-10T13:00:00+03:00", lifetimeMinutes=10
    )
    standing = submit(seller, "QUOTE", buyer)
    assert (status(seller, timed), inbox(buyer)) == ("PENDING", [("RECEIVED", standing)])
    assert "04.01 §11" in refusal(seller, "QUOTE", activatesAt="2026-03-10T19:00:00+03:00")
    hub.at("2026-03-10 13:09")
    assert status(buyer, timed) == "ACTIVE"
    hub.clock.set("2026-03-10 13:10")
    assert "EXPIRED" in buyer.refused("rfqAccept", f"id: {timed}, input: {{account: OWN}}")
    hub.clock.set("2026-03-10 19:00")
    hub.restart()
    assert (status(buyer, timed), status(buyer, standing)) == ("EXPIRED", "LAPSED")
    assert sorted(inbox(buyer)[2:]) == [("ENDED", timed), ("ENDED", standing)]
    assert "04.01 §5" in refusal(seller, "QUOTE")


def test_an_excluded_instrument_takes_its_requests_along(hub, seller):
    quote, other = submit(seller, "QUOTE"), submit(seller, "QUOTE", codes=["AAA"])
    hub.admin.do("instrumentExclude", 'code: "BOND", ground: BANKRUPTCY')
    assert (status(seller, quote), status(seller, other)) == ("WITHDRAWN", "ACTIVE")


def test_on_the_exchange_a_sender_stays_anonymous_through_the_agreement(hub, seller, buyer):
    secret = {"anonymous": True, "privateNote": "my note"}
    interest = submit(seller, "INTEREST", **secret)
    guesses = [
        refusal(buyer, "QUOTE", guess, side="BUY", replyTo=interest)
        for guess in (seller, trader(hub))
    ]
    assert guesses[0] == guesses[1] is not None
    assert "04.05 §6" in refusal(buyer, "OFFER", side="BUY", replyTo=interest)
    quote = submit(buyer, "QUOTE", side="BUY", replyTo=interest)
    order = submit(seller, "ORDER", replyTo=quote, **ON_EXCHANGE | secret)
    buyer.do("rfqAccept", f'id: {order}, input: {{clearingAccount: "B01"}}')
    seen = all_seen_by(buyer)
    assert (traces_of(seller, seen), "VenueOrder" in seen, "S01" in seen) == ([], True, False)
    assert len(traces_of(seller, all_seen_by(seller))) == 4
    audit = json.dumps(
        hub.admin.nodes("auditTrail", "writes { rows(first: 9) { nodes { json } } }")
    )
    assert ("my note" in all_seen_by(hub.admin) + audit, "S01" in audit) == (False, True)


def test_off_the_exchange_an_agreement_discloses_the_sender_to_its_counterparty(seller, buyer):
    order = submit(seller, "ORDER", buyer, anonymous=True, privateNote="my note")
    assert traces_of(seller, all_seen_by(buyer)) == []
    buyer.do("rfqAccept", f"id: {order}, input: {{account: OWN}}")
    assert traces_of(seller, all_seen_by(buyer)) == [
        "Secret Seller",
        seller.code,
        seller.representative,
    ]


def test_naming_one_user_does_not_find_out_its_anonymous_requests(seller, buyer):
    submit(seller, "INTEREST", delivery="NOBODY", anonymous=True)
    submit(seller, "ORDER", anonymous=True, **ON_EXCHANGE)
    submit(buyer, "INTEREST", seller, side="BUY", delivery="LIST")
    probe = submit(buyer, "ORDER", seller, side="BUY", **ON_EXCHANGE)
    assert (inbox(buyer), status(buyer, probe)) == ([], "ACTIVE")


@pytest.mark.parametrize("transport", [over_socket, over_sse])
def test_the_inbox_resumes_from_a_cursor_across_a_restart(hub, seller, buyer, transport):
    submit(seller, "QUOTE", buyer)
    ((cursor,),) = buyer.rows("rfqInbox", "cursor")
    missed = submit(seller, "INTEREST", anonymous=True, privateNote="my note")
    hub.restart()
    with transport(
        buyer, f'rfqInbox(after: "{cursor}") {{ kind request {{ {REQUEST} }} }}'
    ) as events:
        first = next(events)
        seller.do("rfqWithdraw", f"id: {missed}")
        seen = [first, *take(events, 1)]
    assert [(each["kind"], each["request"]["id"]) for each in seen] == [
        ("RECEIVED", missed),
        ("ENDED", missed),
    ]
    assert traces_of(seller, json.dumps(seen)) == []


def test_accepting_the_answer_to_ones_anonymous_interest_keeps_one_anonymous(seller, buyer):
    interest = submit(seller, "INTEREST", anonymous=True)
    order = submit(buyer, "ORDER", side="BUY", replyTo=interest, **ON_EXCHANGE)
    seller.do("rfqAccept", f'id: {order}, input: {{clearingAccount: "X"}}')
    assert traces_of(seller, all_seen_by(buyer)) == []


def test_a_quote_is_priced_anew_only_when_its_price_is_amended(hub, seller):
    hub.admin.do("centrePriceSet", 'code: "BOND", price: "98.5"')
    quote = submit(
        seller, "QUOTE", priceType="REFERENCE", price=None, offset="-1", offsetUnit="PERCENT"
    )
    hub.admin.do("centrePriceSet", 'code: "BOND", price: "90"')
    seller.do("rfqRepresentativeAnnul", "id: 1")
    prices = [
        seller.do("rfqQuoteAmend", f"id: {quote}, input: {{{changes}}}", "terms { price }")[
            "terms"
        ]["price"]
        for changes in ('privateNote: "x"', "offset: -2", "price: 99", "quantity: 5")
    ]
    assert prices == ["97.5", "88", "99", "99"]


def test_only_open_requests_are_held_in_memory(hub, seller, buyer):
    ended = submit(seller, "QUOTE", buyer)
    answer = submit(buyer, "OFFER", side="BUY", replyTo=ended)
    seller.do("rfqWithdraw", f"id: {ended}")
    last = submit(seller, "INTEREST", side="BUY")
    seller.do("rfqWithdraw", f"id: {last}")
    hub.restart()
    assert list(hub.store.memory[OpenRequests].by_id) == [int(answer)]
    assert buyer.rows("rfqRequests", "id terms { replyTo }", "status: ACTIVE") == [
        (answer, {"replyTo": ended})
    ]
    assert status(buyer, ended) == "WITHDRAWN"
    assert int(submit(seller, "INTEREST", side="BUY")) == int(last) + 1
