"""Every bond's schedule, fetched from a server of the test's own."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import pytest

from loaders.intake import rounds
from tests.support import moex
from tests.support.bonds import reply, schedule
from tests.support.waiting import eventually

PAGE, PAUSE = 4, 0.02
# By code. The server knows nothing of B3.
COUPONS = {"B0": 9, "B1": 4, "B2": 3, "B4": 6}


class Iss(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        code, start = url.path.split("/")[1], int(parse_qs(url.query).get("start", [0])[0])
        self.server.asked.append((code, start, time.monotonic()))
        self.send_response(
            503 if code in self.server.broken else 200 if code in self.server.coupons else 404
        )
        if code in self.server.broken and self.server.wait:
            self.send_header("Retry-After", self.server.wait)
        self.end_headers()
        blocks = schedule(code, periods=COUPONS.get(code, 1))
        if code == self.server.cut_short:
            del blocks["coupons"][-1]
        self.wfile.write(reply({name: rows[start : start + PAGE] for name, rows in blocks.items()}))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def iss(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Iss) as server:
        server.asked, server.broken, server.wait = [], {"B4"}, "3600"
        server.coupons, server.cut_short = COUPONS, None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def hub(start_hub, iss, tmp_path, monkeypatch):
    monkeypatch.setattr(rounds, "BATCH", 2)
    url = f"http://127.0.0.1:{iss.server_port}/{{code}}/bondization.json"
    (tmp_path / "s.toml").write_text(
        f'[[source]]\nname = "x"\nurl = "{url}"\nfor_each = "BOND"\nretries = 0\npause_seconds = {PAUSE}'
    )
    hub = start_hub(sources_file=tmp_path / "s.toml")
    eventually(lambda: hub.admin.rows("jobRuns", "id", 'job: "fetch-x"'))
    hub.admin.load(
        moex.compact(
            [
                *(moex.bond_board_row(f"B{n}") for n in range(5)),
                moex.bond_board_row("AAA", SECTYPE="1"),
            ]
        )
    )
    return hub


def run(hub):
    return tuple(hub.admin.do("jobRun", 'name: "fetch-x"', "succeeded outcome").values())


def test_a_round_goes_page_by_page_and_resumes_after_a_stop(hub, iss):
    succeeded, outcome = run(hub)
    assert not succeeded
    assert "For B4: 127.0.0.1 could not be read: it answered 503." in outcome
    assert [each[:2] for each in iss.asked] == [
        ("B0", 0),
        ("B0", 4),
        ("B0", 8),
        ("B1", 0),
        ("B1", 4),
        ("B2", 0),
        ("B3", 0),
        ("B4", 0),
    ]
    assert min(later[2] - earlier[2] for earlier, later in pairwise(iss.asked)) >= PAUSE * 0.9
    hub.restart()
    iss.asked, iss.broken = [], set()
    assert hub.admin.do("jobRun", 'name: "fetch-x"', "outcome")["outcome"].startswith(
        "Securities 1, added 0, changed 1"
    )
    assert {code for code, *_ in iss.asked} == {"B4"}
    found = hub.admin.nodes("securities", "symbol schedule { complete } cashFlows { kind }")
    assert {
        e["symbol"]: len(e["cashFlows"]) - 1 for e in found if e["schedule"] == {"complete": True}
    } == COUPONS
    assert (
        "unchanged 4, rejected 0, without a reply 1"
        in hub.admin.do("jobRun", 'name: "fetch-x"', "outcome")["outcome"]
    )


def test_a_round_goes_on_past_a_failure_and_fails_if_nothing_answers(hub, iss, monkeypatch):
    monkeypatch.setattr(rounds, "_MOST_FAILURES_RUNNING", 2)
    iss.broken, iss.wait = {"B0"}, None
    iss.cut_short = "B2"
    assert run(hub) == (
        True,
        "Securities 5, added 0, changed 3, unchanged 0, rejected 0, without a reply 1. "
        "Incomplete schedules 1 (B2). Failed 1 (B0). "
        "For B0: 127.0.0.1 could not be read: it answered 503.",
    )
    iss.broken = {"B0", "B1"}
    assert [(ok, said[:12]) for ok, said in (run(hub), run(hub))] == [
        (False, "Securities 2"),
        (True, "Securities 3"),
    ]
    iss.broken, iss.coupons = set(), {}
    for _ in range(2):
        succeeded, outcome = run(hub)
        assert not succeeded
        assert outcome.endswith("without a reply 5. Every address answered 404: check the `url`.")
