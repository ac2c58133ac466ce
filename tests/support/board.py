"""Shorthand for the quote board."""

from tests.support import spb


def list_instruments(hub, *rows):
    """Loads securities and includes them: the shares AAA and BBB, unless others are given."""
    rows = rows or (spb.share("AAA"), spb.share("BBB"))
    assert hub.admin.load(spb.listing(*rows), "2026-01-01")["added"] == len(rows)
    inputs = " ".join(f"{{securityId: {number}}}" for number in range(1, len(rows) + 1))
    hub.admin.do("instrumentsInclude", f"inputs: [{inputs}]")


def terms(code="AAA", side="BUY", price=10, quantity=100):
    return f'{{code: "{code}", side: {side}, price: "{price}", quantity: {quantity}}}'


def post(maker, *given, **named):
    return maker.do("quotePost", f"input: {terms(*given, **named)}", "id")["id"]


def best(api, code="AAA", fields="bid ask"):
    return tuple(api(f'{{ quotes(codes: ["{code}"]) {{ {fields} }} }}')[0].values())


def delayed(api, code="AAA"):
    return tuple(api(f'{{ delayedQuotes(codes: ["{code}"]) {{ bid ask }} }}')[0].values())
