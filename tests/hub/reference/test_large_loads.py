"""A large load is stored and read in pieces, and taken in while the hub goes on answering."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

from hub.basics.errors import Conflict
from hub.reference.commands.loads import _Loading
from hub.reference.loading.sifting import Sifting
from hub.reference.state.master import Master
from tests.support.board import list_instruments, post
from tests.support.databases import contents
from tests.support.reference import count, security
from tests.support.spb import isin, listing, share
from tests.support.streams import over_socket, take


def test_nothing_is_lost_between_pieces(hub, admin, monkeypatch):
    monkeypatch.setattr("hub.store.transactions.ROWS_IN_A_PIECE", 4)
    monkeypatch.setattr("hub.store.commands.ROWS_IN_A_PIECE", 4)
    monkeypatch.setattr("loaders.parsing.tabular.table._RECORDS_IN_A_PIECE", 5)
    monkeypatch.setattr("loaders.parsing.rows._ROWS_IN_A_BATCH", 3)
    monkeypatch.setattr("hub.store.tails.LENGTH", 3)
    monkeypatch.setattr("hub.reference.commands.loads._MANY_ROWS", 5)
    monkeypatch.setattr("loaders.parsing.tabular.decoding._PIECE_BYTES", 7)
    symbols = [f"S{number}" for number in range(11)]
    file = listing(*map(share, symbols)).decode("cp1251").encode()
    admin.load(listing(share("FIRST")), "2026-01-01")
    start = admin("{ securityChanges { pageInfo { startCursor } } }")["pageInfo"]["startCursor"]
    with over_socket(admin, f'securityChanges(after: "{start}") {{ securityId }}') as changes:
        admin.load(file, "2026-01-02", partial=True)
        assert [int(each["securityId"]) for each in take(changes, 11)] == list(range(2, 13))
    for _ in range(2):
        assert admin.rows("securities", "symbol") == [(each,) for each in ("FIRST", *symbols)]
        hub.restart()


def test_every_former_symbol_is_stored_though_few_are_written_at_a_time(hub, admin, monkeypatch):
    monkeypatch.setattr("hub.reference.state.deriving._BLOCKS_IN_A_WRITE", 1)
    rows = [share(f"S{number}") for number in range(50)]
    admin.load(listing(*rows), "2026-01-01")
    for day in range(2, 13):
        rows[0]["symbol"] = f"DAY{day}"
        admin.load(listing(*rows), f"2026-01-{day:02}")
    hub.restart()
    symbols = ["S0", *(f"DAY{day}" for day in range(2, 13)), "S49"]
    found = admin(f"{{ resolve(identifiers: {json.dumps(symbols)}) {{ securities {{ id }} }} }}")
    assert [each["securities"] for each in found] == [[{"id": "1"}]] * 12 + [[{"id": "50"}]]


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


def test_others_write_during_a_load_and_a_decision_waits_for_it(hub, admin, monkeypatch):
    monkeypatch.setattr("hub.store.commands.ROWS_IN_A_PIECE", 2)
    list_instruments(hub)
    maker, written, go_on = hub.user("QUOTE_MAKER"), threading.Event(), threading.Event()
    known, record = count(admin), _Loading._remember

    def wait_and_record(*arguments):
        written.set()
        assert go_on.wait(30)
        record(*arguments)

    monkeypatch.setattr(_Loading, "_remember", wait_and_record)
    with ThreadPoolExecutor(2) as threads:
        loading = threads.submit(admin.load, listing(*map(share, "XYZ")), partial=True)
        assert written.wait(30)
        creating = threads.submit(admin.do, "securityCreate", "input: {kind: BOND}", "id")
        assert (post(maker), count(admin), creating.done()) == ("1", known, False)
        go_on.set()
        assert (loading.result()["added"], creating.result()["id"]) == (3, str(known + 4))
    *_, posted, _, loaded, _ = admin.nodes(
        "auditTrail", "action writes { table rows { totalCount } }"
    )
    rows = {each["table"]: each["rows"]["totalCount"] for each in loaded["writes"]}
    assert (posted["action"], rows["statement"], rows["security_change"]) == ("PostQuotes", 6, 3)


def test_a_load_that_stops_after_writing_ahead_leaves_nothing(hub, admin, monkeypatch):
    def interrupt(*_):
        raise Conflict("The load was interrupted.")

    admin.load(listing(share("OLD")), "2026-01-01")
    file = listing(share("OLD", face="2"), *map(share, "XYZ"))
    hub.stop()
    before = contents(hub.settings.data, hub.settings.database_url)
    hub.start()
    with monkeypatch.context() as patched:
        patched.setattr(_Loading, "_remember", interrupt)
        assert "errors" in admin.load(file)
    assert admin.rows("securities", "symbol faceValue") == [("OLD", "0.01")]
    hub.stop()
    assert contents(hub.settings.data, hub.settings.database_url) == before
    hub.start()
    assert (admin.load(file)["added"], count(admin)) == (3, 4)


def test_a_changed_row_needs_its_issuers_others_only_if_it_says_something_new_of_it(
    admin, monkeypatch
):
    read, lines = Sifting._read, []

    def read_and_note(sifting, indices):
        lines.extend(indices)
        return read(sifting, indices)

    def load(day, **cells):
        lines.clear()
        rows = share("A", **{"issuer": "Alder"} | cells), share("B", issuer="Alder")
        admin.load(listing(*rows), day)
        return lines

    monkeypatch.setattr(Sifting, "_read", read_and_note)
    load("2026-01-01")
    assert load("2026-01-02", face="2") == [0]
    assert load("2026-01-03", face="2", issuer="ALDER") == [0, 1]
