"""Posting, amending and withdrawing quotes (05.01)."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import count

from hub.access.rules.ownership import sender_of
from hub.access.state import Caller
from hub.access.vocabulary import Role
from hub.basics.clock import local, zone_name
from hub.basics.errors import Conflict, Forbidden, InvalidInput, NotFound, RuleViolation
from hub.basics.side import Side
from hub.board.rules.batches import check_batch, each_of
from hub.board.state.book import Book
from hub.board.state.instruments import Instruments
from hub.board.state.sessions import Sessions
from hub.board.tables import QuoteEvent
from hub.board.vocabulary import QuoteAction, QuoteStatus, WithdrawalCause
from hub.store.commands import Command, CommandContext
from hub.store.reader import matching

MAX_BATCH = 1000


@dataclass(slots=True)
class NewQuote:
    code: str
    side: Side
    price: Decimal
    quantity: int


@dataclass(frozen=True, slots=True)
class Amendment:
    """What is None stays as it is."""

    id: int
    price: Decimal | None
    quantity: int | None


def _maker(context: CommandContext) -> Caller:
    """§2."""
    maker = sender_of(context)
    maker.require(Role.QUOTE_MAKER)
    return maker


def _end_of_open_session(context: CommandContext) -> datetime:
    """§3 and §9."""
    session = context.memory[Sessions].at(context.now)
    if not session.is_open:
        opening, place = local(session.opens_at), zone_name()
        raise RuleViolation(f"The board is closed until {opening:%Y-%m-%d %H:%M}, {place} time.")
    if not context.memory[Sessions].has_opened(session.day):
        raise Conflict("The session is just opening. Try again in a moment.")
    return session.closes_at


def _check_terms(price: Decimal, quantity: int) -> None:
    if price <= 0:
        raise InvalidInput("The price must be above zero.", "price")
    if quantity <= 0:
        raise InvalidInput("The quantity must be above zero.", "quantity")


@dataclass(frozen=True)
class PostQuotes(Command[list[QuoteEvent]]):
    quotes: tuple[NewQuote, ...]
    batched: bool = False

    def decide(self, context: CommandContext) -> list[QuoteEvent]:
        check_batch(self.quotes, MAX_BATCH, "inputs")
        maker, lapses_at = _maker(context), _end_of_open_session(context)
        instruments, author = context.memory[Instruments], maker.require_key()
        ids, posting = count(context.next_number(QuoteEvent)), QuoteAction.POST
        by_code: dict[str, int] = {}

        def post(quote: NewQuote) -> QuoteEvent:
            if quote.code not in by_code:
                by_code[quote.code] = instruments.get(quote.code, maker).id
            _check_terms(quote.price, quote.quantity)
            return context.add(
                QuoteEvent.trusted(
                    id=next(ids),
                    action=posting,
                    instrument_id=by_code[quote.code],
                    organisation_id=author,
                    side=quote.side,
                    price=quote.price,
                    quantity=quote.quantity,
                    posted_at=context.now,
                    lapses_at=lapses_at,
                    cause=None,
                )
            )

        return each_of(self.quotes, post, "inputs" if self.batched else None)

    def conflict_keys(self) -> frozenset[Hashable]:
        return frozenset()


def _own_quote(
    context: CommandContext, quote_id: int, caller: Caller, or_any: bool = False
) -> QuoteEvent:
    """Its latest state. It has lapsed once its session is over, recorded or not."""
    quote = context.memory[Book].quotes.get(quote_id)
    quote = quote or context.reader.find(QuoteEvent, *matching(QuoteEvent, id=quote_id))
    if quote is None:
        raise NotFound(f"There is no quote {quote_id}.", "id")
    if quote.organisation_id != caller.organisation_id and not or_any:
        raise Forbidden(f"Quote {quote_id} is another user's.", "id")
    if quote.status is QuoteStatus.WITHDRAWN:
        raise RuleViolation(f"Quote {quote_id} has been withdrawn.", "id")
    return quote if context.now < quote.lapses_at else quote.amended(action=QuoteAction.LAPSE)


def _check_distinct(ids: list[int], field: str) -> None:
    check_batch(ids, MAX_BATCH, field)
    if len(set(ids)) < len(ids):
        raise InvalidInput("Name each quote once.", field)


@dataclass(frozen=True)
class AmendQuotes(Command[list[QuoteEvent]]):
    amendments: tuple[Amendment, ...]
    batched: bool = False

    def decide(self, context: CommandContext) -> list[QuoteEvent]:
        _check_distinct([each.id for each in self.amendments], "inputs")
        maker = _maker(context)

        def amend(amendment: Amendment) -> QuoteEvent:
            if amendment.price is None and amendment.quantity is None:
                raise InvalidInput("Give a new price, a new quantity or both.", "price")
            quote = _own_quote(context, amendment.id, maker)
            if quote.status is QuoteStatus.LAPSED:
                raise RuleViolation(f"Quote {quote.id} lapsed at the close. Post a new one.", "id")
            price = quote.price if amendment.price is None else amendment.price
            quantity = quote.quantity if amendment.quantity is None else amendment.quantity
            _check_terms(price, quantity)
            return context.add(
                quote.amended(action=QuoteAction.AMEND, price=price, quantity=quantity)
            )

        return each_of(self.amendments, amend, "inputs" if self.batched else None)

    def conflict_keys(self) -> frozenset[Hashable]:
        return frozenset((QuoteEvent, each.id) for each in self.amendments)


def withdraw(context: CommandContext, quote: QuoteEvent, cause: WithdrawalCause) -> QuoteEvent:
    return context.add(quote.amended(action=QuoteAction.WITHDRAW, cause=cause))


@dataclass(frozen=True)
class WithdrawQuotes(Command[list[QuoteEvent]]):
    """§10: allowed at any time. A quote that has lapsed is answered as it is."""

    ids: tuple[int, ...]
    batched: bool = False

    def decide(self, context: CommandContext) -> list[QuoteEvent]:
        _check_distinct(list(self.ids), "ids")
        caller = _maker(context)

        def withdraw_one(quote_id: int) -> QuoteEvent:
            quote = _own_quote(context, quote_id, caller, or_any=caller.is_admin)
            if quote.status is QuoteStatus.LAPSED:
                return quote
            is_own = quote.organisation_id == caller.organisation_id
            return withdraw(
                context, quote, WithdrawalCause.AUTHOR if is_own else WithdrawalCause.OPERATOR
            )

        return each_of(self.ids, withdraw_one, "ids" if self.batched else None)

    def conflict_keys(self) -> frozenset[Hashable]:
        return frozenset((QuoteEvent, each) for each in self.ids)


@dataclass(frozen=True)
class WithdrawAllQuotes(Command[int]):
    code: str | None = None

    def decide(self, context: CommandContext) -> int:
        author = _maker(context).organisation_id
        only = None if self.code is None else context.memory[Instruments].get(self.code).id
        own = [
            quote
            for quote in context.memory[Book].standing(context.now)
            if quote.organisation_id == author and only in (None, quote.instrument_id)
        ]
        for quote in own:
            withdraw(context, quote, WithdrawalCause.AUTHOR)
        return len(own)
