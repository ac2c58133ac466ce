"""Each event counts once, and the latest word on it stands, in whatever order files come."""

from itertools import permutations

from tests.support import moex, spb
from tests.support.bonds import dividend_rows, dividends
from tests.support.reference import counts, decide

JANUARY, JULY, MAY = ("2025-01-10", 1), ("2025-07-10", 2), ("2026-05-05", 3)
# Each is some replies by their dates, and the dividends that they come to.
CASES = [
    (
        {"01-10": [MAY], "02-10": [("2026-05-05", 12)], "03-10": [MAY]},
        [MAY],
    ),
    ({"01-01": [JANUARY, JULY, MAY], "03-01": [JANUARY, MAY]}, [JANUARY, MAY]),
    (
        {"01-01": [JANUARY, MAY], "02-01": [JANUARY, ("2026-05-03", 3.5)]},
        [JANUARY, ("2026-05-03", 3.5)],
    ),
    (
        {"01-01": [JANUARY, MAY], "02-01": [JANUARY, ("2026-04-15", 3.5)]},
        [JANUARY, ("2026-04-15", 3.5)],
    ),
    ({"01-01": [MAY], "03-01": [("2026-05-25", 3)]}, [("2026-05-25", 3)]),
    (
        {
            "02-11": [("2026-01-10", 1), ("2026-02-10", 1)],
            "03-09": [("2026-03-10", 1), ("2026-04-10", 1)],
        },
        [(f"2026-0{month}-10", 1) for month in range(1, 5)],
    ),
]


def events(api, fields, arguments=""):
    return api.rows("corporateActions", fields, arguments)


def test_replies_come_to_the_same_dividends_in_any_order(admin):
    trials = [(order, paid) for replies, paid in CASES for order in permutations(replies.items())]
    admin.load(moex.listing(*(moex.row(n, f"S{n}") for n in range(1, len(trials) + 1))))
    # A load tells of many shares at once, and so the trials share their loads.
    for turn in range(3):
        told = {}
        for number, (order, _) in enumerate(trials, 1):
            for day, rows in order[turn : turn + 1]:
                told.setdefault(day, []).extend(dividend_rows(f"S{number}", *rows))
        for day, rows in told.items():
            assert admin.load(moex.compact(rows, "dividends"), f"2026-{day}")["rejected"] == []
    found = admin.nodes("corporateActions", "date amount security { symbol }")
    for number, (order, paid) in enumerate(trials, 1):
        own = [e for e in found if e["security"]["symbol"] == f"S{number}"]
        assert [(each["date"], float(each["amount"])) for each in own] == paid, order


def test_a_split_counts_once_though_its_dates_differ(admin):
    def record(security_id, day, ratio):
        given = f'securityId: {security_id}, input: {{kind: SPLIT, date: "{day}", ratio: {ratio}}}'
        decide(admin, "corporateActionRecord", given)

    admin.load(moex.listing(*(moex.row(n, f"S{n}") for n in range(1, 6))))
    record(2, "2026-02-02", 100)
    rows = [f"split,2026-02-09,,S{n},100" for n in range(1, 6)]
    rows += [f"split,2026-02-12,{spb.isin('S3')},,100"]
    assert counts(admin.load("\n".join(["action,date,isin,symbol,ratio", *rows, ""]).encode())) == (
        4,
        0,
        2,
        0,
        0,
    )
    record(1, "2026-02-05", 100)
    record(4, "2026-02-09", 10)
    decide(admin, "securityMerge", "id: 5, into: 2")
    assert [
        admin(f'{{ adjustmentFactor(securityId: {n}, from: "2026-01-01") }}') for n in range(1, 5)
    ] == ["0.01", "0.01", "0.01", "0.1"]


def test_what_the_operator_repeats_becomes_the_operators_word(admin):
    admin.load(moex.listing(moex.row(1, "AAA")))
    first = admin.load(dividends("AAA", MAY), "2026-01-01")
    paid = '{kind: DIVIDEND, date: "2026-05-05", amount: 3, currency: "RUB"}'
    assert decide(admin, "corporateActionRecord", f"securityId: 1, input: {paid}") == "1"
    admin.load(dividends("AAA", ("2026-05-05", 4)))
    decide(admin, "loadRevert", f"id: {first['id']}")
    assert events(admin, "amount source") == [("3", "OPERATOR")]


def test_what_cannot_be_is_refused(admin):
    admin.load(spb.listing(spb.share("AAA"), spb.bond("BOND")))
    admin.load(moex.listing(moex.row(1, "AAA", ISIN=spb.isin("OTHER"))))
    for security_id, day, refusal in (
        (2, "2026-05-05", "RULE_VIOLATION kind"),
        (1, "2207-05-05", "INVALID_INPUT date"),
    ):
        paid = f'{{kind: DIVIDEND, date: "{day}", amount: 3, currency: "RUB"}}'
        given = f"securityId: {security_id}, input: {paid}"
        assert admin.refused("corporateActionRecord", given).startswith(refusal)
    rows = "".join(f"dividend,2026-05-05,{each},3,RUB\n" for each in ("BOND", "AAA"))
    report = admin.load(f"action,date,symbol,amount,currency\n{rows}".encode())
    of_bond, of_either = (each["reason"] for each in report["rejected"])
    assert "is a bond" in of_bond
    assert all(each in of_either for each in (spb.isin("AAA"), spb.isin("OTHER"), "`venue`"))
    backwards = '{ corporateActions(from: "2026-02-01", to: "2026-01-01") { totalCount } }'
    assert admin.refusal(backwards).startswith("INVALID_INPUT from")
