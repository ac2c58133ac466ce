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
        self.send_response(503 if code in self.server.broken else 200 if code in COUPONS else 404)
        self.end_headers()
        blocks = schedule(code, periods=COUPONS.get(code, 1))
        self.wfile.write(reply({name: rows[start : start + PAGE] for name, rows in blocks.items()}))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def iss(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Iss) as server:
        server.asked, server.broken = [], {"B4"}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_round_goes_page_by_page_and_resumes_after_a_stop(start_hub, iss, tmp_path, monkeypatch):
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

    assert "answered 503" in hub.admin.do("jobRun", 'name: "fetch-x"', "outcome")["outcome"]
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
