"""The peer: PostGraphile in front of PostgreSQL, holding the same securities or quotes."""

import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import psutil
import psycopg

from benchmarks import postgres
from benchmarks.figures import Failed
from benchmarks.servers import Server, serving

_SOURCE = Path(__file__).with_name("peer")
_INSTALLED = Path(__file__).parent.parent / "build" / "peer"
_NODE = 22
_COLUMNS = ("id", "isin", "symbol", "kind", "status", "faceValue", "faceValueCurrency")


@contextmanager
def postgraphile(
    old: Sequence[Any], new: Sequence[Any], changed_on: date, processes: int
) -> Iterator[Server]:
    """`old` and `new` are the securities before and from a date, as the hub's API gives them."""
    with _database() as database:
        with psycopg.connect(database.url(), autocommit=True) as connection:
            _fill(connection, old, new, changed_on)
        del old, new
        with _serving("securities", database, processes) as server:
            yield server


@contextmanager
def quote_board(
    codes: Sequence[str], bid: int, processes: int
) -> Iterator[tuple[Server, psutil.Process]]:
    """The peer with a bid for each code, and its database's process."""
    with _database() as database:
        with psycopg.connect(database.url(), autocommit=True) as connection:
            connection.execute((_SOURCE / "quotes.sql").read_text())
            insert = "insert into quote (code, bid, bid_quantity) select unnest(%s::text[]), %s, 1"
            connection.execute(insert, [codes, bid])
            connection.execute("analyze")
        with _serving("quotes", database, processes) as server:
            yield server, database.process


def _database() -> AbstractContextManager[postgres.Postgres]:
    if not postgres.programs():
        raise Failed(postgres.MISSING)
    return postgres.temporary_postgres()


@contextmanager
def _serving(subject: str, database: postgres.Postgres, processes: int) -> Iterator[Server]:
    command = [_install(), _INSTALLED / "server.js", subject, database.url(), processes]
    with serving(command, {"NODE_ENV": "production", "GRAPHILE_ENV": "production"}) as server:
        # The first to answer is not the last to start.
        server.wait_until_idle()
        yield server


@cache
def _install() -> Path | str:
    """Answers the Node to run it with: the machine's own if that is new enough, or else npm's."""
    if not shutil.which("npm"):
        raise Failed("npm is not on the PATH. On Debian: apt-get install npm")
    shutil.copytree(_SOURCE, _INSTALLED, dirs_exist_ok=True)
    version = subprocess.check_output(["node", "--version"], text=True)
    is_new_enough = int(version.lstrip("v").partition(".")[0]) >= _NODE
    command = ["npm", "install", "--silent", "--no-save", "--no-package-lock"]
    subprocess.run(
        command + ([] if is_new_enough else [f"node@{_NODE}"]), cwd=_INSTALLED, check=True
    )
    return "node" if is_new_enough else _INSTALLED / "node_modules" / "node" / "bin" / "node"


def _fill(
    connection: psycopg.Connection[Any], old: Sequence[Any], new: Sequence[Any], changed_on: date
) -> None:
    def copy(table: str, rows: Iterable[Sequence[object]]) -> None:
        with connection.cursor().copy(f"copy {table} from stdin") as copying:
            for row in rows:
                copying.write_row(row)

    def versions() -> Iterator[Sequence[object]]:
        for before, after in zip(old, new, strict=True):
            if before != after:
                yield *_cells(before), f"(,{changed_on})"
            yield *_cells(after), "(,)" if before == after else f"[{changed_on},)"

    connection.execute((_SOURCE / "tables.sql").read_text())
    issuers = {each["issuer"]["id"]: each["issuer"] for each in new}
    copy("issuer", ((i["id"], i["fullName"], i["inn"], i["country"]) for i in issuers.values()))
    copy("security", map(_cells, new))
    copy("version", versions())
    connection.execute("create temporary table texts (id int, words text)")
    copy("texts", ((each["id"], _words(each)) for each in new))
    connection.execute("insert into search_text select id, to_tsvector('simple', words) from texts")
    connection.execute("vacuum analyze")


def _cells(security: Any) -> list[object]:
    return [*(security[name] for name in _COLUMNS), security["issuer"]["id"]]


def _words(security: Any) -> str:
    name = (security["underlying"] or {}).get("issuerFullName") or security["issuer"]["fullName"]
    return f"{security['symbol']} {security['isin']} {name}"
