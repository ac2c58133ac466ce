import re

from tests.support import commodities, deposits


def text_of(hub, path):
    page = hub.public.http("GET", path)
    assert page.status_code == 200
    return " ".join(re.sub("<[^>]*>", " ", page.text).split())


def test_empty_pages_say_so(hub):
    for section in ("deposits", "commodities"):
        assert "Аукционов нет." in text_of(hub, f"/auctions/{section}?lang=ru")
    assert "There are no notices." in text_of(hub, "/auctions/notices?lang=en")


def test_deposit_results_are_charted_and_name_no_bank(hub):
    treasury, bank = hub.user("DEPOSIT_ORGANISER"), hub.user("DEPOSIT_BIDDER", name="Secret Bank")
    auctions = {rate: deposits.announce(treasury, [bank]) for rate in ("16", "17")}
    for rate, auction in auctions.items():
        deposits.bid(bank, auction, 1234, rate)
    assert "1,234" not in text_of(hub, "/auctions/deposits?lang=en")
    hub.at("2026-03-10 12:20")
    for rate, auction in auctions.items():
        treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: {rate}")
    text = text_of(hub, "/auctions/deposits?lang=en")
    assert ("Placed Term, 14 days 10,000 15.50 17.00 1,234 1,234" in text, "Secret" in text) == (
        True,
        False,
    )
    # On a scale from 17.2 down to 15.8, 16 is six sevenths of the way and 17 one seventh.
    assert 'd="M0.0 857.1H500.0V142.9H1000.0"' in hub.public.http("GET", "/auctions/deposits").text


def test_the_schedule_and_notices_keep_users_text_as_text(hub):
    hub.admin.do("commodityAdmit", 'name: "<b>Wheat</b>"')
    commodities.propose(hub.user("COMMODITY_CUSTOMER", name="<i>Granary</i>"), series=True)
    hub.at("2026-03-11 12:00")
    text = text_of(hub, "/auctions/commodities?lang=en")
    assert "10:00–10:30 № 1 Scheduled &lt;b&gt;Wheat&lt;/b&gt; Seller: &lt;i&gt;Granary" in text
    assert "from the one before" in text_of(hub, "/auctions/commodities?lang=en&date=2026-03-17")
    assert "«&lt;b&gt;Wheat&lt;/b&gt;» допускается к торгам с 13.03.2026" in text_of(
        hub, "/auctions/notices?lang=ru"
    )
