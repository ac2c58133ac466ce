"""Shorthand for negotiation."""

OTC = {
    "venue": "OTC_NSD",
    "settlementType": "DVP",
    "settlementDate": "2026-03-12",
    "account": "OWN",
}
MOEX = {"venue": "MOEX", "clearingAccount": "S01", "tradingMode": "PSOB", "settlementCode": "T0"}
INTEREST = {"codes": ["BOND"], "side": "SELL", "delivery": "ALL", "anonymous": False}
QUOTE = {"codes": ["BOND"], "side": "SELL", "anonymous": False, "price": "98.25", "quantity": "100"}
ORDER = QUOTE | {"settlementCurrency": "RUB", "lifetimeMinutes": 30} | OTC
LEAST = {"INTEREST": INTEREST, "QUOTE": QUOTE, "ORDER": ORDER, "OFFER": ORDER}
_SUBMIT = "mutation($kind: RfqKind!, $input: RfqInput!) { rfqSubmit(kind: $kind, input: $input) { id status } }"


def trader(hub, *roles, name="Imaginary Dealer"):
    user = hub.user("RFQ_TRADER", *roles, name=name)
    user.code = user("{ me { userCode } }")["userCode"]
    user.representative = hub.admin.do(
        "rfqRepresentativeApply", f'organisationId: {user.id}, name: "Desk"', "code"
    )["code"]
    return user


def _input(kind, to, changes):
    return LEAST[kind] | ({"addressees": [to.code]} if to else {}) | changes


def submit(user, kind, to=None, **changes):
    """The id of the first request made."""
    return user(_SUBMIT, kind=kind, input=_input(kind, to, changes))[0]["id"]


def refusal(user, kind, to=None, **changes):
    """None if it was registered."""
    errors = user.raw(_SUBMIT, kind=kind, input=_input(kind, to, changes)).get("errors")
    return errors and f"{errors[0]['extensions'].get('field')}: {errors[0]['message']}"


def inbox(user):
    return [
        (each["kind"], each["request"]["id"])
        for each in user.nodes("rfqInbox", "kind request { id }")
    ]


def status(user, request):
    return user(f"{{ rfqRequest(id: {request}) {{ status }} }}")["status"]
