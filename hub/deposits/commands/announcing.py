"""The Treasury announces an auction: its terms, its banks and their limits."""

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from hub.access.rules.ownership import sender_of
from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.errors import Conflict, InvalidInput, NotFound, RuleViolation, blaming
from hub.basics.money import plain
from hub.basics.text import camel_case
from hub.deposits.commands.terms import check_amount, checked_terms
from hub.deposits.rules import run_together
from hub.deposits.state import DepositAuctions, TreasuryRecords
from hub.deposits.tables import DepositAuction, DepositTerms, Limit
from hub.deposits.vocabulary import DepositAuctionStatus
from hub.mailbox.commands.delivery import Recipient, notify
from hub.store.commands import Command, CommandContext

MAX_AT_ONCE = 5
_MILLISECOND = timedelta(milliseconds=1)


def check_limits(directory: Directory, limits: Sequence[Limit]) -> None:
    banks = {each.organisation_id for each in limits}
    if not limits or len(banks) < len(limits):
        raise InvalidInput("Name each admitted bank once, with its limit.", "limits")
    for limit in limits:
        check_amount(limit.amount, "limits")
        with blaming("limits"):
            if Role.DEPOSIT_BIDDER not in directory.get_organisation(limit.organisation_id).roles:
                raise RuleViolation(
                    f"Organisation {limit.organisation_id} is no DEPOSIT_BIDDER (§3)."
                )


def _not_cancelled(context: CommandContext) -> list[DepositAuction]:
    latest = context.memory[DepositAuctions].latest | {
        e.id: e for e in context.added(DepositAuction)
    }
    return [e for e in latest.values() if e.outcome is not DepositAuctionStatus.CANCELLED]


def with_free_slot(context: CommandContext, auction: DepositAuction, field: str) -> DepositAuction:
    """It keeps the number that it has, if that is free."""
    others = (each for each in _not_cancelled(context) if each.id != auction.id)
    free = set(range(1, MAX_AT_ONCE + 1)) - {
        each.slot for each in others if run_together(each, auction)
    }
    if not free:
        raise RuleViolation("At most five auctions run at once (§2.4).", field)
    return auction if auction.slot in free else auction.amended(slot=min(free))


def _drawn_close(terms: DepositTerms) -> datetime:
    """§4.10. From the system's own entropy, so that no bank can work it out."""
    interval = (terms.closes_by or terms.closes_at) - terms.closes_at
    return terms.closes_at + secrets.randbelow(interval // _MILLISECOND + 1) * _MILLISECOND


def tell_banks(
    context: CommandContext, auction: DepositAuction, limits: Iterable[Limit], message: str = ""
) -> None:
    """§4.2. With no other news, each is told of its admission and its limit."""
    for limit in limits:
        admission = (
            f"You are admitted to deposit auction {auction.id}, on {auction.trade_date}. "
            f"Your limit is {plain(limit.amount)} roubles."
        )
        to = Recipient.of(context.memory[Directory].get_organisation(limit.organisation_id))
        notify(context, to, f"DEPOSIT_{auction.id}", message or admission)


def scheduled(context: CommandContext, auction: DepositAuction) -> DepositAuction:
    """With its terms checked and completed, its close drawn and its number given."""
    for name in ("closes_at", "competition_at", "preliminary_ends_at"):
        if (moment := getattr(auction.terms, name)) and moment <= context.now:
            raise InvalidInput("It has passed already, so no bank could bid.", camel_case(name))
    terms = checked_terms(auction.terms, context.now)
    check_limits(context.memory[Directory], auction.limits)
    if auction.treasury_id is not None and not 0 < auction.treasury_id < 10**12:
        raise InvalidInput("The extracts have room for twelve digits.", "treasuryId")
    others = [each for each in _not_cancelled(context) if each.id != auction.id]
    for other in others if auction.treasury_id else ():
        if other.treasury_id == auction.treasury_id:
            raise Conflict(f"It is announced already, as auction {other.id}.", "treasuryId")
    drawn = auction.amended(terms=terms, ends_at=_drawn_close(terms))
    return with_free_slot(context, drawn, "opensAt")


@dataclass(frozen=True)
class AnnounceDepositAuction(Command[DepositAuction]):
    terms: DepositTerms
    limits: tuple[Limit, ...]
    treasury_id: int | None = None

    def decide(self, context: CommandContext) -> DepositAuction:
        auction = DepositAuction(
            id=context.memory[DepositAuctions].next_id(context),
            organisation_id=sender_of(context).require_key(),
            terms=self.terms,
            limits=list(self.limits),
            slot=1,
            ends_at=self.terms.closes_at,
            treasury_id=self.treasury_id,
        )
        auction = scheduled(context, auction)
        tell_banks(context, auction, auction.limits)
        return context.add(auction)


@dataclass(frozen=True)
class AdoptAnnouncement(Command[DepositAuction]):
    treasury_id: int
    limits: tuple[Limit, ...]

    def decide(self, context: CommandContext) -> DepositAuction:
        record = context.memory[TreasuryRecords].latest.get(self.treasury_id)
        if record is None:
            raise NotFound(f"No announcement {self.treasury_id} has been loaded.", "treasuryId")
        if record.status is not DepositAuctionStatus.ANNOUNCED:
            raise RuleViolation(
                f"That auction has been held or called off: it is {record.status}.", "treasuryId"
            )
        return AnnounceDepositAuction(record.terms, self.limits, self.treasury_id).decide(context)
