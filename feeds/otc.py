"""What the OTC registry sends: receipts, extracts and the issue list."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from feeds.documents import Element, element, validated
from hub.access.rules.ownership import get_organisation, sender_of
from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.clock import local
from hub.basics.errors import Refusal
from hub.mailbox.commands.delivery import Recipient, send
from hub.mailbox.tables import Document
from hub.mailbox.vocabulary import DocumentKind
from hub.otc.commands.registry import get_trade
from hub.otc.commands.terminal import CAPACITIES
from hub.otc.rules.securities import QUOTATION_LISTS, is_on_a_quotation_list
from hub.otc.tables import IssueListPosition, OtcTrade
from hub.otc.vocabulary import IssueListRequest
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import Subject
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.memory import Appliers, Projection
from hub.store.store import Store

XSD = "otc.xsd"
Answer = tuple[Document, bytes]
_CAPACITY_CODES = {capacity: code for code, capacity in CAPACITIES.items()}
_CHANGES = {(True, True): "UPDATE", (False, True): "ADD", (True, False): "DELETE"}


def reply(
    context: CommandContext, kind: DocumentKind, root: Element, to: int | None = None
) -> Answer:
    root.set("CreatedAt", local(context.now).isoformat(timespec="seconds"))
    recipient = Recipient.of(get_organisation(context, to or sender_of(context).require_key()))
    content = validated(root, XSD)
    return send(
        context, recipient, kind, f"{root.tag}_{context.next_number(Document)}.xml", content
    ), content


def receipt(
    context: CommandContext,
    message: str,
    outcomes: Sequence[OtcTrade | Refusal],
    references: Sequence[str | None],
) -> Answer:
    def result(position: int, outcome: OtcTrade | Refusal) -> Element:
        about = {"Position": position + 1, "Reference": references[position]}
        if isinstance(outcome, Refusal):
            return element(
                "Result",
                about | {"Status": "REFUSED", "Code": outcome.code, "Reason": outcome.message},
            )
        return element(
            "Result",
            about | {"Status": "ACCEPTED", "RegistrationNumber": outcome.registration_number},
        )

    results = (result(*each) for each in enumerate(outcomes))
    return reply(
        context, DocumentKind.OTC_RECEIPT, element("Receipt", {"Message": message}, results)
    )


@dataclass(frozen=True)
class SendExtract(Command[Document]):
    """§4.4."""

    registration_number: str

    def decide(self, context: CommandContext) -> Document:
        trade = get_trade(context, self.registration_number)
        participant = get_organisation(context, trade.organisation_id)
        security = context.memory[Master].last_known(trade.security_id, trade.trade_date)
        terms = {
            "RegistrationNumber": trade.registration_number,
            "ParticipantName": participant.name,
            "ParticipantINN": participant.inn,
            "Issuer": security.issuer and security.issuer.full_name,
            "ShareOfIssue": trade.share_of_issue,
            "Reference": trade.reference,
            "Security": trade.isin or security.symbol or security.id,
            "Side": trade.side,
            "Price": trade.price,
            "PriceCurrency": trade.price_currency,
            "Quantity": trade.quantity,
            "SettlementCurrency": trade.settlement_currency,
            "TradeDate": trade.trade_date,
            "SettlementDate": trade.settlement_date,
            "Capacity": _CAPACITY_CODES[trade.capacity],
        }
        return reply(context, DocumentKind.OTC_EXTRACT, element("Extract", terms))[0]


class Subscribers(Projection):
    def __init__(self) -> None:
        self.positions: dict[int, IssueListPosition] = {}

    def appliers(self) -> Appliers:
        return {
            IssueListPosition: lambda rows: self.positions.update(
                (r.organisation_id, r) for r in rows
            )
        }


@lru_cache(maxsize=4)
def _issues(snapshot: Snapshot) -> Mapping[int, Mapping[str, object]]:
    quoted = (
        security_id
        for rows in snapshot.rows(Subject.SECURITY)
        for venue in rows.venues()
        for security_id in rows.having(f"{venue}.level", QUOTATION_LISTS.__contains__).ids()
    )
    return {
        each.id: {
            "Id": each.id,
            "Code": each.symbol,
            "ISIN": each.isin,
            "RegistrationNumber": each.registration_number,
            "Kind": each.kind,
            "Category": each.sub_type,
            "Issuer": each.issuer and each.issuer.full_name,
            "Fund": each.fund_name,
        }
        for each in snapshot.securities(sorted(set(quoted)))
        if is_on_a_quotation_list(each)
    }


@dataclass(frozen=True)
class AskForIssueList(Command[Answer]):
    """§3.5 to §3.7. A subscriber gets the list as well, to apply the changes to."""

    request: IssueListRequest

    def decide(self, context: CommandContext) -> Answer:
        snapshot, sender = (
            Snapshot.latest(context.memory[Master], context.today),
            sender_of(context),
        )
        sender.require(Role.OTC_REPORTER)
        if self.request is not IssueListRequest.GET:
            subscribed = self.request is IssueListRequest.SUBSCRIBE
            context.add(
                IssueListPosition(
                    organisation_id=sender.require_key(),
                    subscribed=subscribed,
                    as_of=context.today,
                    edition=snapshot.edition,
                )
            )
        if self.request is IssueListRequest.UNSUBSCRIBE:
            return receipt(context, "UnsubscribeIssueList", [], [])
        issues = (element("Issue", each) for each in _issues(snapshot).values())
        return reply(
            context, DocumentKind.ISSUE_LIST, element("IssueList", {"Mode": "FULL"}, issues)
        )


@dataclass(frozen=True)
class SendIssueChanges(Command[bool]):
    position: IssueListPosition
    target: Snapshot
    changes: Sequence[Mapping[str, object]]

    def decide(self, context: CommandContext) -> bool:
        subscriber = self.position.organisation_id
        if context.memory[Subscribers].positions[subscriber] != self.position:
            return False
        context.add(self.position.amended(as_of=self.target.as_of, edition=self.target.edition))
        if self.changes:
            root = element(
                "IssueList", {"Mode": "CHANGE"}, (element("Issue", each) for each in self.changes)
            )
            reply(context, DocumentKind.ISSUE_LIST, root, subscriber)
        return bool(self.changes)


def _changes(held: Snapshot, target: Snapshot) -> list[Mapping[str, object]]:
    old, new = _issues(held), _issues(target)
    return [
        {**(new.get(each) or old[each]), "Change": _CHANGES[each in old, each in new]}
        for each in sorted({*old, *new})
        if old.get(each) != new.get(each)
    ]


def _behind(store: Store) -> list[IssueListPosition]:
    now = (store.today(), store.memory[Master].edition)
    return [
        each
        for each in store.memory[Subscribers].positions.values()
        if each.subscribed
        and (each.as_of, each.edition) != now
        and store.memory[Directory].standing_of(each.organisation_id).has(Role.OTC_REPORTER)
    ]


async def _send_changes(store: Store) -> str:
    target, sent = Snapshot.latest(store.memory[Master], store.today()), 0
    for position in _behind(store):
        held = Snapshot(target.master, position.as_of, position.edition)
        changes = await asyncio.to_thread(_changes, held, target)
        sent += await store.submit(SendIssueChanges(position, target, changes))
    return f"Files delivered: {sent}."


ISSUE_LIST_JOB = Job(
    "otc-issue-list",
    "Sends the issue list's changes to its subscribers.",
    lambda store: bool(_behind(store)),
    _send_changes,
)
