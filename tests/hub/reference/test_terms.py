from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from hub.reference.queries.search import Search
from hub.reference.queries.selection import SecurityFilter, select_issuers, select_securities
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from tests.support.spb import INN, bond, isin, listing, receipt, share

TEXTS = (
    *("ПАО «Зелёные ёлки»", "Yolk-Holdings plc", "Big Yolk Ltd", "Renamed Corp", "Some Bank"),
    *("BRK.B", "NEWB", "1-01-00001-A", INN, isin("EGG"), "Воздушные замки"),
)
PARTS = st.builds(
    lambda text, start, length: text[start : start + length],
    st.sampled_from(TEXTS),
    st.integers(0, 6),
    st.integers(1, 14),
)


def test_the_index_finds_all_that_ranking_every_record_finds(hub, admin):
    master = hub.store.memory[Master]
    unit = share(
        "FND",
        kind="Инвестиционные паи",
        form='Инвестиционные паи паевого инвестиционного фонда "Воздушные замки"',
    )
    rows = [share("BRK.B", issuer=TEXTS[1]), bond("EGG", issuer=TEXTS[0], inn=INN, number=TEXTS[7])]
    admin.load(listing(*rows, unit), "2026-01-01")
    # The index is built here, and has to catch up with the next load.
    assert admin.rows("securities", "symbol", 'filter: {search: "yolk"}') == [("BRK.B",)]
    early = master.edition
    renamed = share("NEWB", isin=isin("BRK.B"), issuer=TEXTS[3])
    admin.load(listing(renamed, rows[1], unit, receipt("ADR", of=TEXTS[2])), "2026-02-01")
    moments = [
        (date(2026, 3, 1), master.edition),
        (date(2026, 1, 5), master.edition),
        (date(2026, 3, 1), early),
    ]

    @settings(max_examples=400)
    @given(
        st.lists(PARTS, min_size=1, max_size=2).map(" ".join).filter(str.strip),
        st.sampled_from(moments),
    )
    def check(text, moment):
        snapshot, search = Snapshot(master, *moment), Search(text)
        found = select_securities(snapshot, SecurityFilter(search=text), None, False)
        assert {s.id for s in found} == {
            s.id for s in snapshot.securities() if search.rank_security(s, snapshot) is not None
        }
        assert {i.id for i in select_issuers(snapshot, text, None)} == {
            i.id for i in snapshot.issuers() if search.rank_issuer(i, snapshot) is not None
        }

    check()
