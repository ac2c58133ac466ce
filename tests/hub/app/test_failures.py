"""Commits that fail, and an orderly stop."""

import json
import resource
import signal
import socket
import sys

import psutil
import psycopg
import pytest
from sqlalchemy import Connection
from websockets.exceptions import ConnectionClosed

from hub.board.state.book import Book
from tests.support.board import best, list_instruments, post, terms
from tests.support.databases import assert_whole, contents
from tests.support.node import Node
from tests.support.spb import listing, share
from tests.support.streams import over_socket
from tests.support.waiting import eventually

both_engines = pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])


@pytest.fixture
def node(tmp_path, engine_name, new_database_url):
    node = Node(tmp_path, new_database_url(engine_name))
    try:
        node.start().open_for_business()
        list_instruments(node)
        yield node
    finally:
        node.kill()


@pytest.fixture
def maker(hub):
    list_instruments(hub)
    return hub.user("QUOTE_MAKER")


def prices_in(folder, url):
    stored = contents(folder, url)
    assert_whole(stored)
    return [row["price"] for row in stored["quote_event"]]


@pytest.mark.skipif(sys.platform != "linux", reason="It limits another process's files.")
@pytest.mark.parametrize("engine_name", ["duckdb"])
def test_a_disk_that_takes_no_more_gives_an_error_and_loses_nothing(node):
    maker, pid = node.user("QUOTE_MAKER"), node.process.pid
    post(maker, price=1)
    # Room for a part of the next commit, so that the log's end is torn.
    room = (node.data / "refhub.duckdb.wal").stat().st_size + 100
    before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (room, before[1]))
    for _ in range(2):
        assert maker.refused("quotePost", f"input: {terms(price=9)}").startswith("UNAVAILABLE")
        assert best(maker) == ("1", None)

    resource.prlimit(pid, resource.RLIMIT_FSIZE, before)
    assert post(maker, price=2) == "2"
    node.kill()
    assert prices_in(node.data, None) == [1, 2]


@pytest.mark.parametrize("engine_name", ["postgresql"])
@pytest.mark.parametrize(("when", "told"), [("IMMEDIATE", "Nothing"), ("DEFERRED", "may not")])
def test_postgresql_out_of_room_gives_an_error_and_loses_nothing(hub, maker, when, told):
    post(maker, price=1)
    with psycopg.connect(hub.settings.database_url, autocommit=True) as database:
        database.execute(
            "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';"
            " CREATE CONSTRAINT TRIGGER no_room AFTER INSERT ON journal"
            f" DEFERRABLE INITIALLY {when} FOR EACH ROW EXECUTE FUNCTION fail()"
        )
        refusal = maker.refused("quotePost", f"input: {terms(price=9)}")
        assert refusal.startswith("UNAVAILABLE")
        assert told in refusal
        assert best(maker) == ("1", None)
        database.execute("DROP TRIGGER no_room ON journal")
    assert post(maker, price=2) == "2"
    assert prices_in(None, hub.settings.database_url) == [1, 2]


@both_engines
def test_a_commit_that_went_through_unconfirmed_is_found_and_not_doubled(hub, maker, monkeypatch):
    post(maker, price=1)
    commit, keyed = Connection.commit, f'input: {terms(price=2)}, idempotencyKey: "once"'

    def unconfirmed(connection):
        commit(connection)
        raise ConnectionResetError

    with monkeypatch.context() as patch:
        patch.setattr(Connection, "commit", unconfirmed)
        assert "may or may not" in maker.refused("quotePost", keyed)
    assert best(maker) == ("2", None)
    assert maker.do("quotePost", keyed, "id") == {"id": "2"}
    hub.stop()
    assert prices_in(hub.settings.data, hub.settings.database_url) == [1, 2]


def test_a_node_whose_memory_missed_a_commit_decides_nothing_more(hub, maker, monkeypatch):
    post(maker, price=1)
    with monkeypatch.context() as patch:
        patch.setattr(Book, "appliers", lambda self: 1 / 0)
        assert "may or may not" in maker.refused("quotePost", f"input: {terms(price=2)}")
    assert "Nothing was done" in maker.refused("quotePost", f"input: {terms(price=3)}")
    assert hub.public.http("GET", "/healthz").json() == {"status": "diverged"}
    hub.restart()
    assert best(maker) == ("2", None)


def is_refused(address):
    with socket.socket() as probe:
        return probe.connect_ex(address) != 0


def test_sigterm_finishes_what_has_begun_and_takes_nothing_new(node):
    address, body = ("127.0.0.1", int(node.url.rpartition(":")[2])), listing(share("LATE"))
    head = (
        f"POST /loads?partial=true HTTP/1.1\r\nhost: hub\r\nauthorization: Bearer {node.admin.key}\r\n"
        f"content-length: {len(body)}\r\nexpect: 100-continue\r\n\r\n"
    )
    with (
        socket.create_connection(address, 60) as upload,
        over_socket(node.admin, 'quotes(codes: ["AAA"]) { bid }') as bids,
    ):
        next(bids)
        upload.sendall(head.encode())
        assert upload.recv(1024).startswith(b"HTTP/1.1 100")
        node.process.send_signal(signal.SIGTERM)
        eventually(lambda: is_refused(address))
        with pytest.raises(ConnectionClosed, match="1012"):
            next(bids)
        upload.sendall(body)
        answer = upload.makefile("rb").read()
    assert json.loads(answer.partition(b"\r\n\r\n")[2])["added"] == 1
    assert node.process.wait(60) == 0
    assert "Traceback" not in node.printed()
    assert not (node.data / "refhub.duckdb.wal").exists()
    assert "LATE" in str(contents(node.data, node.database_url))


def test_a_subscriber_that_has_stopped_reading_does_not_hold_up_the_stop(node):
    node.admin.load(listing(*(share(f"S{n}") for n in range(300))), None, partial=True)
    first = node.admin.nodes("securityChanges", "cursor")[0]["cursor"]
    # Far more than the sockets' buffers hold.
    wide = " ".join(f"{'x' * 100}{n}: fields {{ field newValue }}" for n in range(90))
    body = json.dumps(
        {"query": f'subscription {{ securityChanges(after: "{first}") {{ {wide} }} }}'}
    )
    head = (
        f"POST /graphql HTTP/1.1\r\nhost: hub\r\nauthorization: Bearer {node.admin.key}\r\n"
        f"accept: text/event-stream\r\ncontent-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n"
    )
    process = psutil.Process(node.process.pid)
    with socket.create_connection(("127.0.0.1", int(node.url.rpartition(":")[2])), 60) as stream:
        stream.sendall((head + body).encode())
        eventually(lambda: b"newValue" in stream.recv(4096))
        eventually(lambda: process.cpu_percent(0.5) < 5)
        assert node.stop() == 0
    assert "ERROR" not in node.printed()


def test_a_file_in_the_inbox_is_not_blamed_for_a_failed_commit(start_hub, tmp_path, monkeypatch):
    hub, failures = start_hub(inbox_folder=tmp_path), [ConnectionResetError()]
    commit = Connection.commit

    def failing_once(connection):
        if failures and connection.exec_driver_sql("SELECT 1 FROM load").first():
            raise failures.pop()
        commit(connection)

    monkeypatch.setattr(Connection, "commit", failing_once)
    (tmp_path / "list.csv").write_bytes(listing(share("AAA")))
    runs = eventually(lambda: hub.admin.rows("jobRuns", "succeeded", 'job: "inbox"'))
    assert (runs, [path.name for path in tmp_path.iterdir()]) == ([(False,)], ["list.csv"])
    hub.admin.do("jobRun", 'name: "inbox"')
    assert hub.admin.rows("securities", "symbol") == [("AAA",)]
