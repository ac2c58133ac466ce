"""The words of the OTC registry."""

from enum import StrEnum


class Capacity(StrEnum):
    """In whose name and for whose account: PP, PT, PA and AA in the rulebook."""

    OWN = "OWN"
    TRUST = "TRUST"
    FOR_CLIENT = "FOR_CLIENT"
    AS_CLIENT = "AS_CLIENT"


class OtcChannel(StrEnum):
    """How a report came: by GraphQL, as an XML message, as a Trade Report, or from negotiation."""

    API = "API"
    MESSAGE = "MESSAGE"
    TERMINAL = "TERMINAL"
    NEGOTIATION = "NEGOTIATION"


class OtcAction(StrEnum):
    """What was done to a reported trade."""

    REPORT = "REPORT"
    CORRECT = "CORRECT"
    REVOKE = "REVOKE"


class IssueListRequest(StrEnum):
    """Get the list of securities on a quotation list, or start or stop getting its changes."""

    GET = "GET"
    SUBSCRIBE = "SUBSCRIBE"
    UNSUBSCRIBE = "UNSUBSCRIBE"
