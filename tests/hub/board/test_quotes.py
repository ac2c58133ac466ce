import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import spb
from tests.support.board import best, delayed, list_instruments, post, terms


def test_best_prices_depth_and_the_trail(hub, maker):
    other, viewer = hub.user("QUOTE_MAKER", name="Other"), hub.user("QUOTE_VIEWER")
    first = post(maker, price="10.50", quantity=100)
    post(other, price="10.5", quantity=50)
    post(other, price="10.25", quantity=7)
    post(other, side="SELL", price="10.4", quantity=1)
    assert best(viewer, fields="bid bidQuantity ask askQuantity") == ("10.5", "150", "10.4", "1")
    assert viewer('{ quoteDepth(code: "aaa") { bids { price quantity count } } }')["bids"] == [
        {"price": "10.5", "quantity": "150", "count": 2},
        {"price": "10.25", "quantity": "7", "count": 1},
    ]
    assert other.refused("quoteAmend", f"id: {first}, price: 1").startswith("FORBIDDEN")
    assert other.refused("quoteWithdraw", f"id: {first}").startswith("FORBIDDEN")
    assert viewer.refused("quotePost", f"input: {terms()}").startswith("FORBIDDEN")
    maker.do("quoteAmend", f"id: {first}, price: 11")
    assert viewer.nodes("standingQuotes", "author { name }")[0] == {
        "author": {"name": "Imaginary Maker"}
    }
    maker.do("quoteWithdraw", f"id: {first}")
    assert maker.refused("quoteAmend", f"id: {first}, price: 1").startswith("RULE_VIOLATION")
    hub.restart()
    assert best(viewer, fields="bid bidQuantity") == ("10.5", "50")
    assert maker.rows("quoteEvents", "action quote { price }") == [
        ("POST", {"price": "10.5"}),
        ("AMEND", {"price": "11"}),
        ("WITHDRAW", {"price": "11"}),
    ]
    assert other.refusal(
        f"{{ quoteEvents(organisationId: {maker.id}) {{ totalCount }} }}"
    ).startswith("FORBIDDEN")


def test_quotes_are_taken_only_in_session_and_with_sound_terms(hub, admin, maker):
    for wrong, refusal in (
        ({"price": 0}, "INVALID_INPUT price"),
        ({"price": -1}, "INVALID_INPUT price"),
        ({"quantity": 0}, "INVALID_INPUT quantity"),
        ({"code": "ZZZ"}, "NOT_FOUND code"),
    ):
        assert maker.refused("quotePost", f"input: {terms(**wrong)}").startswith(refusal)
    admin.do("calendarOverride", 'date: "2026-03-15", isOpen: true')
    for moment, opens in {
        "2026-03-10 18:59:59": None,
        "2026-03-10 19:00": "2026-03-11 09:30",
        "2026-03-11 09:29:59": "2026-03-11 09:30",
        "2026-03-11 09:30": None,
        "2026-03-14 12:00": "2026-03-15 09:30",
        "2026-03-15 12:00": None,
        "2026-05-01 12:00": "2026-05-04 09:30",
    }.items():
        hub.clock.set(moment)
        if opens:
            assert f"closed until {opens}" in maker.refused("quotePost", f"input: {terms()}")
        else:
            assert best(maker, fields="bidQuantity") == (None,)
            post(maker)


def test_a_batch_is_all_or_nothing_and_names_its_fault(maker):
    refusal = maker.refused("quotesPost", f"inputs: [{terms()} {terms(price=0)}]")
    assert refusal.startswith("INVALID_INPUT inputs[1].price")
    assert best(maker) == (None, None)
    many = [
        {"code": "AAA", "side": "BUY", "price": str(n), "quantity": "1"} for n in range(1, 1002)
    ]
    posting = "mutation($many: [QuoteInput!]!) { quotesPost(inputs: $many) { id } }"
    assert maker.refusal(posting, many=many).startswith("LIMIT_EXCEEDED")
    assert len(maker(posting, many=many[:1000])) == 1000
    assert maker.refused("quotesWithdraw", "ids: [1000, 1000]").startswith("INVALID_INPUT")
    maker.do("quotesWithdraw", "ids: [1000, 999]")
    maker.do("quotesAmend", "inputs: [{id: 998, price: 1}, {id: 997, quantity: 5}]")
    assert best(maker, fields="bid bidQuantity") == ("997", "5")
    assert maker.do("quotesWithdrawAll", fields="") == 998


def test_a_retry_posts_once(maker):
    arguments = f'input: {terms()}, idempotencyKey: "a"'
    fields = "id code price postedAt status"
    assert maker.do("quotePost", arguments, fields) == maker.do("quotePost", arguments, fields)
    assert best(maker, fields="bidQuantity") == ("100",)


@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_concurrent_actions_leave_the_book_that_the_trail_gives(hub, maker):
    def act(seed):
        chance, own = random.Random(seed), []
        for _ in range(12):
            if len(own) < 2 or chance.random() < 0.4:
                own.append(
                    post(maker, "AAA", chance.choice(("BUY", "SELL")), chance.randint(1, 40))
                )
            elif chance.random() < 0.5:
                maker.do("quoteAmend", f"id: {chance.choice(own)}, price: {chance.randint(1, 40)}")
            else:
                maker.do("quoteWithdraw", f"id: {own.pop(0)}")

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(act, range(8)))
    trail = [each["quote"] for each in maker.nodes("quoteEvents", "quote { id side price status }")]
    standing = [
        each for each in {q["id"]: q for q in trail}.values() if each["status"] == "STANDING"
    ]
    bids, asks = (
        [int(q["price"]) for q in standing if q["side"] == side] for side in ("BUY", "SELL")
    )
    hub.clock.advance(minutes=16)
    assert len(trail) == 96
    assert best(maker) == delayed(hub.public) == (str(max(bids)), str(min(asks)))


@pytest.mark.parametrize("is_down", [False, True])
def test_results_are_taken_at_the_close_and_then_quotes_lapse(hub, is_down):
    list_instruments(hub, spb.share("AAA"), spb.bond("BND"))
    maker = hub.user("QUOTE_MAKER")
    for side, price in (("BUY", 9), ("BUY", 10), ("SELL", 12)):
        post(maker, "AAA", side, price)
    maker.do("quoteWithdraw", f"id: {post(maker, price=11)}")
    if is_down:
        hub.stop()
    hub.clock.set("2026-03-12 10:00")
    hub.start() if is_down else hub.catch_up()
    fields = (
        "asOf code issuerName kind category faceValue faceValueCurrency bid ask buyCount sellCount"
    )
    close = "2026-03-10T16:00:00+00:00"
    assert hub.public.rows("dayResults", fields, 'date: "2026-03-10"') == [
        (close, "AAA", "AAA Inc.", "SHARE", "обыкновенная", "0.01", "USD", "10", "12", 2, 1),
        (close, "BND", "BND Inc.", "BOND", "биржевая", "1000", "USD", None, None, 0, 0),
    ]
    assert hub.public.rows("dayResults", "date bid")[0] == ("2026-03-11", None)
    assert maker.do("quoteWithdraw", "id: 1", "status") == {"status": "LAPSED"}
    assert "lapsed" in maker.refused("quoteAmend", "id: 2, price: 1")
    post(maker, price=3)
    hub.restart()
    assert best(maker) == ("3", None)
    assert hub.public.rows("dayResults", "date", 'code: "AAA"') == [
        ("2026-03-10",),
        ("2026-03-11",),
    ]


@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_bars_open_at_the_price_that_stood(hub, maker):
    quote = post(maker, price=10)
    for moment, price in {"12:01": 14, "12:02": 8, "12:04": 9, "12:11": 12}.items():
        hub.clock.set(f"2026-03-10 {moment}")
        maker.do("quoteAmend", f"id: {quote}, price: {price}")
    hub.at("2026-03-11 10:00")
    post(maker, side="SELL", price=20)

    def bars(arguments):
        ranges = "{ open high low close }"
        found = maker(
            f'{{ priceBars(code: "AAA", {arguments}) {{ startsAt bid {ranges} ask {ranges} }} }}'
        )
        return [
            (b["startsAt"][8:16], *(b[s] and " ".join(b[s].values()) for s in ("bid", "ask")))
            for b in found
        ]

    assert bars("interval: FIVE_MINUTES") == [
        ("10T09:00", "10 14 8 9", None),
        ("10T09:10", "9 12 9 12", None),
        ("11T07:00", None, "20 20 20 20"),
    ]
    assert bars('from: "2026-03-10T12:10+03:00", to: "2026-03-10T13:00+03:00"') == [
        ("10T09:11", "9 12 9 12", None)
    ]
    assert bars("interval: DAY")[0] == ("09T21:00", "10 14 8 12", None)
