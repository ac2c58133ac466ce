"""Tables of dividends and splits, as people keep them."""

from decimal import Decimal

import pytest

from loaders.loading import Reading


def read(*lines):
    _, _, told, rejected, notes = Reading().file("".join(f"{e}\n" for e in lines).encode()).args
    return told, rejected, notes


def test_everyday_headings_are_read_and_unknown_ones_are_named():
    (row,), _, notes = read(
        "Action;Date;Ticker;Exchange;Amount;Currency;Canceled;State",
        "Dividend;11.07.2024;AAA;MOEX;1 670,04;RUR;yes;called off",
    )
    assert (row.symbol, row.venue, row.is_cancelled) == ("AAA", "MOEX", True)
    assert (row.terms.amount, row.terms.currency) == (Decimal("1670.04"), "RUB")
    assert notes == ["These columns were ignored: State."]


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("2024-04-08,AAA,,100", "before"),
        ("2024-04-08,AAA,1,", "after"),
        ("2024-04-08,,1,2", "secid"),
    ],
)
def test_a_blank_cell_of_a_split_is_named_by_the_files_own_heading(row, column):
    _, rejected, _ = read("tradedate,secid,before,after", row)
    assert [(each.line, each.column) for each in rejected] == [(2, column)]
