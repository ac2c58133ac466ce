import json
import socket as sockets

import pytest
from websockets.exceptions import ConnectionClosed

from tests.support import spb
from tests.support.board import list_instruments, post
from tests.support.running import Api
from tests.support.streams import WAIT, over_socket, over_sse, socket, take
from tests.support.waiting import eventually

both_transports = pytest.mark.parametrize("subscribe", [over_socket, over_sse])


@pytest.fixture
def maker(hub):
    list_instruments(hub)
    return hub.user("QUOTE_MAKER")


@both_transports
def test_a_snapshot_and_then_updates(hub, admin, maker, subscribe):
    post(maker, price=10)
    with subscribe(maker, "quotes { code bid }") as values:
        assert take(values, 2) == [{"code": "AAA", "bid": "10"}, {"code": "BBB", "bid": None}]
        post(maker, price=9)
        post(maker, "BBB", price=5)
        assert next(values) == {"code": "BBB", "bid": "5"}
        admin.do("instrumentsRestrict", 'codes: ["BBB"], organisationIds: []')
        assert next(values) == {"code": "BBB", "bid": None}
        post(admin, "BBB", price=6)
        admin.do("instrumentRecode", 'code: "AAA", newCode: "NEW"')
        assert take(values, 2) == [{"code": "AAA", "bid": None}, {"code": "NEW", "bid": "10"}]
        hub.clock.set("2026-03-10 19:00")
        assert next(values) == {"code": "NEW", "bid": None}


@both_transports
def test_delayed_updates_come_when_the_delay_has_passed(hub, maker, subscribe):
    with subscribe(hub.public, 'delayedQuotes(codes: ["AAA"]) { bid asOf }') as values:
        assert next(values)["bid"] is None
        post(maker, price=10)
        hub.clock.set("2026-03-10 12:10")
        post(maker, price=11)
        hub.clock.set("2026-03-10 12:16")
        assert next(values) == {"bid": "10", "asOf": "2026-03-10T09:01:00+00:00"}
    for selection, code in (
        ("quotes", "UNAUTHENTICATED"),
        ('delayedQuotes(codes: ["Z"])', "NOT_FOUND"),
    ):
        with subscribe(hub.public, f"{selection} {{ bid }}") as values:
            assert list(values) == [code]


@both_transports
def test_a_cursor_resumes_exactly_across_a_restart(hub, admin, maker, subscribe):
    start = admin("{ securityChangesCursor }")
    admin.do("securityChange", 'id: 1, input: {subType: "one"}')
    with subscribe(admin, f'securityChanges(after: "{start}") {{ cursor }}') as values:
        cursor = next(values)["cursor"]
    admin.do("securityChange", 'id: 1, input: {subType: "two"}')
    hub.restart()
    with subscribe(
        admin, f'securityChanges(after: "{cursor}") {{ fields {{ newValue }} }}'
    ) as values:
        admin.do("securityChange", 'id: 1, input: {subType: "three"}')
        assert [each["fields"][0]["newValue"] for each in take(values, 2)] == ["two", "three"]
    (first, _) = hub.public.nodes("instrumentChanges", "cursor")
    with subscribe(
        hub.public, f'instrumentChanges(after: "{first["cursor"]}") {{ action code }}'
    ) as values:
        admin.do("instrumentExclude", 'code: "AAA"')
        assert take(values, 2) == [
            {"action": "INCLUDE", "code": "BBB"},
            {"action": "EXCLUDE", "code": "AAA"},
        ]


def test_a_cursor_reader_that_falls_behind_the_tail_misses_nothing(admin):
    start = admin("{ securityChangesCursor }")
    with over_socket(admin, f'securityChanges(after: "{start}") {{ securityId }}') as values:
        admin.load(spb.listing(*(spb.share(f"S{n}") for n in range(1500))), "2026-01-01")
        assert [int(each["securityId"]) for each in take(values, 1500)] == list(range(1, 1501))


@both_transports
def test_updates_of_every_length_arrive_whole(maker, subscribe):
    # Around the lengths at which a socket's frame changes its form.
    for price, length in enumerate((*range(50, 66), *range(65_460, 65_476, 3)), 1):
        alias = "x" * length
        with subscribe(maker, f'quotes(codes: ["AAA"]) {{ {alias}: bid }}') as values:
            next(values)
            post(maker, price=price)
            assert next(values) == {alias: str(price)}


@pytest.mark.parametrize(("length", "updates"), [(500_000, 60), (60_000, 250)])
def test_a_slow_reader_skips_to_the_latest_and_holds_up_nobody(hub, maker, length, updates):
    quote = post(maker, price=1)
    narrow = sockets.socket()
    narrow.setsockopt(sockets.SOL_SOCKET, sockets.SO_RCVBUF, 4096)
    narrow.connect(("127.0.0.1", int(hub.url.rpartition(":")[2])))
    bulky = f'quotes(codes: ["AAA"]) {{ bid {"x" * length}: code }}'
    with (
        over_socket(maker, bulky, sock=narrow, max_queue=1, max_size=None) as slow,
        over_socket(maker, 'quotes(codes: ["AAA"]) { bid }') as quick,
    ):
        assert next(slow)["bid"] == next(quick)["bid"] == "1"
        for price in range(2, updates + 1):
            maker.do("quoteAmend", f"id: {quote}, price: {price}")
            assert next(quick)["bid"] == str(price)
        received = 1
        while next(slow)["bid"] != str(updates):
            received += 1
        assert received < updates / 2


@both_transports
@pytest.mark.parametrize(
    ("mutation", "code"),
    [
        ("apiKeyRevoke(id: 2)", "UNAUTHENTICATED"),
        ("boardAccessSuspend(organisationId: 2) { id }", "FORBIDDEN"),
    ],
)
def test_a_stream_ends_with_its_right(admin, maker, subscribe, mutation, code):
    with subscribe(maker, "quotes { code }") as values:
        take(values, 2)
        admin(f"mutation {{ {mutation} }}")
        assert list(values) == [code]


def test_streams_of_one_key_end_together_and_no_others_do(hub, admin, maker):
    other, query = hub.user("QUOTE_VIEWER"), 'quotes(codes: ["AAA"]) { bid }'
    with (
        over_socket(maker, query) as first,
        over_sse(maker, query) as second,
        over_socket(maker, 'delayedQuotes(codes: ["AAA"]) { bid }') as public,
        over_socket(other, query) as others,
    ):
        for each in (first, second, public, others):
            next(each)
        admin.do("boardAccessSuspend", f"organisationId: {maker.id}")
        assert list(first) == list(second) == ["FORBIDDEN"]
        post(admin, price=3)
        hub.clock.advance(minutes=16)
        assert next(others) == next(public) == {"bid": "3"}


def test_a_closed_connection_leaves_no_stream_behind(hub, maker):
    with over_socket(maker, "quotes { code }") as one, over_sse(maker, "quotes { code }") as other:
        assert next(one) == next(other)
        assert len(hub.hub.streams) == 2
    eventually(lambda: len(hub.hub.streams) == 0)


def test_the_socket_keeps_to_its_protocol(hub, maker):
    with pytest.raises(ConnectionClosed, match="4403"), socket(Api(hub, "rh_wrong")):
        pass
    subscription = {
        "type": "subscribe",
        "id": "a",
        "payload": {"query": "subscription { instrumentChanges { code } }"},
    }
    for messages, code in (
        ([subscription] * 2, 4409),
        ([{"type": "connection_init"}], 4429),
        ([[]], 4400),
    ):
        with socket(maker) as opened:
            for message in messages:
                opened.send(json.dumps(message))
            with pytest.raises(ConnectionClosed, match=str(code)):
                opened.recv(WAIT)
    with socket(maker) as opened:
        opened.send(
            json.dumps({"type": "subscribe", "id": "q", "payload": {"query": "{ me { id } }"}})
        )
        assert [json.loads(opened.recv(WAIT))["type"] for _ in range(2)] == ["next", "complete"]


def test_a_list_that_was_empty_is_followed_from_its_start(hub, admin):
    admin.do("noticePublish", 'topic: DEPOSITS, text: "Made before anyone subscribed."')
    with over_socket(hub.public, 'notices(after: "START") { text }') as values:
        assert next(values) == {"text": "Made before anyone subscribed."}
