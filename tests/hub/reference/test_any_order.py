"""Random files of five sources give the same records in any order, and a revert leaves no trace."""

import csv
import io
import random

import pytest

from tests.support import moex, spb
from tests.support.reference import load_all

DAYS = [f"2026-01-{day:02}" for day in range(5, 10)]
CODES = "ABCD"


def random_files(chance):
    """At most one for each source and day, since of two the one loaded later is the later word."""

    def some(row):
        return [row(code) for code in sorted(chance.sample(CODES, chance.randint(1, 4)))]

    def face():
        return chance.choice((1, 1, 2))

    def listed(code):
        level = chance.choice(("Первый уровень", "Второй уровень"))
        return moex.row(ord(code), code, NOMINAL=str(face()), LIST_SECTION=level)

    def on_board(code):
        board, level = chance.choice(("TQBR", "TQBR", "TQPI", "SMAL")), chance.randint(1, 2)
        return moex.board_row(code, FACEVALUE=face(), BOARDID=board, LISTLEVEL=level)

    def card():
        code = chance.choice(CODES)
        return moex.card(SECID=code, ISIN=spb.isin(code), TYPE="common_share", FACEVALUE=face())

    makers = (
        lambda: moex.listing(*some(listed)),
        lambda: moex.compact(some(on_board)),
        lambda: moex.compact(some(lambda c: moex.search_row(c, is_traded=chance.randint(0, 1)))),
        card,
        lambda: spb.listing(*some(lambda c: spb.share(c, face=str(face()), issuer="Hedgehog plc"))),
    )
    slots = chance.sample([(make, day) for make in makers for day in DAYS], 10)
    return [(make(), day) for make, day in slots]


def records(api):
    """Every exported value on every day, but for ids."""
    found = {}
    for day in DAYS:
        text = api.http("GET", "/export/securities.csv", params={"asOf": day}).content
        for row in csv.DictReader(io.StringIO(text.decode("utf-8-sig"))):
            values = {k: v for k, v in row.items() if v and k not in ("id", "issuerId")}
            found[day, row["isin"]] = values
    return found


@pytest.mark.parametrize("seed", range(8))
def test_order_repeats_and_reverts_leave_no_trace(start_hub, seed):
    chance = random.Random(seed)
    *files, mistake = random_files(chance)
    in_order, shuffled = start_hub().admin, start_hub().admin
    load_all(in_order, *sorted(files, key=lambda file: file[1]))
    load_all(shuffled, *files[:4])
    mistaken = load_all(shuffled, mistake)
    load_all(shuffled, *files[4:], *chance.sample(files, 3))
    shuffled.do("loadRevert", f"id: {mistaken['id']}")
    assert records(shuffled) == records(in_order) != {}
