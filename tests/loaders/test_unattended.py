"""The inbox folder and scheduled URLs."""

import json
import os
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest

from loaders.intake import inbox
from loaders.loading import LoadOptions
from tests.support import moex, spb
from tests.support.reference import count
from tests.support.waiting import eventually


def test_the_inbox(start_hub, tmp_path):
    (tmp_path / "odd").mkdir()
    (tmp_path / "odd/mapping.toml").write_text('[columns]\na = "symbol"\nb = "kind"')
    (tmp_path / "odd/table.csv").write_text("a,b\nODD,BOND\n")
    (tmp_path / "list.csv").write_bytes(spb.listing(spb.share("AAA")))
    (tmp_path / "junk.csv").write_text("x;y\n1;2\n")
    (tmp_path / "next.csv.part").write_bytes(spb.listing(spb.share("BBB")))
    # Too long to name a report by, and in cp1251 as from an old archive.
    for symbol, name in (("LONG", "я" * 124), ("OLD", os.fsdecode("Список".encode("cp1251")))):
        (tmp_path / f"{name}.csv").write_text(f"kind,symbol\nBOND,{symbol}\n")
    admin = start_hub(inbox_folder=tmp_path).admin
    eventually(
        lambda: len(list(tmp_path.rglob("*.report.json"))) == 5 and admin.nodes("jobRuns", "id")
    )
    assert sorted(admin.rows("securities", "symbol")) == [("AAA",), ("LONG",), ("ODD",), ("OLD",)]
    (refused,) = tmp_path.glob("refused/*/junk.csv.report.json")
    assert "layout is unknown" in json.loads(refused.read_text())["errors"][0]["message"]
    assert [path.name for path in tmp_path.iterdir() if path.is_file()] == ["next.csv.part"]


def test_asking_often_does_not_hurry_a_file_that_may_be_growing(tmp_path, monkeypatch):
    seconds, path = [0], tmp_path / "list.csv"
    monkeypatch.setattr(inbox, "time", SimpleNamespace(monotonic=lambda: seconds[0]))
    job, due = inbox.Inbox(tmp_path, 1000, LoadOptions()).job(), []
    for seconds[0], text in ((0, "kind"), (2, "kind,symbol"), (4, None), (5, None)):
        if text:
            path.write_text(text)
        due.append(any(job.is_due(None) for _ in range(10)))
    assert due == [False, False, False, True]


ROWS = [moex.board_row(f"S{n}") for n in range(5)]


class Exchange(BaseHTTPRequestHandler):
    """Answers as its path says."""

    def do_GET(self):
        url = urlsplit(self.path)
        start = int(parse_qs(url.query).get("start", [0])[0])
        self.server.asked += 1
        if url.path == "/silent":
            self.server.released.wait(90)
            return
        if url.path == "/busy" and self.server.retry_after:
            self.send_response(429)
            self.send_header("retry-after", self.server.retry_after.pop(0))
            self.end_headers()
            return
        if url.path == "/moved":
            self.send_response(302)
            self.send_header("location", "/paged")
            self.end_headers()
            return
        if url.path == "/slow":
            time.sleep(1)
        rows = (
            ROWS
            if url.path == "/unpaged"
            else []
            if url.path == "/short" and start
            else ROWS[start : start + 2]
        )
        cursor = (
            {"securities.cursor": [{"INDEX": start, "TOTAL": 5}]}
            if url.path in ("/cursor", "/short")
            else {}
        )
        fails = (url.path == "/flaky" and self.server.asked == 2) or (
            url.path == "/broken" and start
        )
        self.send_response(503 if fails else 200)
        self.end_headers()
        bare = "".join(";".join(map(str, e)) + "\n" for e in (ROWS[0], *map(dict.values, rows)))
        self.wfile.write(bare.encode() if url.path == "/bare" else moex.compact(rows, **cursor))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def exchange(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Exchange) as server:
        server.asked, server.released = 0, threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.mark.parametrize(
    ("path", "outcome", "loaded"),
    [
        ("cursor", "Pages 3", 5),
        ("flaky", "Pages 3", 5),
        ("moved", "Pages 3", 5),
        ("bare", "Pages 3", 5),
        ("unpaged", "Pages 1", 5),
        ("broken", "answered 503", 0),
        ("short", "end at row 2 of 5", 0),
        ("slow", "no whole answer came", 0),
    ],
)
def test_a_url_is_loaded_whole_or_not_at_all(start_hub, exchange, tmp_path, path, outcome, loaded):
    url, timeout = f"http://127.0.0.1:{exchange.server_port}/{path}", 0.1 if path == "slow" else 30
    (tmp_path / "s.toml").write_text(
        f'[[source]]\nname = "x"\nurl = "{url}"\nretries = 1\ntimeout_seconds = {timeout}'
    )
    hub = start_hub(sources_file=tmp_path / "s.toml")
    ((said,),) = eventually(lambda: hub.admin.rows("jobRuns", "outcome", 'job: "fetch-x"'))
    assert outcome in said
    assert count(hub.admin) == loaded
    assert hub.admin("{ jobs { name due } }")[-1] == {"name": "fetch-x", "due": not loaded}


def fetching_from_a_busy_server(start_hub, exchange, tmp_path, *retry_after, retries=0):
    exchange.retry_after = list(retry_after)
    url = f"http://127.0.0.1:{exchange.server_port}/busy"
    (tmp_path / "s.toml").write_text(f'[[source]]\nname = "x"\nurl = "{url}"\nretries = {retries}')
    hub = start_hub(sources_file=tmp_path / "s.toml")
    eventually(lambda: hub.admin.rows("jobRuns", "id", 'job: "fetch-x"'))
    return hub


@pytest.mark.parametrize(
    ("retry_after", "pauses"),
    [
        (["soon"] * 11, [1, 2, 4, 8, 16, 32, 64, 128, 256, 360, 360]),
        (["3600", "Tue, 10 Mar 2026 12:00:00 GMT", "9" * 18], [60, 120, 7 * 24 * 60]),
    ],
)
def test_a_failed_source_is_left_alone_for_longer_each_time(
    start_hub, exchange, tmp_path, clock, retry_after, pauses
):
    hub = fetching_from_a_busy_server(start_hub, exchange, tmp_path, *retry_after)
    for attempts, minutes in enumerate(pauses, 1):
        if attempts == 3:
            hub.restart()
        clock.advance(minutes=minutes, seconds=-1)
        hub.run(hub.hub.jobs.run_if_due(hub.hub.jobs.jobs["fetch-x"]))
        assert exchange.asked == attempts
        clock.advance(seconds=1)
        hub.run(hub.hub.jobs.run_if_due(hub.hub.jobs.jobs["fetch-x"]))
        assert exchange.asked > attempts
    assert count(hub.admin) == 5


def test_a_short_retry_after_is_waited_out(start_hub, exchange, tmp_path):
    began = time.monotonic()
    hub = fetching_from_a_busy_server(start_hub, exchange, tmp_path, "4", retries=1)
    assert count(hub.admin) == 5
    assert time.monotonic() - began >= 4


def test_a_silent_server_does_not_keep_the_hub_from_stopping(start_hub, exchange, tmp_path):
    url = f"http://127.0.0.1:{exchange.server_port}/silent"
    (tmp_path / "s.toml").write_text(f'[[source]]\nname = "x"\nurl = "{url}"')
    hub = start_hub(sources_file=tmp_path / "s.toml")
    eventually(lambda: exchange.asked)
    hub.restart()
    eventually(lambda: exchange.asked == 2)
    assert hub.admin.rows("jobRuns", "outcome", 'job: "fetch-x"') == []
