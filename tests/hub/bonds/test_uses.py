"""Bonds' figures in deals, in quotes and on the website."""

from xml.etree import ElementTree

import pytest

from tests.support import spb
from tests.support.billing import new_files
from tests.support.board import list_instruments, post
from tests.support.bonds import figures, rates, reply, schedule
from tests.support.rfq import submit, trader


@pytest.fixture(autouse=True)
def bond(hub):
    """In dollars, at 10%. A quarter is repaid on 2026-07-14."""
    list_instruments(hub, spb.bond("BOND"), spb.share("AAA"))
    hub.admin.load(reply(schedule(unit="USD", repaid={3: 250, 6: 750})))


def test_a_deal_shows_its_accrued_interest_and_its_full_sum(hub):
    seller, buyer = trader(hub), trader(hub)
    buyer.do("rfqServicesChoose", "settlementDrafts: true, tradeReports: false")
    fields = "amount settlesOn accruedInterest totalAmount exchangeRate settlementAmount assumed"

    def deal(**terms):
        offer = submit(seller, "OFFER", buyer, clearing="NSD", product="DVP1", **terms)
        return list(buyer.do("rfqAccept", f"id: {offer}, input: {{account: OWN}}", fields).values())

    # 100 bonds at 98.25. In 58 days each has accrued 15.89.
    assert deal() == ["98250", "2026-03-12", "1589", "99839", None, None, None]
    hub.admin.load(rates("07.03.2026", USD=(1, "80,5")))
    assert deal()[4:6] == ["80.5", "8037039.5"]
    draft = ElementTree.fromstring(new_files(buyer)[-1][2]).attrib
    names = "Amount", "AccruedInterest", "TotalAmount", "ExchangeRate", "SettlementAmount"
    assert [draft[name] for name in names] == ["98250", "1589", "99839", "80.5", "8037039.5"]
    # After the repayment each is 750, and has accrued 0.41 in two days.
    assert deal(settlementDate="2026-07-16", settlementCurrency="USD") == [
        "98250",
        "2026-07-16",
        "41",
        "73728.5",
        None,
        "73728.5",
        None,
    ]


def test_a_deal_cannot_settle_after_the_schedules_last_repayment(hub):
    with pytest.raises(Exception, match="matures on 2028-01-11"):
        submit(trader(hub), "OFFER", trader(hub), settlementDate="2028-01-12")


def test_delayed_yields_are_of_delayed_prices(hub):
    def yields(api, field):
        return [
            tuple(each.values())
            for each in api(
                f'{{ {field}(codes: ["BOND", "AAA"]) {{ bidYield askYield yieldAssumed }} }}'
            )
        ]

    maker, nothing = hub.user("QUOTE_MAKER"), (None, None, None)
    old, new = (figures(hub.admin, "2026-03-11", price=each)["effectiveYield"] for each in (97, 99))
    post(maker, "BOND", price=97)
    post(maker, "AAA", price=97)
    assert yields(hub.public, "delayedQuotes") == [nothing, nothing]
    hub.clock.advance(minutes=16)
    post(maker, "BOND", price=99)
    assert yields(maker, "quotes") == [(new, None, None), nothing]
    assert yields(hub.public, "delayedQuotes") == [(old, None, None), nothing]
    page = hub.public.http("GET", "/instruments/BOND?lang=en").text
    assert f"{float(old):.2f}" in page
    assert f"{float(new):.2f}" not in page
    assert all(each in page for each in ("2028-01-11", "49.86", 'class="repayment"'))
    # 57 days at 10% on 1000, and the last repayment in a row of its own.
    assert all(each in page for each in ("15.62 USD", "Duration", ">750.00<", "49.86 USD <span"))
    assert "Payments" not in hub.public.http("GET", "/instruments/AAA?lang=en").text
