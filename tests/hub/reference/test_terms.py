from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from hub.reference.queries.search import Search, better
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


def rank_of(security, snapshot, search):
    """From the whole record, and with no index."""
    issuer, underlying = security.issuer, security.underlying
    names = [
        security.name,
        security.fund_name,
        issuer.full_name,
        underlying and underlying.issuer_full_name,
    ]
    numbers = [security.isin, security.registration_number, issuer.inn]
    present = search.rank([each.symbol for each in security.listings], numbers, names)
    former = [each for each in snapshot.identifiers(security.id) if each.until]
    if present is not None and search.given.upper() not in [each.value for each in former]:
        return present
    symbols, numbers = ([e.value for e in former if bool(e.venue) is has] for has in (True, False))
    aliases = snapshot.aliases(issuer) if present is None else ()
    return better(present, search.rank(symbols, numbers, aliases))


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

    @settings(max_examples=200)
    @given(
        st.lists(PARTS, min_size=1, max_size=2).map(" ".join).filter(str.strip),
        st.sampled_from(moments),
    )
    def check(text, moment):
        snapshot, search = Snapshot(master, *moment), Search(text)
        found = select_securities(snapshot, SecurityFilter(search=text), None, False)
        ranked = [
            (rank_of(s, snapshot, search), s.status != "LISTED", s.id)
            for s in snapshot.securities()
        ]
        assert list(found) == [each[2] for each in sorted(e for e in ranked if e[0] is not None)]
        ranked = [
            (
                better(
                    search.rank((), (i.inn, i.ogrn), (i.full_name, i.short_name)),
                    search.rank((), (), snapshot.aliases(i)),
                ),
                i.id,
            )
            for i in snapshot.issuers()
        ]
        found = select_issuers(snapshot, text, None)
        assert list(found) == [each[1] for each in sorted(e for e in ranked if e[0] is not None)]

    check()
