import json
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from io import StringIO

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import Connection

from hub.app.monitoring.logs import JsonFormatter
from hub.reference.queries.snapshot import Snapshot
from hub.store.reader import Reader
from tests.support.billing import serve
from tests.support.board import list_instruments, post
from tests.support.command import Command
from tests.support.streams import over_socket
from tests.support.waiting import eventually


def scrape(admin):
    families = text_string_to_metric_families(admin.http("GET", "/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return {" ".join([each.name, *each.labels.values()]): each.value for each in samples}


@pytest.fixture
def log():
    handler = logging.StreamHandler(written := StringIO())
    handler.setFormatter(JsonFormatter())
    logging.root.addHandler(handler)
    yield lambda: [json.loads(line) for line in written.getvalue().splitlines()]
    logging.root.removeHandler(handler)


def test_only_admins_see_the_figures(hub):
    maker = hub.user("QUOTE_MAKER")
    for route in ("/metrics", "/status"):
        found = [api.http("GET", route).status_code for api in (hub.public, maker, hub.admin)]
        assert found == [401, 403, 200]
    assert maker.refusal("{ auditTrail { totalCount } }").startswith("FORBIDDEN")


def test_metrics_follow_what_happens(hub, admin):
    list_instruments(hub)
    serve(hub)
    hub.catch_up()
    hub.clock.advance(seconds=90)
    for path in ("/instruments/AAA", "/instruments/BBB", "/no-such-page"):
        hub.public.http("GET", path)
    with over_socket(admin, "quotes { code }") as values:
        next(values)
        found = scrape(admin)
    assert found["refhub_http_request_seconds_count /instruments/{code} 200"] == 2
    assert found["refhub_http_request_seconds_count none 404"] == 1
    assert found["refhub_subscriptions"] == found["refhub_socket_operations_total"] == 1
    assert found["refhub_journal_entries"] == admin("{ auditTrail { totalCount } }")["totalCount"]
    assert (found["refhub_database_up"], found["refhub_journal_lag_entries"]) == (1, 0)
    ages = [value for name, value in found.items() if "_age_seconds" in name]
    assert ages == pytest.approx([90, 90], abs=0.01)
    eventually(lambda: scrape(admin)["refhub_subscriptions"] == 0)


def test_a_held_up_writer_shows_as_lag_and_a_queue(hub, admin, monkeypatch):
    released, commit = threading.Event(), Connection.commit

    def commit_and_stall(connection):
        commit(connection)
        released.wait(30)

    def figures():
        found = scrape(admin)
        return found["refhub_journal_lag_entries"], found["refhub_writer_queue_commands"]

    monkeypatch.setattr(Connection, "commit", commit_and_stall)
    with ThreadPoolExecutor() as pool:
        for name, expected in (("First", (1, 0)), ("Second", (1, 1))):
            pool.submit(admin.do, "organisationCreate", f'input: {{name: "{name}", roles: []}}')
            eventually(lambda expected=expected: figures() == expected)
        released.set()
    assert figures() == (0, 0)


def test_the_figures_outlive_the_database(hub, admin, monkeypatch, tmp_path):
    monkeypatch.setattr(Reader, "find", lambda *_: 1 / 0)
    found = scrape(admin)
    assert (found["refhub_database_up"], "refhub_journal_lag_entries" in found) == (0, False)
    printed = Command(tmp_path)("status", "--url", hub.url, "--key", admin.key, status=1)
    assert "does not answer" in printed
    assert "Last delivery   unknown" in printed


def test_a_failure_is_found_in_the_log_by_its_request_id(admin, monkeypatch, log):
    monkeypatch.setattr(Snapshot, "find_security", lambda *_: {}[admin.key])
    monkeypatch.setattr(Snapshot, "securities", lambda *_: {}[admin.key])
    masked = admin.http("POST", "/graphql", json={"query": "{ security(id: 1) { id } }"})
    failed = admin.http("GET", "/export/securities.csv")
    assert (masked.status_code, failed.status_code) == (200, 500)
    eventually(lambda: len(log()) == 2)
    assert len({line["requestId"] for line in log()}) == 2
    for response, line in zip((masked, failed), log(), strict=True):
        assert line["requestId"] == response.headers["x-request-id"]
        assert f"KeyError: '{admin.key[:7]}...'" in line["exception"]


@pytest.mark.slow
def test_a_real_server_logs_requests_without_keys_and_tells_its_status(tmp_path):
    refhub = Command(tmp_path, REFHUB_LOG_REQUESTS="true")
    assert "Server          none" in refhub("status")
    key = (tmp_path / "refhub-data" / "admin.key").read_text().strip()
    with refhub.serving() as server:
        headers = {"authorization": f"Bearer {key}"}
        answer = httpx.get(
            f"{server.url}/mailbox/{key}?key={key}", headers=headers, trust_env=False
        )
        line = server.stdout.readline()
        status = json.loads(refhub("status", "--json"))
    assert key[:7] not in line
    wanted = {"route": "/mailbox/{id}", "status": 400, "keyId": 1, "address": "127.0.0.1"}
    assert (wanted | {"requestId": answer.headers["x-request-id"]}).items() <= json.loads(
        line
    ).items()
    assert (status["server"], status["engine"], status["journalLag"]) == (server.url, "DuckDB", 0)


@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_the_audit_trail_says_who_changed_what(hub, admin):
    list_instruments(hub)
    maker = hub.user("QUOTE_MAKER")
    post(maker, price=10)
    later = hub.clock.advance(minutes=1)
    post(maker, price=11)
    assert maker.refused("quotesWithdraw", "ids: [99]").startswith("NOT_FOUND")

    own = admin.rows("auditTrail", "action organisationId keyId", f"organisationId: {maker.id}")
    assert own == [("PostQuotes", maker.id, maker.key_id)] * 2

    def written(conditions):
        fields = "writes { table rows(first: 5) { nodes { json } } }"
        entries = admin(f"{{ auditTrail({conditions}) {{ nodes {{ {fields} }} }} }}")["nodes"]
        writes = (write for entry in entries for write in entry["writes"])
        return [(w["table"], json.loads(row["json"])) for w in writes for row in w["rows"]["nodes"]]

    last = written(f'keyId: {maker.key_id}, from: "{later}"')
    assert [float(row["price"]) for table, row in last if table == "quote_event"] == [11]
    keys = [row for table, row in written("first: 100") if table == "api_key"]
    assert [(row["hint"], "digest" in row) for row in keys] == [
        (admin.key[:7], False),
        (maker.key[:7], False),
    ]
    assert admin.rows("auditTrail", "keyId", 'action: "PostQuotes"') == [(maker.key_id,)] * 2
