"""What follows, in the same commit, from changes of rights, instruments and quotes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from hub.access.state import Directory, caller_for
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.side import Side
from hub.board.commands.quotes import withdraw
from hub.board.queries.history import minute_of
from hub.board.state.book import Book
from hub.board.state.instruments import Instruments
from hub.board.tables import BestPrice, Instrument, QuoteEvent
from hub.board.vocabulary import QuoteStatus, WithdrawalCause
from hub.store.commands import Command, CommandContext

_SIDES = Side.BUY, Side.SELL


@dataclass(frozen=True)
class WithdrawAfterAccessChange(Command[None]):
    organisations: Sequence[Organisation]

    def decide(self, context: CommandContext) -> None:
        authors = {each.id: caller_for(each) for each in self.organisations}
        for quote in context.memory[Book].standing(context.now):
            if author := authors.get(quote.organisation_id):
                instrument = context.memory[Instruments][quote.instrument_id]
                if not author.has(Role.QUOTE_MAKER) or not instrument.is_open_to(author):
                    withdraw(context, quote, WithdrawalCause.ACCESS_LOST)


@dataclass(frozen=True)
class WithdrawAfterInstrumentChange(Command[None]):
    instruments: Sequence[Instrument]

    def decide(self, context: CommandContext) -> None:
        changed = {each.id: each for each in self.instruments}
        for quote in context.memory[Book].standing(context.now):
            if instrument := changed.get(quote.instrument_id):
                author = context.memory[Directory].standing_of(quote.organisation_id)
                if not instrument.is_listed:
                    withdraw(context, quote, WithdrawalCause.INSTRUMENT_EXCLUDED)
                elif not instrument.is_open_to(author):
                    withdraw(context, quote, WithdrawalCause.INSTRUMENT_RESTRICTED)


@dataclass(frozen=True)
class RecordBestPrices(Command[None]):
    """The delayed board and the bars are made of these rows, and never of quotes."""

    events: Sequence[QuoteEvent]

    def decide(self, context: CommandContext) -> None:
        book = context.memory[Book]
        # By instrument and side: how many more, or fewer, quotes stand at each price.
        changes: defaultdict[tuple[int, Side], dict[Decimal, int]] = defaultdict(dict)
        standing, lapsed = QuoteStatus.STANDING, QuoteStatus.LAPSED
        for event in self.events:
            # A best price says itself when it lapses.
            if (status := event.status) is not lapsed:
                counts, price = changes[event.instrument_id, event.side], event.price
                if previous := book.quotes.get(event.id):
                    counts[previous.price] = counts.get(previous.price, 0) - 1
                counts[price] = counts.get(price, 0) + (status is standing)
        for instrument_id in dict.fromkeys(each for each, _ in changes):
            ladders = book.ladders(instrument_id)
            before = [best.price if (best := ladders[side].best) else None for side in _SIDES]
            bid, ask = [
                ladders[side].best_price_after(changes[instrument_id, side]) for side in _SIDES
            ]
            if [bid, ask] != before:
                context.add(
                    BestPrice(
                        instrument_id=instrument_id,
                        bid=bid,
                        ask=ask,
                        lapses_at=self.events[-1].lapses_at,
                        minute=minute_of(context.now),
                    )
                )
