"""Putting an auction right: its announcement, its limits, its time and its result."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from hub.access.state import Directory
from hub.basics.clock import business_date, local
from hub.basics.errors import RuleViolation
from hub.basics.money import plain
from hub.basics.text import required_text
from hub.billing.commands.charges import refund
from hub.billing.rules.fees import DEPOSIT_COMMISSION
from hub.calendars.state import Calendars
from hub.deposits.commands.announcing import (
    AnnounceDepositAuction,
    check_limits,
    scheduled,
    tell_banks,
)
from hub.deposits.commands.conducting import (
    RUNNING,
    call_off,
    commission_description,
    own_auction,
    publish_notice,
)
from hub.deposits.commands.terms import shifted
from hub.deposits.rules import not_taken_back
from hub.deposits.state import DepositAuctions, DepositBids, OpenDepositBids, limit_used
from hub.deposits.tables import DepositAuction, Limit
from hub.deposits.vocabulary import DepositAuctionStatus as Status
from hub.deposits.vocabulary import DepositBidStatus
from hub.store.commands import Command, CommandContext


def _tell_of_limits(context: CommandContext, old: DepositAuction, new: DepositAuction) -> None:
    is_moved = old.trade_date != new.trade_date
    tell_banks(context, new, (each for each in new.limits if is_moved or each not in old.limits))
    dropped = (each for each in old.limits if new.limit_of(each.organisation_id) is None)
    tell_banks(context, new, dropped, f"You are no longer admitted to deposit auction {new.id}.")


@dataclass(frozen=True)
class AmendAnnouncement(Command[DepositAuction]):
    auction_id: int
    new: AnnounceDepositAuction

    def decide(self, context: CommandContext) -> DepositAuction:
        old = own_auction(context, self.auction_id, Status.ANNOUNCED, Status.BIDDING)
        if context.memory[OpenDepositBids].of(old.id):
            raise RuleViolation(
                "Banks have bid on these terms. Set the limits, or cancel it and announce another.",
                "auctionId",
            )
        new = old.amended(
            terms=self.new.terms,
            limits=list(self.new.limits),
            treasury_id=self.new.treasury_id or old.treasury_id,
        )
        new = scheduled(context, new)
        if new.terms != old.terms:
            publish_notice(context, new, "has new terms", "проводится на новых условиях", None)
        _tell_of_limits(context, old, new)
        return context.add(new)


@dataclass(frozen=True)
class SetLimits(Command[DepositAuction]):
    auction_id: int
    limits: tuple[Limit, ...]

    def decide(self, context: CommandContext) -> DepositAuction:
        old = own_auction(context, self.auction_id, *RUNNING, Status.SUSPENDED, on_arrival=True)
        check_limits(context.memory[Directory], self.limits)
        new = old.amended(limits=list(self.limits))
        for bank in {
            bid.organisation_id for bid in context.memory[OpenDepositBids].standing(old.id)
        }:
            used = sum(limit_used(context, old, bank).values(), Decimal(0))
            if (new.limit_of(bank) or 0) < min(used, old.limit_of(bank) or 0):
                raise RuleViolation(f"Bank {bank} has bid {plain(used)} already.", "limits")
        _tell_of_limits(context, old, new)
        return context.add(new)


@dataclass(frozen=True)
class MoveAuction(Command[DepositAuction]):
    """§7.3 counts a move as an ending, so the bids are removed. The answer is the new auction."""

    auction_id: int
    opens_at: datetime
    placement_date: date | None
    return_date: date | None
    reason: str | None

    def decide(self, context: CommandContext) -> DepositAuction:
        old = own_auction(context, self.auction_id, *RUNNING, Status.SUSPENDED, Status.CLOSED)
        terms, days = old.terms, business_date(self.opens_at) - old.trade_date
        for pause in reversed(old.pauses):
            terms = shifted(terms, pause.since - pause.until, since=pause.until)
        working = context.memory[Calendars].working
        terms = replace(
            shifted(terms, self.opens_at - terms.opens_at, since=terms.opens_at),
            placement_date=self.placement_date or working.on_or_after(terms.placement_date + days),
            return_date=self.return_date or working.on_or_after(terms.return_date + days),
        )
        new_id = context.memory[DepositAuctions].next_id(context)
        call_off(context, old.amended(moved_to_id=new_id))
        new = old.amended(
            id=new_id, terms=terms, extended=False, suspended_at=None, outcome=None, pauses=[]
        )
        new, start = scheduled(context, new), local(self.opens_at)
        publish_notice(
            context,
            old,
            f"is moved to {start:%Y-%m-%d %H:%M}, as auction {new_id}",
            f"перенесён на {start:%d.%m.%Y %H:%M}, под номером {new_id}",
            self.reason,
        )
        tell_banks(context, new, new.limits)
        return context.add(new)


@dataclass(frozen=True)
class WithdrawResult(Command[DepositAuction]):
    auction_id: int
    reason: str

    def decide(self, context: CommandContext) -> DepositAuction:
        auction = own_auction(context, self.auction_id, Status.PLACED, Status.FAILED)
        if context.today > auction.terms.placement_date:
            raise RuleViolation("The day of placement has passed.", "auctionId")
        registered = DepositBids(context.reader).of([auction.id])
        bids, reason = not_taken_back(registered), required_text(self.reason, "reason")
        for bank in {bid.organisation_id for bid in bids}:
            # What the result freed may have been bid in an auction that runs with this one.
            used = limit_used(context, auction, bank)
            own = [bid for bid in bids if bid.organisation_id == bank]
            restored = used | {bid.id: bid.amount for bid in own}
            if sum(restored.values()) > max(auction.limit_of(bank) or 0, sum(used.values())):
                raise RuleViolation(f"Bank {bank} would then be over its limit.", "auctionId")
            charged = {commission_description(e): e.commission for e in own if e.commission}
            refund(context, bank, DEPOSIT_COMMISSION, charged)
        blank = dict.fromkeys(("ended_at", "allocated", "interest", "commission"))
        standing = {e.id: e.amended(status=DepositBidStatus.STANDING, **blank) for e in bids}
        # Those taken back too, unchanged, since memory let them all go with the result.
        for bid in registered:
            context.add(standing.get(bid.id, bid))
        publish_notice(context, auction, "has its result withdrawn", "— итоги отозваны", reason)
        message = f"The result of deposit auction {auction.id} and its extracts are void. {reason}"
        tell_banks(context, auction, auction.limits, message)
        return context.add(auction.amended(outcome=Status.CLOSED, cut_off_rate=None))
