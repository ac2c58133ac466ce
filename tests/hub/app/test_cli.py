import gzip
import json
import os
import pty
import re
import signal
import subprocess
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from hub.app.data_folder import DataFolder
from hub.app.demo.securities import invent, listing_export
from hub.app.routes.loads import _UnderWay
from tests.support.command import Command, InstalledCommand
from tests.support.spb import listing, share
from tests.support.waiting import eventually

COUNT = "{ securities { totalCount } }"


@pytest.fixture
def refhub(tmp_path):
    (tmp_path / "list.csv").write_bytes(listing(share("AAA"), share("BBB")))
    return Command(tmp_path, TZ="America/Los_Angeles")


def test_load_query_and_report_with_no_server(refhub, tmp_path):
    printed = refhub("load", "list.csv", "--as-of", "2021-05-16", "--data", "here")
    assert "added 2, changed 0, unchanged 0, excluded 0, rejected 0" in printed
    query = "query($s: String) { security(symbol: $s) { id } }"
    answer = refhub("--data=here", "query", query, "--variables", '{"s": "BBB"}')
    assert json.loads(answer) == {"data": {"security": {"id": "2"}}}
    refhub("mfb30", "full", "--data", "here", "--as-of", "2021-05-16", "--out", "reports")
    assert [path.name for path in (tmp_path / "reports").iterdir()] == [
        "MFB30_FULL_EQUITIES_EQF.xml"
    ]


@pytest.mark.slow
def test_commands_go_through_a_running_server_and_outlive_its_death(refhub, tmp_path):
    with refhub.serving() as server:
        assert json.loads(refhub("load", "list.csv", "--json"))["added"] == 2
        organisation = json.loads(
            refhub("organisations", "create", "Vendor", "--role", "reference_reader", "--json")
        )
        refhub("keys", "create", organisation["id"], "--expires-at", "2999-01-01T00:00Z")
        key = refhub.out.strip()
        remote = ("--url", server.url, "--key", key)
        assert '"totalCount": 2' in refhub("query", COUNT, *remote)
        assert "needs the role ADMIN" in refhub("load", "list.csv", *remote, status=1)
        assert re.search(rf"2 +{key[:7]} +2 Vendor +2999", refhub("keys", "list"))
        refhub("organisations", "update", 2, "--no-roles")
        assert re.search(r"2 +Vendor\n", refhub("organisations", "list"))
        refhub("keys", "revoke", 2)
        assert "revoked" in refhub("mfb30", "full", "--out", "reports", *remote, status=1)
        assert not (tmp_path / "reports").exists()
        assert "already serving" in refhub("serve", "--port", 0, status=1)
        server.kill()
    assert "No answer from the hub" in refhub("query", COUNT, *remote, status=1)
    assert '"totalCount": 2' in refhub("query", COUNT)


@pytest.mark.slow
def test_commands_started_together_take_turns(refhub):
    processes = [refhub.start("load", "list.csv", "--json") for _ in range(3)]
    reports = [json.loads(process.communicate(timeout=120)[0]) for process in processes]
    assert sorted(report["added"] for report in reports) == [0, 0, 2]


@pytest.mark.slow
def test_mistakes_get_one_message_and_change_nothing(refhub, tmp_path):
    (tmp_path / "cut.csv").write_bytes(listing(share("AAA"), share("BBB"))[:-25])
    (tmp_path / "other.csv").write_text("a;b\n1;2\n")
    with refhub.serving() as server:
        printed = refhub("load", "cut.csv", "other.csv", status=1).splitlines()
        assert [line.partition(". ")[0] for line in printed] == [
            "cut.csv: The file is cut off in the middle of line 3",
            "other.csv: The file's layout is unknown",
        ]
        assert "not a date" in refhub("load", "list.csv", "--as-of", "16.05.2021", status=2)
        assert "does not exist" in refhub("load", "absent.csv", status=2)
        assert "not known" in refhub("load", "list.csv", "--key", "wrong", status=1)
        assert "not JSON" in refhub("query", COUNT, "--variables", "{", status=2)
        assert "Cannot query field" in refhub("query", "{ nothing }", status=1)
        assert '"totalCount": 0' in refhub("query", COUNT)
        port = server.url.rpartition(":")[2]
        assert "Cannot listen" in refhub("serve", "--port", port, "--data", "other", status=1)
    assert server.returncode == 0
    assert "REFHUB_HOME_VENUE" in Command(tmp_path, REFHUB_HOME_VENUE="?")("query", COUNT, status=1)


def test_a_partly_rejected_load_exits_with_1(refhub, tmp_path):
    alike = (share(f"N{n}", listed="never") for n in range(6))
    (tmp_path / "list.csv").write_bytes(listing(share("AAA"), share("BBB", listed="soon"), *alike))
    printed = refhub("load", "list.csv", "--dry-run", status=1)
    assert "rejected line 3, column s_quot_list_in_date: 'soon' is not a date" in printed
    assert "rejected 6 lines (4, 5, 6, 7, 8, ...), column s_quot_list_in_date: 'never'" in printed


@pytest.mark.slow
def test_a_long_load_shows_progress_on_a_terminal(tmp_path, clock):
    (tmp_path / "long.csv").write_bytes(listing_export(invent(20_000, clock.now().date())))
    ours, theirs = pty.openpty()
    process = Command(tmp_path, TERM="xterm").start("load", "long.csv", stderr=theirs)
    os.close(theirs)
    screen = b""
    with suppress(OSError):
        while chunk := os.read(ours, 65536):
            screen += chunk
    os.close(ours)
    assert "added 20000" in process.communicate(timeout=120)[0]
    assert re.search(rb"(Reading|Comparing|Recording).*\d+%", screen)


@pytest.mark.parametrize("stage", ["Reading", "Recording"])
def test_an_interrupted_load_writes_nothing_and_loads_no_later_file(
    refhub, hub, tmp_path, monkeypatch, stage
):
    reached, on_progress = threading.Event(), _UnderWay.on_progress

    def pausing(load, *progress):
        if progress[0] == stage:
            reached.set()
            eventually(lambda: load.is_interrupted)
        on_progress(load, *progress)

    monkeypatch.setattr(_UnderWay, "on_progress", pausing)
    entries, remote = (
        hub.admin("{ auditTrail { totalCount } }"),
        ("--url", hub.url, "--key", hub.admin.key),
    )
    with (tmp_path / "log").open("w+") as log:
        process = refhub.fork("load", "list.csv", "list.csv", *remote, out=log, err=log)
        assert reached.wait(60)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert log.read().count("interrupted. Nothing was loaded") == 1
    assert hub.admin("{ auditTrail { totalCount } }") == entries
    monkeypatch.undo()
    assert "added 2" in refhub("load", "list.csv", *remote)


@pytest.mark.slow
def test_the_demo_prints_a_query_that_works(tmp_path):
    with Command(tmp_path).serving("demo", until="Ctrl-C") as demo:
        curl = re.search(r"curl .*?}'", demo.printed, re.DOTALL)[0]
        answer = subprocess.run(
            f"{curl} -s --noproxy '*'", shell=True, capture_output=True, check=True
        )
        found = json.loads(answer.stdout)["data"]["securities"]
        assert found["totalCount"] > 0
        assert all("демо" in node["issuer"]["fullName"] for node in found["nodes"])
    assert list(tmp_path.iterdir()) == []


def test_a_command_that_goes_through_a_server_imports_nothing_slow(hub, tmp_path):
    folder = DataFolder(hub.settings.data)
    assert folder.try_to_lock()
    folder.announce_server(hub.url)
    refhub = InstalledCommand(tmp_path, PYTHONPROFILEIMPORTTIME="1", REFHUB_DATA=str(folder.path))
    imported = set(re.findall(r"\| +(\w+)", refhub("query", COUNT)))
    assert '"totalCount": 0' in refhub.out
    assert "click" in imported
    assert imported & {"asyncio", "filelock", "httpx", "pydantic", "rich", "sqlalchemy"} == set()
    # The address that a killed server leaves may be another program's by now.
    folder.unlock()
    (folder.path / "server.url").write_text(hub.url)
    assert folder.find_server() is None


@pytest.mark.parametrize("user", ["", "name:word@"], ids=["standard library", "httpx"])
@pytest.mark.parametrize("encoding", ["identity", "gzip"])
def test_a_download_that_stops_short_leaves_no_file(refhub, tmp_path, user, encoding):
    whole = b"id\n" + b"".join(b"%d\n" % n for n in range(50_000))
    body, kept = gzip.compress(whole) if encoding == "gzip" else whole, [1, 0.5]

    class Export(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("content-disposition", "attachment")
            self.send_header("content-encoding", encoding)
            self.send_header("content-length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: int(len(body) * kept.pop(0))])

    with HTTPServer(("127.0.0.1", 0), Export) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        export = ("export", "--url", f"http://{user}127.0.0.1:{server.server_port}", "--out")
        refhub.environment["no_proxy"] = "*"
        refhub(*export, "whole.csv")
        printed = refhub(*export, "cut.csv", status=1)
        server.shutdown()
    assert "No answer from the hub at http://127.0.0.1" in printed
    assert (tmp_path / "whole.csv").read_bytes() == whole
    assert not (tmp_path / "cut.csv").exists()
