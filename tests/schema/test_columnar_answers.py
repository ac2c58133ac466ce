"""Lists are filtered, sorted and written by column. Each must be what its records give one by one."""

import random
from decimal import Decimal

import pytest

from hub.reference.model import records
from hub.reference.model.fields import fields_of, public_name
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from tests.support import moex
from tests.support.reference import security
from tests.support.spb import INN, bond, isin, listing, receipt, share


def scalars(record):
    return " ".join(public_name(name)[0] for name in fields_of(record))


MEMBER = f"{{ {scalars(records.Membership)} }}"
EVERYTHING = f"""__typename id symbol status group assetType prescribedType {scalars(records.Security)}
    issuer {{ id {scalars(records.Issuer)} }} underlying {{ {scalars(records.Underlying)} }}
    collateral {MEMBER} clearing {MEMBER} listings {{ venue {scalars(records.Listing)}
    trading {MEMBER} boards {{ code {scalars(records.Board)} }} }}"""
DAYS = "2026-01-10", "2026-02-10", "2026-03-10"


@pytest.fixture
def market(hub, admin, monkeypatch):
    monkeypatch.setattr("hub.reference.state.blocks.IDS_IN_A_BLOCK", 128)
    # So the first lists are read by block, and the later ones by shelf.
    monkeypatch.setattr("hub.reference.state.shelves.READS_BEFORE_JOINING", 5)
    monkeypatch.setattr("hub.reference.state.writing._WORTH_COMBINING", 100)
    chance = random.Random(0)

    def row(number):
        name, face = f"S{number}", str(chance.randrange(1, 200))
        listed = f"0{chance.randrange(1, 9)}.01.2020"
        return chance.choice(
            [
                share(name, face=face, listed=listed, issuer=f'"Quoted \\ {number % 90}" 100%'),
                bond(name, face=face, inn=INN, issuer="ПАО «Ёж»"),
                receipt(name, of=f"Far {number}"),
            ]
        )

    rows = list(map(row, range(200)))
    admin.load(listing(*rows), "2026-01-01")
    admin.load(
        listing(*(e | {"symbol": f"n{n}"} if n % 9 == 0 else e for n, e in enumerate(rows[9:]))),
        "2026-02-01",
    )
    boards = [moex.bond_board_row(f"M{n}", MATDATE=f"2026-0{n % 5 + 1}-05") for n in range(12)]
    boards += [moex.bond_board_row("M1", BOARDID="TQOD", MATDATE="2026-02-05")]
    boards += [
        moex.board_row(f"S{n}", MATDATE=None) for n in range(20, 40) if rows[n]["kind"] == "Акции"
    ]
    admin.load(moex.compact(boards), "2026-01-05")
    admin.do("securityCreate", "input: {kind: OTHER}")


@pytest.mark.usefixtures("market")
def test_lists_and_resolutions_equal_their_records(hub, admin):
    for day in DAYS:
        # A field with a resolver has each record made as an object.
        one_by_one = admin.nodes("securities", f"{EVERYTHING} matured", f'asOf: "{day}"')
        for each in one_by_one:
            del each["matured"]
        query = f'{{ securities(first: 1000, asOf: "{day}") {{ edges {{ node {{ {EVERYTHING} }} }} }} }}'
        assert [each["node"] for each in admin(query)["edges"]] == one_by_one
        assert len(one_by_one) > 200
        for arguments, wanted in _lists(one_by_one):
            assert admin.nodes("securities", EVERYTHING, f'asOf: "{day}" {arguments}') == wanted, (
                arguments
            )
        by_isin = (
            f'query($isin: String) {{ security(isin: $isin, asOf: "{day}") {{ {EVERYTHING} }} }}'
        )
        for each in one_by_one[:-1:7]:
            assert admin(by_isin, isin=each["isin"]) == each

    # By its ISIN a security is a view of its row, and by its id an object.
    traced = "sources { field value } history { nodes { field newValue } } matured issuer { aliases sources { field value } }"
    for each in one_by_one[10:13]:
        assert security(admin, traced, isin=each["isin"]) == security(admin, traced, id=each["id"])

    identifiers = [
        e for n in range(40) for e in (f"S{n}", f"s{n}", f"n{n}", isin(f"S{n}"), f"M{n}", " ")
    ]
    snapshot = Snapshot.latest(hub.store.memory[Master], hub.store.today())
    by_id = {int(each["id"]): each for each in one_by_one}
    query = f"query($all: [String!]!, $venue: String) {{ resolve(identifiers: $all, venue: $venue) {{ status securities {{ {EVERYTHING} }} }} }}"
    for venue in (None, "MOEX"):
        assert admin(query, all=identifiers, venue=venue) == [
            {"status": found.status, "securities": [by_id[each.id] for each in found.securities]}
            for found in (snapshot.resolve(each, venue) for each in identifiers)
        ]


def _lists(nodes):
    def ordered(value, descending=False):
        known = sorted((e for e in nodes if value(e) is not None), key=value, reverse=descending)
        return known + [each for each in nodes if value(each) is None]

    def on_a_listing(**wanted):
        return [e for e in nodes if any(wanted.items() <= each.items() for each in e["listings"])]

    yield "", nodes
    yield "descending: true", nodes[::-1]
    yield "sort: SYMBOL", ordered(lambda e: e["symbol"] and e["symbol"].upper())
    yield (
        "sort: FACE_VALUE, descending: true",
        ordered(lambda e: e["faceValue"] and Decimal(e["faceValue"]), True),
    )
    yield (
        "sort: INCLUDED_ON",
        ordered(lambda e: e["listings"][0]["includedOn"] if e["listings"] else None),
    )
    yield (
        'filter: {kind: BOND, country: "RU"}',
        [e for e in nodes if e["kind"] == "BOND" and e["issuer"]],
    )
    yield 'filter: {venue: "MOEX"}', on_a_listing(venue="MOEX")
    yield (
        "filter: {level: UNQUOTED, status: EXCLUDED}",
        on_a_listing(level="UNQUOTED", status="EXCLUDED"),
    )
    yield (
        'filter: {maturityTo: "2026-02-05"}',
        [e for e in nodes if (e["maturityDate"] or "9") <= "2026-02-05"],
    )


def test_a_page_is_filled_across_a_long_run_of_ids_that_have_no_record_on_its_date(admin):
    admin.load(listing(share("FIRST")), "2026-01-01")
    admin.load(listing(*(share(f"LATE{n}") for n in range(40))), "2026-03-01", partial=True)
    admin.load(listing(share("SECOND"), share("THIRD")), "2026-01-02", partial=True)
    page = admin(
        '{ securities(first: 2, asOf: "2026-02-01") { nodes { symbol } pageInfo { hasNextPage } } }'
    )
    assert page == {
        "nodes": [{"symbol": "FIRST"}, {"symbol": "SECOND"}],
        "pageInfo": {"hasNextPage": True},
    }
