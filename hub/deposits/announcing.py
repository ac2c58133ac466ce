"""The Treasury announces an auction: its terms, its banks and their limits."""

import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal

from hub.access.directory import Directory
from hub.access.ownership import sender_of
from hub.access.vocabulary import Role
from hub.basics.calendar import DAY
from hub.basics.clock import business_date
from hub.basics.errors import InvalidInput, RuleViolation, blaming
from hub.basics.money import check_places, check_positive, plain
from hub.basics.text import camel_case
from hub.deposits.rules import run_together
from hub.deposits.state import DepositAuctions
from hub.deposits.tables import DepositAuction, DepositTerms, Limit
from hub.deposits.vocabulary import DepositAuctionForm, DepositAuctionStatus
from hub.mailbox.delivery import Recipient, notify
from hub.store.commands import Command, Work

MAX_AT_ONCE = 5
MAX_AMOUNT = 10**15
MAX_RATE = 1000
RATE_PLACES = 4
MAX_DAYS = 3653
_MILLISECOND = timedelta(milliseconds=1)


def check_amount(amount: Decimal, field: str) -> None:
    with blaming(field):
        if check_positive(amount, 2) >= MAX_AMOUNT:
            raise InvalidInput("An amount must be under 10^15 roubles.")


def check_rate(rate: Decimal, field: str) -> None:
    with blaming(field):
        if abs(check_places(rate, RATE_PLACES)) >= MAX_RATE:
            raise InvalidInput(f"A rate is percent a year, and must be under {MAX_RATE:,}.")


def checked_terms(given: DepositTerms, now: datetime | None = None) -> DepositTerms:
    """Competition takes the second half of the time left, unless its start is given."""
    is_open = given.form is DepositAuctionForm.OPEN
    begins = given.preliminary_ends_at or max(given.opens_at, now or given.opens_at)
    halfway = begins + (given.closes_at - begins) / 2
    t = replace(given, competition_at=given.competition_at or (halfway if is_open else None))
    for field, amount in (("maxAmount", t.max_amount), ("minBid", t.min_bid), ("lot", t.lot)):
        check_amount(amount, field)
    check_rate(t.min_rate, "minRate")
    for field, step in (("rateStep", t.rate_step), ("extensionRateStep", t.extension_rate_step)):
        with blaming(field):
            check_rate(check_positive(Decimal(1) if step is None else step), field)
    only_open = "It is for the open form only (§4.10)."
    for is_broken, field, rule in (
        (t.min_bid > t.max_amount, "minBid", "It is above the maximum."),
        (t.lot > t.max_amount, "lot", "It is above the maximum."),
        (t.min_rate < 0 and not t.floating_base, "minRate", "A fixed rate cannot be negative."),
        (t.max_bids_per_bank < 1, "maxBidsPerBank", "It must be 1 or more."),
        (
            t.floating_base is not None and not re.fullmatch("[A-Za-z0-9]{1,8}", t.floating_base),
            "floatingBase",
            "It is a code of 1 to 8 Latin letters or digits.",
        ),
        (
            t.placement_date < business_date(t.opens_at),
            "placementDate",
            "It is before the auction.",
        ),
        (t.return_date <= t.placement_date, "returnDate", "It must be after the placement."),
        (t.days > MAX_DAYS, "returnDate", "A deposit is for at most ten years."),
        (t.closes_at <= t.opens_at, "closesAt", "It must be after the opening."),
        (t.competition_at and not is_open, "competitionAt", only_open),
        (
            t.preliminary_ends_at
            and not (t.competition_at and t.opens_at < t.preliminary_ends_at <= t.competition_at),
            "preliminaryEndsAt",
            "It must be between the opening and the competition.",
        ),
        (t.closes_by and not is_open, "closesBy", only_open),
        (t.extension_minutes is not None and not is_open, "extensionMinutes", only_open),
        (
            t.competition_at and not t.opens_at < t.competition_at < t.closes_at,
            "competitionAt",
            "It must be between the opening and the close.",
        ),
        (
            t.closes_by and not t.closes_at < t.closes_by <= t.closes_at + DAY,
            "closesBy",
            "It must be after `closesAt`, by at most a day.",
        ),
        (
            t.extension_minutes is not None and not 0 < t.extension_minutes <= 24 * 60,
            "extensionMinutes",
            "It must be from 1 to 1,440.",
        ),
        (
            t.extension_rate_step and not t.extension_minutes,
            "extensionRateStep",
            "It needs `extensionMinutes`.",
        ),
    ):
        if is_broken:
            raise InvalidInput(rule, field)
    return t


def _check_limits(directory: Directory, limits: Sequence[Limit]) -> None:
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


def with_free_slot(
    auctions: DepositAuctions, auction: DepositAuction, field: str
) -> DepositAuction:
    """It keeps the number that it has, if that is free."""
    others = (
        each
        for each in auctions
        if each.id != auction.id and each.outcome is not DepositAuctionStatus.CANCELLED
    )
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


@dataclass(frozen=True)
class AnnounceDepositAuction(Command[DepositAuction]):
    terms: DepositTerms
    limits: tuple[Limit, ...]

    def decide(self, work: Work) -> DepositAuction:
        auctions, directory = work.memory[DepositAuctions], work.memory[Directory]
        for name in ("closes_at", "competition_at", "preliminary_ends_at"):
            if (moment := getattr(self.terms, name)) and moment <= work.now:
                raise InvalidInput("It has passed already, so no bank could bid.", camel_case(name))
        terms = checked_terms(self.terms, work.now)
        _check_limits(directory, self.limits)
        auction = DepositAuction(
            id=auctions.next_id(work),
            organisation_id=sender_of(work).require_key(),
            terms=terms,
            limits=list(self.limits),
            slot=1,
            ends_at=_drawn_close(terms),
        )
        auction = with_free_slot(auctions, auction, "opensAt")
        # §4.2.
        for limit in self.limits:
            text = f"You are admitted to deposit auction {auction.id}, on {auction.trade_date}. "
            to = Recipient.of(directory.get_organisation(limit.organisation_id))
            notify(
                work,
                to,
                f"DEPOSIT_{auction.id}",
                f"{text}Your limit is {plain(limit.amount)} roubles.",
            )
        return work.add(auction)
