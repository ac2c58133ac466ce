import json
import subprocess
import sys

from hub.app.serving.server import listen
from tests.support import running, spb
from tests.support.board import post
from tests.support.examples import EXAMPLES, environment, needs_npm, run
from tests.support.waiting import eventually


def test_a_vendor_reads_everything_and_then_only_the_changes(hub, admin, tmp_path):
    vendor, file = hub.user("REFERENCE_READER"), tmp_path / "copy.json"
    shares = [spb.share(f"S{number}") for number in range(1001)]
    admin.load(spb.listing(*shares), "2026-01-01")
    sync = (vendor, sys.executable, EXAMPLES / "vendor_sync.py", file)
    assert run(*sync) == "Read 1001 securities.\nUpdated 0 securities.\n"

    later = [spb.share("S1", face="5"), *shares[2:], spb.share("NEW")]
    admin.load(spb.listing(*later), "2026-02-01")
    assert run(*sync) == "Updated 3 securities.\n"
    assert run(*sync) == "Updated 0 securities.\n"
    copy = json.loads(file.read_text())["securities"]
    fields = "id symbol isin kind status faceValue issuer { fullName }"
    assert copy == {each["id"]: each for each in vendor.all_nodes("securities", fields)}
    assert (copy["1"]["status"], copy["2"]["faceValue"]) == ("EXCLUDED", "5")


def test_an_export_is_read_with_duckdb(hub, admin, tmp_path):
    admin.load(spb.listing(spb.share("AAA"), spb.share("BBB"), spb.bond("CCC")), "2026-01-01")
    reader = hub.user("REFERENCE_READER")
    printed = run(reader, sys.executable, EXAMPLES / "read_export.py", cwd=tmp_path)
    assert printed == "BOND 1\nSHARE 2\n"


@needs_npm
def test_the_terminal_carries_on_after_a_restart(hub, maker, tmp_path, monkeypatch):
    port, screen = int(hub.url.rpartition(":")[2]), tmp_path / "screen"
    monkeypatch.setattr(running, "listen", lambda host, _: listen(host, port))
    with screen.open("w") as out:
        command = ["node", EXAMPLES / "terminal.mjs"]
        terminal = subprocess.Popen(command, env=environment(maker), stdout=out, stderr=out)
    try:
        post(maker, price=10)
        eventually(lambda: "AAA 10 -" in screen.read_text())
        hub.stop()
        # The second is a retry that found nothing listening.
        eventually(lambda: screen.read_text().count("Disconnected") >= 2)
        hub.start()
        post(maker, "BBB", "SELL", price=7)
        eventually(lambda: "BBB - 7" in screen.read_text())
        assert "AAA 10 -" in screen.read_text().rpartition("Disconnected")[2]
        hub.admin.do("apiKeyRevoke", f"id: {maker.key_id}", "")
        assert terminal.wait(30) == 1
        assert "revoked" in screen.read_text()
    finally:
        terminal.kill()
        terminal.wait()
    assert "revoked" in run(maker, *command, status=1)
