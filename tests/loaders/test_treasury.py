import pytest

from tests.support.deposits import roubles

ANNOUNCED = {
    "aucdate": "11.03.2026",
    "id": "77",
    "cur": "рубли",
    "maxvol": "10000",
    "firstdate": "11.03.2026",
    "seconddate": "25.03.2026",
    "ratetype": "FLOATING",
    "minrate": "-",
    "baseflrate": "RUONmDS",
    "minspread": "0.00",
    "depotype": "Пополняемый",
    "minorder": "1000",
    "maxcrorder": "2",
    "orderform": "Открытая",
    "place": "Мнимая биржа",
    "biddingtime": "с 10:00 по 10:20",
    "conctime": "с 10:15 по 10:20",
    "randtime": "120",
    "cutoffrate": "",
    "totalbid": "-",
}
HELD = ANNOUNCED | {
    "maxvol": "760000",
    "cutoffrate": "0,50",
    "totalbid": "800 000",
    "crbidders": "3",
}


def file(*records, encoding="utf-8"):
    body = "".join(
        f"<Depoauc{n}>{''.join(f'<{k}>{v}</{k}>' for k, v in each.items())}</Depoauc{n}>\n"
        for n, each in enumerate(records, 1)
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Depo>\n{body}</Depo>'.encode(encoding)


@pytest.mark.parametrize("order", [(ANNOUNCED, HELD), (HELD, ANNOUNCED)])
def test_a_result_supersedes_its_announcement(hub, order):
    for record in order:
        hub.admin.load(file(record, encoding="cp1251"))
    hub.restart()
    assert hub.public.rows(
        "treasuryAuctions", "id venue terms { maxAmount } result { cutOffRate totalBid bidders }"
    ) == [
        (
            "77",
            "Мнимая биржа",
            {"maxAmount": roubles(760_000)},
            {"cutOffRate": "0.5", "totalBid": roubles(800_000), "bidders": 3},
        )
    ]


def test_a_faulty_record_is_rejected_alone(admin):
    faults = (
        {"cur": "юани"},
        {"biddingtime": "утром"},
        {"maxvol": "много"},
        {"seconddate": "01.03.2026"},
        {"cutoffrate": "14,810"},
        {"totalaccept": "-1"},
    )
    report = admin.load(file(ANNOUNCED, *(ANNOUNCED | {"id": "78"} | each for each in faults)))
    assert report["added"] == 1
    assert [(each["line"], each["column"]) for each in report["rejected"]] == [
        (4, "cur"),
        (5, "biddingtime"),
        (6, "maxvol"),
        (7, "returnDate"),
        (8, "cutoffrate"),
        (9, "totalaccept"),
    ]


def test_an_announcement_is_the_draft_of_an_auction(hub):
    hub.admin.load(file(ANNOUNCED))
    limits = f"limits: [{{organisationId: {hub.user('DEPOSIT_BIDDER').id}, amount: 5000}}]"
    auction = hub.user("DEPOSIT_ORGANISER").do(
        "depositAuctionAdopt",
        f"treasuryId: 77, {limits}",
        "instrumentCode terms { minBid opensAt competitionAt closesBy }",
    )
    assert auction == {
        "instrumentCode": "TR_FRD_RU1P",
        "terms": {
            "minBid": roubles(1000),
            "opensAt": "2026-03-11T07:00:00+00:00",
            "competitionAt": "2026-03-11T07:15:00+00:00",
            "closesBy": "2026-03-11T07:22:00+00:00",
        },
    }


@pytest.mark.parametrize("backwards", [False, True])
def test_the_treasurys_real_files(hub, samples, backwards):
    reports = [
        hub.admin.load(path.read_bytes())
        for path in sorted((samples / "treasury").iterdir(), reverse=backwards)
    ]
    assert [each["rejected"] for each in reports] == [[]] * 46
    assert sum(each["added"] + each["changed"] + each["unchanged"] for each in reports) == 51
    held = dict(hub.public.rows("treasuryAuctions", "id terms { maxAmount }"))
    assert (len(held), held["22026133"]) == (49, {"maxAmount": roubles(760_000)})
