from pathlib import Path
from xml.etree import ElementTree

import pytest
import xmlschema

import feeds
from tests.support import spb
from tests.support.billing import new_files
from tests.support.tables import workbook

AAA, BBB = spb.isin("AAA"), spb.isin("BBB")
QUOTED = spb.share("AAA", level="Котировальный список первого уровня")
MESSAGES = xmlschema.XMLSchema(Path(feeds.__file__).with_name("xsd") / "otc.xsd")
HEADER = [
    "Instr",
    "Buy/Sell",
    "Price",
    "Price Curr.",
    "Quantity",
    "Settle Cur.",
    "Customer",
    "Settle",
    "Memo",
    "Counterparty",
    "Status",
]


@pytest.fixture
def broker(hub):
    hub.admin.load(spb.listing(QUOTED, spb.share("BBB")), "2026-01-01")
    return hub.user("OTC_REPORTER")


def trade(isin=AAA, side="BUY", capacity="OWN", price="10.5", more=""):
    return f'input: {{isin: "{isin}", side: {side}, price: "{price}", priceCurrency: "USD", quantity: "200", settlementCurrency: "RUB", settlementDate: "2026-03-12", capacity: {capacity} {more}}}'


def report(api, **terms):
    return api.do("otcTradeReport", trade(**terms), "registrationNumber")["registrationNumber"]


def send(api, xml):
    answer = api.http("POST", "/otc/messages", content=xml)
    assert answer.status_code == 200, answer.text
    MESSAGES.validate(answer.text)
    return [each.attrib for each in ElementTree.fromstring(answer.content)]


def deal(**attributes):
    terms = {
        "Security": AAA,
        "Side": "BUY",
        "Price": "10.5",
        "PriceCurrency": "USD",
        "Quantity": "200",
        "SettlementCurrency": "USD",
        "SettlementDate": "2026-03-12",
        "Capacity": "PP",
    }
    return ElementTree.tostring(ElementTree.Element("Deal", terms | attributes), "unicode")


def row(api, memo="OTC-PP", instrument="AAA", counterparty="CS", status="", price="10,5"):
    code = api("{ me { userCode } }")["userCode"]
    return [
        instrument,
        "Buy",
        price,
        "USD",
        "200",
        "USD",
        code,
        "12.03.2026",
        memo,
        counterparty,
        status,
    ]


def enter(api, *rows):
    text = "".join(";".join(cells) + "\r\n" for cells in (HEADER, *rows))
    answer = api.http("POST", "/otc/trade-reports", content=text.encode("utf-8-sig")).json()
    return [each.get("registrationNumber") or each["reason"] for each in answer["results"]]


def test_a_participant_sees_only_its_own_trades(hub, broker):
    other = hub.user("OTC_REPORTER")
    assert (report(broker), report(other)) == ("RTSP00000001", "RTSP00000002")
    assert other.rows("otcTrades", "registrationNumber isin value") == [
        ("RTSP00000002", AAA, "2100")
    ]
    assert other.rows("otcTrades", "isin", f"filter: {{participantId: {broker.id}}}") == []
    assert other.refused("otcTradeRevoke", 'registrationNumber: "RTSP00000001"').startswith(
        "NOT_FOUND"
    )
    assert len(hub.admin.rows("otcTrades", "isin")) == 2


def test_a_duplicate_is_a_repeated_reference_or_else_a_repeat_of_every_term(broker):
    report(broker, more='reference: "A"')
    assert "RTSP00000001" in broker.refused(
        "otcTradeReport", trade(price=11, more='reference: "A"')
    )
    report(broker, more='reference: "B"')
    assert broker.refused("otcTradeReport", trade(price="10.50")).startswith("CONFLICT")
    assert report(broker, price="10.51") == "RTSP00000003"
    assert "RTSP00000003" in broker.refused("otcTradeReport", trade(price="10.51"))


@pytest.mark.parametrize(
    ("side", "capacity", "more", "clause"),
    [
        ("BUY", "OWN", "counterpartyId: OTHER", None),
        ("SELL", "OWN", "counterpartyId: OTHER", "§1.2"),
        ("SELL", "FOR_CLIENT", "", None),
        ("SELL", "OWN", "counterpartyId: OTHER, counterpartyAsClient: true", None),
        ("SELL", "AS_CLIENT", "", None),
        ("BUY", "AS_CLIENT", "clientIsParticipant: true", "§1.3"),
        ("BUY", "AS_CLIENT", "counterpartyId: OTHER", "§1.3"),
        ("BUY", "AS_CLIENT", "counterpartyId: OTHER, counterpartyAsClient: true", None),
        ("SELL", "AS_CLIENT", "counterpartyId: OTHER, counterpartyAsClient: true", "§1.3"),
    ],
)
def test_who_reports(hub, broker, side, capacity, more, clause):
    terms = {
        "side": side,
        "capacity": capacity,
        "more": more.replace("OTHER", hub.user("OTC_REPORTER").id),
    }
    if clause:
        assert clause in broker.refused("otcTradeReport", trade(**terms))
    else:
        assert report(broker, **terms) == "RTSP00000001"


def test_an_attorney_reports_until_its_power_ends(hub, broker):
    attorney, for_broker = hub.user(), f"participantId: {broker.id}"
    assert attorney.refused("otcTradeReport", trade(more=for_broker)).startswith("FORBIDDEN")
    broker.do("otcPowerOfAttorneyGrant", f'attorneyId: {attorney.id}, validUntil: "2026-03-10"')
    report(attorney, more=for_broker)
    assert broker.rows("otcTrades", "reporterId") == [(attorney.id,)]
    assert "§1.1" in attorney.refused("otcTradeReport", trade())
    hub.at("2026-03-11 00:00")
    assert attorney.refused("otcTradeReport", trade(price=9, more=for_broker)).startswith(
        "FORBIDDEN"
    )


def test_a_revoked_trade_leaves_the_registry_and_stays_in_the_trail(hub, broker):
    number = f'registrationNumber: "{report(broker)}"'
    hub.admin.do("otcTradeCorrect", f'{number}, isin: "{BBB}", priceCurrency: "EUR"')
    assert broker.rows("otcTrades", "isin priceCurrency price") == [(BBB, "EUR", "10.5")]
    broker.do("otcTradeRevoke", number)
    hub.restart()
    assert broker.rows("otcTrades", "isin") == []
    assert broker.rows("otcTrail", "action isin") == [
        ("REPORT", AAA),
        ("CORRECT", BBB),
        ("REVOKE", BBB),
    ]
    assert "revoked" in broker.refused("otcTradeRevoke", number)
    assert report(broker) == "RTSP00000002"


def test_the_share_of_the_issue_counts_the_issuers_like_securities(hub):
    header = "isin,kind,issuer_full_name,sub_type,issue_volume\n"
    rows = f"{AAA},SHARE,One,common,3000\n{BBB},SHARE,One,common,5000\n{spb.isin('C')},SHARE,One,preferred,9000\n"
    assert hub.admin.load((header + rows).encode(), "2026-01-01")["added"] == 3
    broker = hub.user("OTC_REPORTER")
    number = report(broker)
    assert broker.rows("otcTrades", "shareOfIssue") == [("2.5",)]
    broker.do("otcExtractRequest", f'registrationNumber: "{number}"')
    ((_, _, content),) = new_files(broker)
    extract = MESSAGES.to_dict(content.decode())
    assert (extract["@RegistrationNumber"], extract["@Issuer"], str(extract["@ShareOfIssue"])) == (
        number,
        "One",
        "2.5",
    )


def test_totals_and_filters_follow_a_security_through_a_new_isin_and_exclusion(hub, broker):
    report(broker)
    report(broker, isin=BBB)
    hub.at("2026-03-11 12:00")
    renamed = spb.isin("NEW")
    hub.admin.load(spb.listing(QUOTED | {"isin": renamed}), "2026-03-11", acceptExclusions="true")
    report(broker, isin=renamed, price=20, more='tradeDate: "2026-03-10"')
    report(broker, isin=BBB)
    assert broker.rows("otcTrades", "isin price", f'filter: {{isin: "{renamed}"}}') == [
        (AAA, "10.5"),
        (AAA, "20"),
    ]
    assert hub.admin.rows("otcDailyTotals", "tradeDate isin trades quantity value") == [
        ("2026-03-10", AAA, 2, "400", "6100"),
        ("2026-03-10", BBB, 1, "200", "2100"),
        ("2026-03-11", BBB, 1, "200", "2100"),
    ]


def test_a_message_is_taken_at_any_hour_and_each_deal_is_answered(hub, broker):
    hub.at("2026-03-11 03:00")
    deals = deal(Reference="1") + deal(Reference="1") + deal(Security="NONE") + deal(Capacity="АA")
    results = send(broker, f"<Deals>{deals}</Deals>")
    assert [each.get("RegistrationNumber") or each["Code"] for each in results] == [
        "RTSE00000001",
        "CONFLICT",
        "NOT_FOUND",
        "RTSE00000002",
    ]
    twice = '<Deal RegistrationNumber="RTSE00000001"/>' * 2
    assert [each["Status"] for each in send(broker, f"<RevokeDeals>{twice}</RevokeDeals>")] == [
        "ACCEPTED",
        "REFUSED",
    ]
    assert broker.rows("otcTrades", "capacity") == [("AS_CLIENT",)]
    assert broker.rows("mailbox", "kind") == [("OTC_RECEIPT",)] * 2


def test_a_message_that_does_not_fit_the_schema_is_refused_whole(broker):
    answer = broker.http(
        "POST", "/otc/messages", content=f"<Deals>{deal()}\n{deal(Price='cheap')}</Deals>"
    )
    assert answer.status_code == 400
    assert "ine 2" in answer.json()["errors"][0]["message"]
    assert broker.rows("otcTrades", "isin") == []


def test_memo_codes_give_the_capacity_and_the_date(broker):
    memos = ("OTC-PP", "ОТС-РТ", "OTC-PA-2026/03/06", "OTC-АA", "OTC-XX", "OTC-PP-2026/02/30")
    results = enter(broker, *(row(broker, memo) for memo in memos))
    assert results[:4] == [f"RTSP0000000{n}" for n in (1, 2, 3, 4)]
    assert all("§2.1" in each for each in results[4:])
    assert broker.rows("otcTrades", "capacity tradeDate price") == [
        ("OWN", "2026-03-10", "10.5"),
        ("TRUST", "2026-03-10", "10.5"),
        ("FOR_CLIENT", "2026-03-06", "10.5"),
        ("AS_CLIENT", "2026-03-10", "10.5"),
    ]


def test_the_terminal_keeps_its_hours(hub, broker):
    sheet = workbook([HEADER, row(broker, price=10.5)])
    for moment, status in (
        ("2026-03-10 23:00", 422),
        ("2026-03-11 08:59", 422),
        ("2026-03-11 09:00", 200),
        ("2026-03-14 12:00", 422),
    ):
        hub.at(moment)
        assert broker.http("POST", "/otc/trade-reports", content=sheet).status_code == status
    assert broker.rows("otcTrades", "price channel") == [("10.5", "TERMINAL")]


def test_a_named_counterparty_needs_a_quoted_security_outside_trading(hub, broker):
    other = hub.user("OTC_REPORTER")("{ me { userCode } }")["userCode"]
    named = {"counterparty": other, "status": "COM"}
    assert "outside trading" in enter(broker, row(broker, **named))[0]
    hub.at("2026-03-10 20:00")
    unquoted, unagreed, good = enter(
        broker,
        row(broker, instrument="BBB", **named),
        row(broker, counterparty=other),
        row(broker, **named),
    )
    assert ("quotation list" in unquoted, "COM" in unagreed, good) == (True, True, "RTSP00000001")


def test_the_issue_list_and_its_changes_come_to_the_mailbox(hub, broker):
    assert [each["Code"] for each in send(broker, "<GetIssueList/>")] == ["AAA"]
    send(broker, "<SubscribeIssueList/>")
    new_files(broker)
    hub.admin.load(
        spb.listing(spb.share("AAA"), spb.share("BBB", level="Котировальный список второго уровня"))
    )
    hub.catch_up()
    ((_, _, content),) = new_files(broker)
    assert [(each.get("Code"), each.get("Change")) for each in ElementTree.fromstring(content)] == [
        ("AAA", "DELETE"),
        ("BBB", "ADD"),
    ]
    send(broker, "<UnsubscribeIssueList/>")
    new_files(broker)
    hub.admin.load(spb.listing(QUOTED, spb.share("BBB")), "2026-03-10")
    hub.catch_up()
    assert new_files(broker) == []


def test_what_could_be_misread_is_refused(hub, broker):
    hub.at("2026-03-10 20:00")
    mistyped, ancient = enter(
        broker, row(broker, counterparty="U0", status="COM"), row(broker, "OTC-PP-0001/01/01")
    )
    assert ("No participant" in mistyped, "§2.1" in ancient) == (True, True)
    dated = workbook([[*HEADER, "Trade Date"], [*row(broker), "06.03.2026"]])
    assert (
        "Trade Date"
        in broker.http("POST", "/otc/trade-reports", content=dated).json()["errors"][0]["message"]
    )
    typed = (
        '<Deals xmlns:x="http://www.w3.org/2001/XMLSchema-instance">'
        + deal().replace("<Deal", '<Deal x:type="zz"')
        + "</Deals>"
    )
    for message in (typed, f"<Deals>{deal(SettlementDate='20260312000-03-12')}</Deals>"):
        assert broker.http("POST", "/otc/messages", content=message).status_code == 400


def test_a_reference_is_a_duplicate_only_on_its_own_trade_date(broker):
    report(broker, more='reference: "1", tradeDate: "2025-03-10"')
    report(broker, isin=BBB, more='reference: "1"')
    assert "RTSP00000002" in broker.refused("otcTradeReport", trade(more='reference: "1"'))


def test_with_no_reference_the_terms_that_both_give_count(hub, broker):
    one, other = (hub.user("OTC_REPORTER") for _ in range(2))
    report(broker, more=f"counterpartyId: {one.id}")
    report(broker, more=f"counterpartyId: {other.id}")
    assert "registered already" in broker.refused("otcTradeReport", trade())
    report(broker, more='reference: "another"')
