import subprocess
import sys

import pytest

from hub.app.serving.server import listen
from tests.support import running, spb
from tests.support.examples import EXAMPLES, environment, needs_npm, run
from tests.support.waiting import eventually


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(["node", EXAMPLES / "follow_changes.mjs"], id="node", marks=needs_npm),
        pytest.param([sys.executable, EXAMPLES / "follow_changes.py"], id="python"),
    ],
)
def test_no_change_is_lost_or_doubled_by_a_restart(command, hub, admin, tmp_path, monkeypatch):
    reader, port, shares = hub.user("REFERENCE_READER"), int(hub.url.rpartition(":")[2]), []
    out, log = tmp_path / "out", tmp_path / "log"

    def change():
        shares.append(spb.share(f"S{len(shares)}"))
        assert admin.load(spb.listing(*shares), f"2026-01-{len(shares):02}")["added"] == 1

    def restart_with_a_change():
        # On another port meanwhile, so the change is sure to come before the client is back.
        hub.restart()
        change()
        hub.stop()
        with monkeypatch.context() as patch:
            patch.setattr(running, "listen", lambda host, _: listen(host, port))
            hub.start()

    def check(count):
        # The first change was made before the client started.
        rows = reader.rows("securityChanges", "cursor kind securityId")[1:]
        assert len(rows) == count
        eventually(lambda: rows[-1][0] in out.read_text())
        assert out.read_text().splitlines() == [" ".join(row) for row in rows]

    def start(*arguments):
        with out.open("a") as stdout, log.open("a") as stderr:
            return subprocess.Popen(
                [*command, *arguments], env=environment(reader), stdout=stdout, stderr=stderr
            )

    change()
    client = start()
    try:
        eventually(lambda: "Following" in log.read_text())
        restart_with_a_change()  # before any event has given the client a cursor
        check(1)
        change()
        check(2)
        restart_with_a_change()
        check(3)
        change()
        check(4)

        client.kill()
        client.wait()
        change()
        client = start(out.read_text().splitlines()[-1].split()[0])
        check(5)
        assert "cursor is not one" in run(reader, *command, "nonsense", status=1)
        admin.do("apiKeyRevoke", f"id: {reader.key_id}", "")
        assert client.wait(30) == 1
        assert "revoked" in log.read_text()
    finally:
        client.kill()
        client.wait()
    assert "revoked" in run(reader, *command, status=1)
