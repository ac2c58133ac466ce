"""Several nodes on one real PostgreSQL."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import psutil
import psycopg
import pytest

from hub.basics.clock import SystemClock
from hub.store import writer
from tests.support.board import best, list_instruments, post, terms
from tests.support.command import Command
from tests.support.node import Node
from tests.support.spb import listing, share
from tests.support.streams import over_socket, over_sse, take
from tests.support.waiting import eventually

pytestmark = pytest.mark.slow

SOURCES = '[[source]]\nname = "exchange"\nurl = "http://127.0.0.1:{port}/list.csv"\n'


def health(hub, path="/healthz"):
    response = hub.public.http("GET", path)
    return response.status_code, response.json()["status"]


@pytest.fixture
def engine_name():
    return "postgresql"


@pytest.fixture
def other(hub, start_hub):
    return start_hub(database_url=hub.settings.database_url, data=hub.settings.data)


@pytest.fixture
def nodes():
    """Starts processes together, and leaves none behind."""
    with ExitStack() as stack:

        def start(*wanted):
            for node in wanted:
                stack.callback(node.launch().kill)
            return [node.wait_until_serving() for node in wanted]

        yield start


def test_two_processes_serve_as_one_hub_and_ride_out_a_database_restart(
    nodes, tmp_path, own_postgres
):
    database = own_postgres()
    one, two = nodes(*(Node(tmp_path, database.url()) for _ in range(2)))
    assert len(one.admin.nodes("apiKeys", "id")) == 1
    one.open_for_business()
    list_instruments(two)
    maker, added = (
        one.user("QUOTE_MAKER"),
        one.admin.nodes("securityChanges", "cursor")[0]["cursor"],
    )

    with over_socket(maker.on(two), 'quotes(codes: ["AAA"]) { bid }') as bids:
        assert next(bids) == {"bid": None}
        post(maker, price=10)
        assert next(bids) == {"bid": "10"}

        database.stop()
        assert [health(each) for each in (one, two)] == [(503, "unreachable")] * 2
        assert health(one, "/livez") == (200, "alive")
        assert best(maker.on(two)) == ("10", None)
        assert maker.refused("quotePost", f"input: {terms(price=99)}").startswith("UNAVAILABLE")
        assert maker.refusal("{ quoteEvents { totalCount } }").startswith("UNAVAILABLE")
        for path in ("/backup", "/results", "/results?lang=en", "/auctions/notices"):
            assert one.admin.http("GET", path).status_code == 503
        with over_socket(
            two.admin, f'securityChanges(after: "{added}") {{ securityId }}'
        ) as missed:
            database.start()
            assert next(missed) == {"securityId": "2"}
        eventually(lambda: health(one) == health(two) == (200, "ready"))

        post(maker, price=11)
        assert next(bids) == {"bid": "11"}

    first, _ = maker.nodes("quoteEvents", "cursor")
    post(maker, price=12)
    assert one.stop() == 0
    resuming = f'quoteEvents(after: "{first["cursor"]}") {{ quote {{ price }} }}'
    with over_sse(maker.on(two), resuming) as events:
        assert [each["quote"]["price"] for each in take(events, 2)] == ["11", "12"]


def test_a_request_sees_all_that_another_node_has_acknowledged(hub, other):
    list_instruments(hub)
    for price in range(1, 11):
        maker = hub.user("QUOTE_MAKER")
        post(maker.on(other), price=price)
        assert best(maker) == (str(price), None)
        hub.admin.do("apiKeyRevoke", f"id: {maker.key_id}", "")
        assert maker.on(other).http("GET", "/statement.xlsx").status_code == 401


def test_a_key_revoked_on_one_node_ends_its_subscription_on_another(hub, other):
    list_instruments(hub)
    viewer = hub.user("QUOTE_VIEWER")
    with over_socket(viewer.on(other), 'quotes(codes: ["AAA"]) { bid }') as bids:
        next(bids)
        hub.admin.do("apiKeyRevoke", f"id: {viewer.key_id}", "")
        assert next(bids) == "UNAUTHENTICATED"


@pytest.mark.parametrize("means", ["notice", "poll"])
def test_either_the_notice_or_the_poll_is_enough(hub, other, monkeypatch, means):
    if means == "notice":
        monkeypatch.setattr(writer, "FOLLOW_INTERVAL_SECONDS", 3600)
    else:
        monkeypatch.setattr(other.store._peers, "_wake", lambda: None)
    list_instruments(hub)
    maker = hub.user("QUOTE_MAKER")
    with over_socket(maker.on(other), 'quotes(codes: ["AAA"]) { bid }') as bids:
        next(bids)
        for price in "123":
            post(maker, price=price)
            assert next(bids) == {"bid": price}


def test_races_between_nodes_have_one_winner(hub, other):
    data = listing(share("AAA"), share("BBB"))
    with ThreadPoolExecutor(6) as pool:

        def everywhere(request, api):
            return list(pool.map(request, [api, api.on(other)] * 3))

        added = everywhere(lambda admin: admin.load(data, "2026-01-01")["added"], hub.admin)
        assert sorted(added) == [0, 0, 0, 0, 0, 2]
        hub.admin.do("instrumentsInclude", "inputs: [{securityId: 1}]")
        maker, keyed = hub.user("QUOTE_MAKER"), f'input: {terms()}, idempotencyKey: "once"'
        assert everywhere(lambda api: api.do("quotePost", keyed, "id"), maker) == [{"id": "1"}] * 6
        answers = everywhere(lambda api: api.raw("mutation { quoteWithdraw(id: 1) { id } }"), maker)
        assert sum("errors" not in answer for answer in answers) == 1


def test_a_node_is_not_ready_while_behind(hub, other):
    with psycopg.connect(hub.settings.database_url) as connection:
        # The journal can be read, and the rows that it names cannot.
        connection.execute("LOCK TABLE fill_rule")
        with psycopg.connect(hub.settings.database_url) as writing:
            writing.execute(
                "INSERT INTO journal (number, entry, recorded_at, action, written)"
                " SELECT max(number) + 1, max(number) + 1, max(recorded_at), 'Test',"
                " '{\"fill_rule\": 1}' FROM journal"
            )
        assert health(other) == (503, "behind")
        assert health(other, "/livez") == (200, "alive")
    eventually(lambda: health(other) == (200, "ready"))


def test_a_node_stops_writing_if_the_database_goes_back_in_time(hub, tmp_path, caplog):
    hub.user()
    with psycopg.connect(hub.settings.database_url) as connection:
        connection.execute("DELETE FROM journal WHERE number = (SELECT max(number) FROM journal)")
    eventually(lambda: health(hub) == (503, "diverged"))
    refusal = hub.admin.refused("organisationCreate", 'input: {name: "X", roles: []}')
    assert refusal.startswith("UNAVAILABLE")
    assert "needs a restart" in refusal
    assert "refhub_diverged 1" in hub.admin.http("GET", "/metrics").text
    assert "diverged" in Command(tmp_path)(
        "status", "--url", hub.url, "--key", hub.admin.key, status=1
    )
    assert caplog.text.count("This node has diverged") == 1


def test_a_job_runs_on_one_node_and_another_takes_over_when_that_one_is_killed(
    nodes, tmp_path, new_database_url, start_hub
):
    url, sources = new_database_url("postgresql"), tmp_path / "sources.toml"
    with socket.create_server(("127.0.0.1", 0)) as exchange:
        exchange.settimeout(60)
        sources.write_text(SOURCES.format(port=exchange.getsockname()[1]))
        (doomed,) = nodes(Node(tmp_path, url, sources_file=sources))
        with exchange.accept()[0]:  # Never answered, so the job stays running.
            heir = start_hub(SystemClock(), database_url=url, sources_file=sources)
            (name,) = (name for name in heir.hub.jobs.jobs if "exchange" in name)
            assert "Another node is running" in heir.admin.refused("jobRun", f'name: "{name}"')
            doomed.kill()
        with exchange.accept()[0] as asking:
            asking.recv(65536)
            body = listing(share("AAA"))
            asking.sendall(b"HTTP/1.1 200 OK\r\ncontent-length: %d\r\n\r\n%s" % (len(body), body))
            runs = eventually(lambda: heir.admin.rows("jobRuns", "succeeded", f'job: "{name}"'))
    assert runs == [(True,)]
    assert heir.admin.rows("securities", "symbol") == [("AAA",)]


def workers_of(node):
    children = psutil.Process(node.process.pid).children()
    return [each for each in children if is_running(each) and "spawn_main" in str(each.cmdline())]


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_workers_share_a_port_replace_the_dead_and_stop_together(nodes, tmp_path, new_database_url):
    (node,) = nodes(Node(tmp_path, new_database_url("postgresql"), "--workers", 2))
    node.client = httpx.Client(trust_env=False, timeout=60, headers={"connection": "close"})
    first, second = workers_of(node)
    for number, resting in enumerate((first, second), 2):
        resting.suspend()
        try:
            assert len(node.admin.nodes("organisations", "id")) == number - 1
        finally:
            resting.resume()
        node.user()

    # Each worker has answered one query, and between them four mutations.
    answered = 'refhub_http_request_seconds_count{route="/graphql",status="200"} 6.0'
    for resting in (first, second):
        resting.suspend()
        try:
            metrics = node.admin.http("GET", "/metrics").text.splitlines()
        finally:
            resting.resume()
        assert {answered, "refhub_workers 2.0"} <= set(metrics)

    first.kill()
    assert health(node) == (200, "ready")
    eventually(lambda: len(set(workers_of(node)) - {first}) == 2)
    workers = workers_of(node)
    metrics = node.admin.http("GET", "/metrics").text.splitlines()
    assert (answered in metrics, "refhub_workers 3.0" in metrics) == (True, False)
    assert node.stop() == 0
    assert not any(map(is_running, workers))
    assert "Traceback" not in node.printed()


def test_workers_end_with_a_killed_parent(nodes, tmp_path, new_database_url):
    (node,) = nodes(Node(tmp_path, new_database_url("postgresql"), "--workers", 2))
    workers = workers_of(node)
    node.kill()
    eventually(lambda: len(workers) == 2 and not any(map(is_running, workers)))


def test_workers_that_cannot_start_say_why(tmp_path, postgres):
    assert "need PostgreSQL" in Command(tmp_path)("serve", "--workers", 2, status=1)
    refhub = Command(tmp_path, REFHUB_DATABASE_URL=postgres.url("absent"))
    assert refhub("serve", "--workers", 2, "--port", 0, status=1).count("cannot be opened") == 1


def test_a_node_that_outlives_a_rebuilding_spoils_nothing(hub, admin, start_hub, tmp_path):
    rows = [share(f"S{n}", number=f"1-01-{n:05}-A") for n in range(110)]
    admin.load(listing(*rows[:90]), "2026-01-01")
    admin.load(listing(*rows[:100]), "2026-01-02")
    options = {"database_url": hub.settings.database_url, "data": tmp_path / "other"}
    start_hub(**options, home_venue="MOEX").stop()
    other = start_hub(**options, home_venue="SPB")
    change = 'mutation { securityChange(id: 30, input: {subType: "x"}) { id } }'
    assert "restart this one" in admin.refusal(change)

    # With another node's next commit it takes in the whole new build.
    admin.on(other).load(listing(*rows), "2026-01-03")
    admin(change)
    names = json.dumps([row[each] for row in rows for each in ("isin", "symbol", "number")])
    for _ in range(2):
        found = admin(f"{{ resolve(identifiers: {names}) {{ status }} }}")
        assert found == [{"status": "FOUND"}] * 330
        hub.restart()
