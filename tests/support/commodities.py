"""Shorthand for commodity auctions. Proposed on Tuesday 10 March, the earliest is on the 16th."""

PROPOSE = (
    "mutation($input: CommodityAuctionInput!) { commodityAuctionPropose(input: $input) { id } }"
)
TERMS = {
    "number": "1",
    "commodityId": "1",
    "side": "SELL",
    "date": "2026-03-16",
    "lotSize": "60",
    "lots": 10,
    "startPrice": "15000",
    "priceStep": "50",
    "durationMinutes": 30,
    "deliveryTerms": "Ex elevator",
}


def propose(customer, **changes):
    return customer(PROPOSE, input=TERMS | changes)["id"]


def bidding(auction, lots, price, improves=None):
    return f"auctionId: {auction}, lots: {lots}, price: {price}, improves: {improves or 'null'}"


def bid(bidder, *given, **named):
    return bidder.do("commodityBidPlace", bidding(*given, **named), "id")["id"]


def seen(api, auction, fields):
    return api(f"{{ commodityAuction(id: {auction}) {{ {fields} }} }}")


def listed(api, auction, field, fields):
    return [tuple(each.values()) for each in seen(api, auction, f"{field} {{ {fields} }}")[field]]


def schedule(api, fields="status startsAt"):
    """Times are cut to UTC's `DD HH:MM`, three hours behind Moscow's."""
    rows = api.rows("commodityAuctions", fields)
    return [
        tuple(each[8:16].replace("T", " ") if "+00:00" in str(each) else each for each in row)
        for row in rows
    ]
