"""A chain of requests never binds a user to more than it asked for."""

import random
from collections import Counter

import pytest

from tests.support.rfq import inbox, refusal, status, submit, trader

OWN = "input: {account: OWN}"
BINDING = ("ORDER", "OFFER", "ACCEPTANCE")


@pytest.mark.parametrize("answer", ["ORDER", "OFFER"])
def test_an_order_makes_one_deal_whoever_accepts_last(seller, buyer, answer):
    order = submit(buyer, "ORDER", seller, side="BUY", quantity="10")
    counter = submit(seller, answer, replyTo=order, price="99", quantity="10")
    buyer.do("rfqAccept", f"id: {counter}, {OWN}")
    assert "it is SUPERSEDED" in seller.refused("rfqAccept", f"id: {order}, {OWN}")
    assert buyer.rows("rfqDeals", "quantity") == [("10",)]


@pytest.fixture
def third(hub, buyer):
    """It and the buyer get the seller's requests that have no addressee."""
    third = trader(hub)
    for user in (buyer, third):
        submit(user, "INTEREST", side="BUY", delivery="NOBODY")
    return third


def test_a_counter_offer_ends_an_offer_with_no_addressee_only_for_its_sender(seller, buyer, third):
    offer = submit(seller, "OFFER")
    counter = submit(buyer, "OFFER", side="BUY", replyTo=offer, price="98")
    assert [status(each, offer) for each in (seller, buyer, third)] == [
        *("ACTIVE", "COUNTERED", "ACTIVE")
    ]
    assert "by a counter-offer" in buyer.refused("rfqAccept", f"id: {offer}, {OWN}")
    third.do("rfqAccept", f"id: {offer}, {OWN}")
    assert "it is SUPERSEDED" in seller.refused("rfqAccept", f"id: {counter}, {OWN}")
    assert inbox(buyer).count(("ENDED", offer)) == 1


def test_answers_to_an_interest_may_each_be_accepted(seller, buyer, third):
    interest = submit(seller, "INTEREST")
    for order in [submit(each, "ORDER", side="BUY", replyTo=interest) for each in (buyer, third)]:
        seller.do("rfqAccept", f"id: {order}, {OWN}")
    assert len(seller.rows("rfqDeals", "id")) == 2


def act(chance, hub, users):
    user, other = chance.sample(users, 2)
    received = user.nodes("rfqRequests", "id kind terms { side }", "own: false, status: ACTIVE")
    answered = chance.choice(received[-4:]) if received and chance.random() < 0.85 else None
    terms = {"price": chance.choice(("97", "98", "99")), "quantity": chance.choice(("10", "20"))}
    if chance.random() < 0.1:
        terms["activatesAt"] = hub.clock.now().replace(second=59).isoformat()
    kind = chance.choice(("QUOTE", "ORDER", "ORDER", "OFFER", "OFFER"))
    action = chance.choice(("answer",) * 6 + ("rfqAccept", "rfqAccept", "rfqReject", "wait"))
    if answered is None:
        kind, side = chance.choice((kind, kind, "INTEREST")), chance.choice(("BUY", "SELL"))
        to = chance.choice((other, None)) if kind != "INTEREST" else None
        refusal(user, kind, to, side=side, **terms)
    elif action == "answer":
        side = "BUY" if answered["terms"]["side"] == "SELL" else "SELL"
        refusal(user, kind, side=side, replyTo=answered["id"], **terms)
    elif action == "wait":
        hub.clock.advance(minutes=1)
        other.raw(f"mutation {{ rfqWithdraw(id: {answered['id']}) {{ id }} }}")
    else:
        own = OWN if action == "rfqAccept" else ""
        answer = user.raw(f"mutation {{ {action}(id: {answered['id']} {own}) {{ id }} }}")
        assert "INTERNAL" not in str(answer)


@pytest.mark.parametrize("seed", range(3))
def test_over_random_requests_and_replies(hub, admin, seller, buyer, third, seed):
    chance = random.Random(seed)
    for _ in range(120):
        act(chance, hub, [seller, buyer, third])
    fields = "id kind technical sender { id } terms { replyTo quantity }"
    requests = {int(each["id"]): each for each in admin.nodes("rfqRequests", fields)}

    def lineage(number):
        number -= requests[number]["technical"]
        answered = requests[number]["terms"]["replyTo"]
        return [number, *lineage(int(answered))] if answered else [number]

    deals = admin.rows("rfqDeals", "quantity buy { id } sell { id }")
    last_deal, asks = {}, Counter()
    for quantity, *sides in deals:
        numbers = [int(each["id"]) for each in sides]
        for number in numbers:
            user, chain = requests[number]["sender"]["id"], lineage(number)
            assert requests[number]["terms"]["quantity"] == quantity
            # Only a request sent after a user's deal gives it another in that chain.
            assert number > last_deal.get((user, chain[-1]), 0)
            last_deal[user, chain[-1]] = max(numbers)
            # An order or offer, with all the haggling that follows from it, is one ask.
            haggling = []
            for each in chain:
                if requests[each]["kind"] not in BINDING:
                    break
                haggling += [each] if requests[each]["sender"]["id"] == user else []
            asks[haggling[-1]] += 1
    assert set(asks.values()) == {1}
    assert len(deals) > 5
    assert admin.rows("rfqRequests", "id", "status: SUPERSEDED")
