"""The first start on the data of 0.1.0 prepares the security master. It may be killed."""

import json
import lzma
import os
import signal
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest

from hub.store.backup import restore_backup
from tests.support.databases import engine_of
from tests.support.running import Api

RELEASE = Path(__file__).with_name("0.1.0")
DYING = """
import os, signal
from hub.app.cli.main import main
from hub.reference.state.deriving import Deriving

def finish_and_die(deriving, finish=Deriving.finish):
    if finish(deriving):
        os.kill(os.getpid(), signal.SIGKILL)

Deriving.finish = finish_and_die
main()
"""
# Release 0.1.0 gave these cursors on that data, and these ids after them.
PAGES = {
    'after: "c2VjdXJpdGllczo3Mzk2NzY6Njk2OjM6Mg=="': ["4", "5", "6"],
    'after: "c2VjdXJpdHk6NzM5Njc2OjY5NjoxOTU6Mg==", sort: SYMBOL, descending: true': [
        "194",
        "193",
        "192",
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_the_next_start_has_it_all_and_old_cursors_resume(
    engine_name, tmp_path, start_hub, new_database_url, clock
):
    expected = json.loads((RELEASE / "expected.json").read_text())
    if url := new_database_url(engine_name):
        with engine_of(tmp_path, url) as engine, (RELEASE / "backup.zip").open("rb") as file:
            restore_backup(engine, file)
    else:
        packed = (RELEASE / "refhub.duckdb.xz").read_bytes()
        (tmp_path / "refhub.duckdb").write_bytes(lzma.decompress(packed))
    (tmp_path / "admin.key").write_text(expected["key"])
    environment = os.environ | ({"REFHUB_DATABASE_URL": url} if url else {})
    died = subprocess.run(
        [sys.executable, "-c", DYING, "--data", tmp_path, "status"], env=environment
    )
    assert died.returncode == -signal.SIGKILL

    clock.moment = datetime.fromisoformat(expected["now"])
    api = Api(start_hub(data=tmp_path, database_url=url), expected["key"])
    answers = {
        q: nodes
        for q, nodes in expected["answers"].items()
        if q.startswith(("{ secur", "{ issuers"))
    }
    assert answers
    for query, nodes in answers.items():
        assert api(query)["nodes"][: len(nodes)] == nodes, query
    for arguments, ids in PAGES.items():
        page = api(f"{{ securities(first: 3, {arguments}) {{ nodes {{ id }} }} }}")
        assert [each["id"] for each in page["nodes"]] == ids
