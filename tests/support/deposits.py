"""Shorthand for deposit auctions. Amounts are millions here, and times are Moscow's on 10 March."""

from decimal import Decimal

ANNOUNCE = "mutation($input: DepositAuctionInput!) { depositAuctionAnnounce(input: $input) { id instrumentCode } }"


def roubles(millions):
    return str(int(Decimal(str(millions)) * 10**6))


def today_at(time):
    return f"2026-03-10T{time}+03:00"


def terms(banks, limit=10_000, **changes):
    return {
        "form": "CLOSED",
        "maxAmount": roubles(10_000),
        "minRate": "15.5",
        "minBid": roubles(100),
        "maxBidsPerBank": 3,
        "placementDate": "2026-03-11",
        "returnDate": "2026-03-25",
        "opensAt": today_at("12:00"),
        "closesAt": today_at("12:20"),
        "limits": [{"organisationId": bank.id, "amount": roubles(limit)} for bank in banks],
    } | changes


def announce(treasury, banks, **changes):
    return treasury(ANNOUNCE, input=terms(banks, **changes))["id"]


def bidding(auction, millions, rate):
    return f'auctionId: {auction}, amount: "{roubles(millions)}", rate: "{rate}"'


def bid(bank, *given):
    return bank.do("depositBidPlace", bidding(*given), "id")["id"]


def seen(api, auction, fields):
    return api(f"{{ depositAuction(id: {auction}) {{ {fields} }} }}")


def bids(api, auction, fields):
    return [tuple(each.values()) for each in seen(api, auction, f"bids {{ {fields} }}")["bids"]]
