import random
from datetime import date, timedelta
from decimal import Decimal

import pyarrow

from hub.basics.coded import by_shape, coded_columns
from hub.reference.rules.patterns import Patterns
from hub.reference.rules.spreading import Spread
from hub.reference.vocabulary import SecurityKind
from tests.support.spb import isin

DAY = date(2026, 3, 1)


def rule(row):
    """It looks at values in each way that the real rules do."""
    is_bond = row["kind"] is SecurityKind.BOND
    return {
        "name": row["name"],
        "ends": min(row["ends"], row["listed"]) if is_bond and row["ends"] <= DAY else None,
        "words": row["type"].upper() if row.get("type") else "none",
        "is_home": row["country"] == "643",
        "face": row["face"] or None,
    }


def test_each_row_gets_what_the_rule_gives_it_alone_from_far_fewer_calls():
    chance, calls = random.Random(0), []
    rows = [
        {
            "name": f"Name {number}",
            "kind": chance.choice([SecurityKind.BOND, SecurityKind.SHARE]),
            "type": chance.choice([None, "ordinary"]),
            "country": chance.choice(["643", "840"]),
            "face": Decimal(chance.randrange(2)),
            "ends": DAY + timedelta(days=chance.randint(-20, 20)),
            "listed": DAY + timedelta(days=chance.randint(-20, 20)),
        }
        for number in range(6000)
    ]
    table = coded_columns(by_shape(rows), len(rows))
    outcomes = Patterns(lambda row: calls.append(1) or rule(row), [DAY], table).apply()
    alikes, results = zip(*outcomes, strict=True)
    columns = Spread(alikes).columns(results, lambda values: pyarrow.array(map(repr, values)))
    assert pyarrow.table(columns).to_pylist() == [
        {key: repr(value) for key, value in rule(row).items()} for row in rows
    ]
    assert len(calls) < len(rows) / 10


def test_new_bonds_that_mature_on_either_side_of_their_issuers_renaming(admin):
    admin.load(f"isin;kind;issuer\n{isin('A')};share;Before\n".encode(), "2026-01-01")
    admin.do("issuerChange", 'id: 1, input: {fullName: "After"}, effectiveDate: "2026-06-15"')
    rows = [f"{isin(month)};B{month};bond;Before;2026-0{month}-01\n" for month in range(4, 10)]
    admin.load(("isin;symbol;kind;issuer;maturityDate\n" + "".join(rows)).encode())
    for day, listed, name in (("2026-06-10", 3, "Before"), ("2026-07-10", 2, "After")):
        bonds = admin.nodes(
            "securities", "status issuer { fullName }", f'filter: {{kind: BOND}}, asOf: "{day}"'
        )
        assert [each["status"] for each in bonds] == ["EXCLUDED"] * (6 - listed) + [
            "LISTED"
        ] * listed
        assert {each["issuer"]["fullName"] for each in bonds} == {name}
