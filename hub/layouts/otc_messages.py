"""The XML messages that a participant sends to the OTC registry."""

from typing import NamedTuple

from hub.otc.vocabulary import IssueListRequest

ISSUE_LIST_REQUESTS = {f"{each.title()}IssueList": each for each in IssueListRequest}
KINDS = ("Deals", "RevokeDeals", *ISSUE_LIST_REQUESTS)


class Message(NamedTuple):
    # Its root element.
    kind: str
    # The attributes of each element in it.
    deals: list[dict[str, str]]
