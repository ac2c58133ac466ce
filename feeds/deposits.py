"""The extracts of deposit auctions: FTP01, a bank's bids of a day, and FTP06, those filled."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from operator import attrgetter

from feeds.documents import Element, Exchange, element, validated
from hub.access.rules.ownership import get_organisation
from hub.access.tables import Organisation, trader_id_of
from hub.basics.clock import local
from hub.basics.errors import NotFound, RuleViolation
from hub.deposits.state import DepositAuctions, DepositBids
from hub.deposits.tables import DepositAuction, DepositBid
from hub.deposits.vocabulary import DepositAuctionForm, DepositBidStatus
from hub.mailbox.commands.delivery import Recipient, deliver, pack
from hub.mailbox.tables import Document
from hub.mailbox.vocabulary import DocumentKind
from hub.store.commands import Command, CommandContext
from hub.store.reader import matching

_VERSION = "1.0"
_BOARDS = {
    DepositAuctionForm.CLOSED: ("TRDC", "Депозиты ФК: закрытая форма"),
    DepositAuctionForm.OPEN: ("TRDO", "Депозиты ФК: открытая форма"),
}
_STATUSES = {
    DepositBidStatus.FILLED: "M",
    DepositBidStatus.WITHDRAWN: "W",
    DepositBidStatus.REPLACED: "W",
    DepositBidStatus.REMOVED: "C",
}


def _time(moment: datetime | None) -> str | None:
    return f"{local(moment):%H:%M:%S}" if moment else None


def _parties(
    context: CommandContext, auction: DepositAuction, bank: Organisation
) -> dict[str, object]:
    treasury = get_organisation(context, auction.organisation_id)
    return {
        "TRADEDATE": auction.trade_date,
        "EXCHANGE": context.memory[Exchange].sender.name[:30],
        "FIRMID": bank.user_code,
        "FIRMNAME": bank.name[:120],
        "ORGANIZERID": treasury.user_code,
        "ORGANIZERNAME": treasury.name[:120],
    }


def _terms(auction: DepositAuction) -> dict[str, object]:
    terms = auction.terms
    return {
        "BOARDID": _BOARDS[terms.form][0],
        "BOARDNAME": _BOARDS[terms.form][1],
        "SECURITYID": auction.instrument_code,
        "CURRENCYID": "RUB",
        "RATE_TYPE": f"FLOATING_{terms.floating_base}" if terms.floating_base else "FIXED",
        "AUCTION_ID": auction.treasury_id or auction.id,
        "SETTLEDATE1": terms.placement_date,
        "SETTLEDATE2": terms.return_date,
        "TERM": terms.days,
    }


def _bid(position: int, bid: DepositBid) -> dict[str, object]:
    return {
        "REC_NUMBER": position,
        "ORDER_NUMBER": bid.id,
        "RATE": bid.rate,
        "TRADERID": trader_id_of(bid.key_id),
        "BUYSELL": "B",
    }


def _registered(position: int, bid: DepositBid) -> Element:
    details = {
        "STATUS": _STATUSES[bid.status],
        "AMOUNT": bid.amount,
        "ENTRYTIME": _time(bid.placed_at),
        "AMENDTIME": _time(bid.ended_at),
    }
    return element("FTP01_REC", _bid(position, bid) | details)


def _filled(position: int, bid: DepositBid) -> Element:
    details = {
        "TRADE_NUMBER": bid.id,
        "PART1AMOUNT": bid.allocated,
        "COMMISSION": bid.commission,
        "PERCAMOUNT": bid.interest,
        "PART2AMOUNT": None if bid.interest is None else bid.interest + (bid.allocated or 0),
    }
    return element("FTP06_REC", _bid(position, bid) | details)


def _send(
    context: CommandContext,
    bank: Organisation,
    kind: DocumentKind,
    serial: int,
    day: date,
    body: Iterable[Element],
) -> Document:
    sender, number = context.memory[Exchange].sender, f"D{context.next_number(Document)}"
    heading = {
        "DOC_DATE": context.today,
        "DOC_TIME": _time(context.now),
        "DOC_NO": number,
        "DOC_TYPE_ID": kind,
        "SENDER_ID": sender.id[:12],
        "SENDER_NAME": sender.name[:30],
        "RECEIVER_ID": bank.user_code,
    }
    root = element(
        "MICEX_DOC",
        {},
        [element("DOC_REQUISITIONS", heading), element(kind, {"VER": _VERSION}, body)],
    )
    name = f"{bank.user_code[:7]}_{kind}_F{serial:02d}_{context.today:%d%m%y}.xml"
    content = validated(root, f"{kind.lower()}.xsd")
    return deliver(context, pack(kind, name, day, [content], [Recipient.of(bank, number)]))[0]


@dataclass(frozen=True)
class SendBidsExtract(Command[Document]):
    bank_id: int
    day: date | None

    def decide(self, context: CommandContext) -> Document:
        bank, day = get_organisation(context, self.bank_id), self.day or context.today
        of_the_day = [each.id for each in context.memory[DepositAuctions] if each.trade_date == day]
        own = [
            e for e in DepositBids(context.reader).of(of_the_day) if e.organisation_id == bank.id
        ]
        bids = {each: [bid for bid in own if bid.auction_id == each] for each in of_the_day}
        auctions = [context.memory[DepositAuctions].get(each) for each in bids if bids[each]]
        if not auctions:
            raise NotFound(f"There are no bids of yours on {day}.", "date")
        if waiting := [each.id for each in auctions if not each.is_finished]:
            raise RuleViolation(
                f"Auction {waiting[0]} has no result yet, so its bids have no status.",
                "date",
            )

        def bids_in(auction: DepositAuction) -> Element:
            return element(
                "FTP01_AUCTION",
                _terms(auction),
                (_registered(*each) for each in enumerate(bids[auction.id], 1)),
            )

        organiser = attrgetter("organisation_id")
        groups = (list(group) for _, group in groupby(sorted(auctions, key=organiser), organiser))
        body = (
            element("FTP01_AUCTIONS", _parties(context, group[0], bank), map(bids_in, group))
            for group in groups
        )
        return _send(context, bank, DocumentKind.FTP01, 0, day, body)


@dataclass(frozen=True)
class SendFilledExtracts(Command[None]):
    """In the commit of the cut-off."""

    bids: Sequence[DepositBid]

    def decide(self, context: CommandContext) -> None:
        holder = attrgetter("auction_id", "organisation_id")
        filled = sorted(
            (bid for bid in self.bids if bid.status is DepositBidStatus.FILLED), key=holder
        )
        for (auction_id, bank_id), bids in groupby(filled, holder):
            auction, bank = (
                context.memory[DepositAuctions].get(auction_id),
                get_organisation(context, bank_id),
            )
            todays = Document.columns().name.endswith(f"{context.today:%d%m%y}.xml")
            earlier = context.reader.count(
                Document,
                todays,
                *matching(Document, organisation_id=bank.id, kind=DocumentKind.FTP06),
            )
            records = (_filled(*each) for each in enumerate(bids, 1))
            body = element(
                "FTP06_AUCTION", _parties(context, auction, bank) | _terms(auction), records
            )
            _send(context, bank, DocumentKind.FTP06, earlier + 1, auction.trade_date, [body])
