"""Each board keeps its terms, and the main one gives the listing's."""

import pytest

from tests.support import moex
from tests.support.reference import load_all, security

TERMS = "lot priceStep quoteCurrency"
ROUBLES = moex.board_row("FUND", BOARDID="TQTF", LOTSIZE=1, MINSTEP=0.01, CURRENCYID="SUR")
DOLLARS = moex.board_row("FUND", BOARDID="TQTD", LOTSIZE=100, MINSTEP=0.0001, CURRENCYID="USD")


def listing(api):
    fields = f"listings {{ mainBoard {TERMS} boards {{ code {TERMS} }} }}"
    *terms, boards = security(api, fields, id=1)["listings"][0].values()
    return tuple(terms), [tuple(each.values()) for each in boards]


@pytest.mark.parametrize(
    "replies",
    [
        [([DOLLARS, ROUBLES], "2026-01-10")],
        [([ROUBLES], "2026-01-10"), ([DOLLARS], "2026-01-10")],
        [([ROUBLES], "2026-01-10"), ([DOLLARS], "2026-02-10")],
        [([DOLLARS], "2026-01-10"), ([ROUBLES], "2026-02-10")],
    ],
)
def test_however_the_rows_are_split_among_replies(admin, load_either_way, replies):
    load_either_way(*((moex.compact(rows), day) for rows, day in replies))
    roubles, dollars = ("TQTF", "1", "0.01", "RUB"), ("TQTD", "100", "0.0001", "USD")
    assert listing(admin) == (roubles, [roubles, dollars])


def test_a_board_for_odd_lots_never_gives_the_lot(admin):
    load_all(admin, (moex.compact([moex.board_row("AAA", BOARDID="SMAL", LOTSIZE=1)]), None))
    assert listing(admin) == ((None,) * 4, [("SMAL", "1", "0.00001", None)])


def test_a_bond_that_moves_takes_its_new_boards_terms(admin, load_either_way):
    load_either_way(
        (moex.compact([moex.bond_board_row("BOND")]), "2026-01-10"),
        (moex.compact([moex.bond_board_row("BOND", BOARDID="TQRD", LOTSIZE=5)]), "2026-02-10"),
    )
    assert listing(admin)[0][:2] == ("TQRD", "5")


def test_a_board_with_a_code_of_its_own(admin):
    load_all(admin, (moex.compact([DOLLARS | {"SECID": "FUNDD"}, ROUBLES]), None))
    assert admin.rows("securities", "symbol") == [("FUND",)]
    assert [board[0] for board in listing(admin)[1]] == ["TQTF", "TQTD"]
