"""A large load is stored and read in pieces, and taken in while the hub goes on answering."""

import threading
from concurrent.futures import ThreadPoolExecutor

from hub.reference.state.master import Master
from tests.support.reference import count, security
from tests.support.spb import isin, listing, share
from tests.support.streams import over_socket, take


def test_nothing_is_lost_between_pieces(hub, admin, monkeypatch):
    monkeypatch.setattr("hub.store.transactions.ROWS_IN_A_PIECE", 4)
    monkeypatch.setattr("hub.store.commands.ROWS_IN_A_PIECE", 4)
    monkeypatch.setattr("loaders.parsing.tabular.table._RECORDS_IN_A_PIECE", 5)
    monkeypatch.setattr("hub.store.tails.LENGTH", 3)
    monkeypatch.setattr("loaders.parsing.tabular.decoding._PIECE_BYTES", 7)
    symbols = [f"S{number}" for number in range(11)]
    file = listing(*map(share, symbols)).decode("cp1251").encode()
    admin.load(listing(share("FIRST")), "2026-01-01")
    start = admin("{ securityChanges { pageInfo { startCursor } } }")["pageInfo"]["startCursor"]
    with over_socket(admin, f'securityChanges(after: "{start}") {{ securityId }}') as changes:
        admin.load(file, "2026-01-02", partial=True)
        assert [int(each["securityId"]) for each in take(changes, 11)] == list(range(2, 13))
    hub.restart()
    assert admin.rows("securities", "symbol") == [(each,) for each in ("FIRST", *symbols)]


def test_a_load_shows_only_when_it_is_whole(hub, admin, monkeypatch):
    admin.load(listing(share("OLD")), "2026-01-01")
    prepare, prepared, go_on = Master.prepare, threading.Event(), threading.Event()

    def prepare_and_wait(master, *arguments):
        if show := prepare(master, *arguments):
            prepared.set()
            go_on.wait(30)
        return show

    def seen():
        found = (security(admin, "symbol", isin=isin(each)) for each in ("OLD", "NEW"))
        return count(admin), *(each and each["symbol"] for each in found)

    monkeypatch.setattr(Master, "prepare", prepare_and_wait)
    file = listing(share("OLD", symbol="RENAMED"), share("NEW"))
    with ThreadPoolExecutor(1) as thread:
        loading = thread.submit(admin.load, file, "2026-01-02")
        assert prepared.wait(30)
        meanwhile = seen()
        go_on.set()
        loading.result()
    assert (meanwhile, seen()) == ((1, "OLD", None), (2, "RENAMED", "NEW"))
