"""The limits on a caller: rate, connections, subscriptions, proxies and origins."""

import json
import threading
from contextlib import ExitStack

import httpx
import pytest
from websockets.exceptions import ConnectionClosedError, InvalidStatus

from hub.app.routes import socket as socket_route
from hub.app.settings import Settings, read_settings
from hub.basics.errors import InvalidInput, RateLimited
from hub.store.reader import Reader
from schema.limiting import quotas
from tests.support.running import Api
from tests.support.streams import WAIT, over_socket, over_sse, socket
from tests.support.transports import by_http, by_sse, fault, on_socket, text_of
from tests.support.waiting import eventually

ASK = text_of("{ __typename }")
FOLLOW = "instrumentChanges { code }"
# Three requests for a key and two for an address, and no more for as long as a test lasts.
SCANT = {
    "burst_seconds": 6000,
    "key_requests_per_second": 3 / 6000,
    "address_requests_per_second": 2 / 6000,
}


def statuses(api, count, path="/tariffs", **headers):
    return [api.http("GET", path, headers).status_code for _ in range(count)]


def test_a_bucket_empties_and_refills_at_its_rate():
    now = 50.0
    limits = Settings(address_requests_per_second=0.5, burst_seconds=6).limits()
    counts = quotas.Quotas(limits, lambda: now)

    def admitted():
        for count in range(100):
            try:
                counts.count_request("a")
            except RateLimited as refusal:
                return count, refusal.retry_after_seconds
        return None

    found = []
    for seconds in (0, 1, 1, 5, 1000):
        now += seconds
        found.append(admitted())
    assert found == [(3, 2), (0, 1), (1, 2), (2, 1), (3, 2)]


def test_a_costly_query_counts_as_several_requests(start_hub):
    hub = start_hub(**SCANT | {"key_requests_per_second": 10 / 6000, "request_cost_fields": 100})
    reader = hub.user("REFERENCE_READER")
    # It costs 1 + 300 × 2 = 601 fields, and so counts as 1 + 6 of the key's 10.
    assert reader("{ securities(first: 300) { nodes { id } } }") == {"nodes": []}
    assert statuses(reader, 4) == [200, 200, 200, 429]


def test_addresses_long_unheard_are_forgotten_and_recent_ones_are_not(monkeypatch):
    monkeypatch.setattr(quotas, "_MAX_REMEMBERED", 3)
    counts = quotas.Quotas(Settings(address_requests_per_second=0.1).limits(), lambda: 1.0)
    for address in "abcdefg":
        counts.count_request(address)
    counts.count_request("a")
    for address in "defg":
        with pytest.raises(RateLimited):
            counts.count_request(address)


def test_a_key_has_one_rate_over_all_transports(start_hub):
    hub = start_hub(**SCANT)
    user, other = hub.user(), hub.user()
    with socket(user) as opened:
        spent = [by_http(user, ASK), by_sse(user, ASK), on_socket(opened, ASK, "1")]
        refused = [by_http(user, ASK), by_sse(user, ASK), on_socket(opened, ASK, "2")]
    assert spent == [{"data": {"__typename": "Query"}}] * 3
    for answer in refused:
        assert fault(answer).startswith("RATE_LIMITED: This key")
        assert 1900 < answer["errors"][0]["extensions"]["retryAfterSeconds"] <= 2000
    response = user.http("GET", "/export/day-results.csv")
    assert response.status_code == 429
    assert 1900 < int(response.headers["retry-after"]) <= 2000
    assert statuses(other, 4) == [200, 200, 200, 429]
    assert statuses(hub.admin, 5) == [200] * 5


def test_the_public_and_wrong_keys_share_the_rate_of_their_address(start_hub):
    hub = start_hub(**SCANT)
    guesser = Api(hub, "rh_wrong")
    assert statuses(guesser, 1, "/graphql") + statuses(hub.public, 2) == [401, 200, 429]
    assert statuses(guesser, 1, "/graphql") == [429]
    assert statuses(hub.public, 1, **{"x-forwarded-for": "192.0.2.1"}) == [429]
    with pytest.raises(InvalidStatus) as refused, socket(hub.public):
        pass
    assert refused.value.response.status_code == 429
    assert int(refused.value.response.headers["retry-after"]) > 0
    for path in ("/healthz", "/static/site.css"):
        assert statuses(hub.public, 1, path) == [200]


def test_forwarded_addresses_are_believed_only_from_the_proxies_named(start_hub):
    def answers(proxies, chains):
        public = start_hub(trusted_proxies=proxies, **SCANT).public
        return [statuses(public, 1, **{"x-forwarded-for": chain})[0] for chain in chains]

    cases = {
        "192.0.2.1": 200,
        "198.51.100.7, 192.0.2.1, 10.1.2.3": 200,
        "198.51.100.8, ::ffff:192.0.2.1": 429,
        "192.0.2.2": 200,
        "2001:db8:0:1::1": 200,
        "2001:db8:0:1::2": 200,
        "2001:db8:0:1::3": 429,
        "2001:db8:0:2::1": 200,
    }
    assert answers("127.0.0.1, 10.1.0.0/16", cases) == list(cases.values())
    assert answers("10.1.0.0/16", cases) == [200, 200] + [429] * 6


def test_subscriptions_are_counted_over_sockets_and_event_streams(start_hub):
    hub = start_hub(max_caller_subscriptions=2)
    user = hub.user()

    def open_ones(count):
        eventually(lambda: len(hub.hub.quotas.subscriptions) == count)

    with ExitStack() as stack:
        for api in (user, hub.public, *[hub.admin] * 3):
            stack.enter_context(over_sse(api, FOLLOW))
        with over_socket(user, FOLLOW):
            open_ones(6)
            for transport in (over_socket, over_sse):
                with transport(user, FOLLOW) as values:
                    assert list(values) == ["LIMIT_EXCEEDED"]
            assert fault(by_sse(user, ASK)) is None
        open_ones(5)
        with over_socket(user, FOLLOW):
            open_ones(6)
    open_ones(0)


def test_connections_are_counted_over_sockets_and_event_streams(start_hub):
    hub = start_hub(max_caller_connections=2)
    user = hub.user()
    for api, other in ((user, hub.public), (hub.public, user)):
        with over_sse(api, FOLLOW), socket(api):
            with pytest.raises(ConnectionClosedError, match=r"1013.*2 connections"), socket(api):
                pass
            stream = {"accept": "text/event-stream"}
            response = api.http("POST", "/graphql", stream, json=json.loads(ASK))
            assert response.status_code == 429
            assert fault(response.json()).startswith("LIMIT_EXCEEDED")
            assert fault(by_http(api, ASK)) is None
            with socket(other), socket(hub.admin), socket(hub.admin), socket(hub.admin):
                assert len(hub.hub.quotas.connections) == 6
        eventually(lambda: len(hub.hub.quotas.connections) == 0)


def test_a_socket_is_not_read_while_too_much_is_unanswered(hub, monkeypatch):
    monkeypatch.setattr(socket_route, "MAX_UNANSWERED", 2)
    waiting, released = threading.Semaphore(0), threading.Event()

    def count(*_):
        waiting.release()
        return int(released.wait(WAIT))

    monkeypatch.setattr(Reader, "count", count)
    queries = [f"subscription {{ {FOLLOW} }}"] * 3 + ["{ jobRuns { totalCount } }"] * 2
    with socket(hub.admin) as opened:
        for name, query in enumerate(queries):
            message = {"type": "subscribe", "id": str(name), "payload": {"query": query}}
            opened.send(json.dumps(message))
        opened.send('{"type": "ping"}')
        assert waiting.acquire(timeout=WAIT)
        assert waiting.acquire(timeout=WAIT)
        released.set()
        kinds = [json.loads(opened.recv(WAIT))["type"] for _ in range(5)]
    assert kinds[0] == "next"
    assert sorted(kinds) == ["complete", "complete", "next", "next", "pong"]


FRIEND, STRANGER = "https://friend.example", "https://stranger.example"


@pytest.mark.parametrize(
    ("setting", "allowed"), [("", set()), (FRIEND, {FRIEND}), ("*", {FRIEND, STRANGER, "null"})]
)
def test_cors_and_sockets_let_in_the_same_origins(start_hub, setting, allowed):
    hub = start_hub(allowed_origins=setting)

    def by_cors(origin):
        asking = {
            "origin": origin,
            "access-control-request-method": "POST",
            "access-control-request-headers": "authorization, content-type",
        }
        before = hub.public.http("OPTIONS", "/graphql", asking)
        sent = hub.public.http("POST", "/graphql", {"origin": origin}, json=json.loads(ASK))
        granted = sent.headers.get("access-control-allow-origin") in (origin, "*")
        assert (before.status_code == httpx.codes.OK) == granted
        return granted

    def by_socket(origin):
        try:
            with socket(hub.public, origin=origin):
                return True
        except InvalidStatus as refusal:
            return refusal.response.status_code != httpx.codes.FORBIDDEN

    origins = (FRIEND, STRANGER, "null")
    assert set(filter(by_cors, origins)) == set(filter(by_socket, origins)) == allowed
    assert by_socket(hub.url)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TRUSTED_PROXIES", "10.0.0.1, proxy"),
        ("TRUSTED_PROXIES", "*"),
        ("ALLOWED_ORIGINS", "https://friend.example/"),
        ("ALLOWED_ORIGINS", "friend.example"),
        ("KEY_REQUESTS_PER_SECOND", "0"),
        ("MAX_QUERY_SECONDS", "nan"),
    ],
)
def test_a_wrong_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"REFHUB_{name}", value)
    with pytest.raises(InvalidInput, match=f"^REFHUB_{name}: "):
        read_settings()
