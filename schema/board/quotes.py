"""Posting, amending and withdrawing quotes."""

from decimal import Decimal
from typing import Annotated

from strawberry import ID

from hub.access.vocabulary import Role
from hub.basics.side import Side
from hub.board.commands import quotes
from hub.board.commands.close import keep_sessions
from hub.board.state.sessions import Sessions
from hub.board.tables import QuoteEvent
from schema.board.instruments import OfCode
from schema.board.terminal import Quote, QuoteId
from schema.common.context import Info
from schema.common.declaring import Area, IdempotencyKey, about, argument, holders_of, input_type
from schema.common.scalars import BigInt, parse_id

area = Area()
MAKERS = holders_of(Role.QUOTE_MAKER)


@input_type
class QuoteInput:
    """A new quote."""

    code: str = about("The instrument.")
    side: Side = about("To buy or to sell.")
    price: Decimal = about("US dollars or, for a bond, percent of face value without interest.")
    quantity: BigInt = about("How many securities.")


@input_type
class QuoteAmendmentInput:
    """What is left out stays as it is."""

    id: ID = about("The quote.")
    price: Decimal | None = about("Its new price.", default=None)
    quantity: BigInt | None = about("Its new quantity.", default=None)


async def _post(
    info: Info, inputs: list[QuoteInput], batched: bool, key: str | None
) -> list[QuoteEvent]:
    store = info.context.store
    if not store.memory[Sessions].has_opened(store.today()):
        await keep_sessions(store)
    new = tuple(quotes.NewQuote(each.code, each.side, each.price, each.quantity) for each in inputs)
    return await info.context.submit(quotes.PostQuotes(new, batched), key)


@area.mutation(MAKERS, Quote)
async def quote_post(
    info: Info,
    input: Annotated[QuoteInput, argument("The quote.")],
    idempotency_key: IdempotencyKey = None,
) -> QuoteEvent:
    """Posts a quote, during a session."""
    return (await _post(info, [input], False, idempotency_key))[0]


@area.mutation(MAKERS, list[Quote])
async def quotes_post(
    info: Info,
    inputs: Annotated[list[QuoteInput], argument("Up to 1,000.")],
    idempotency_key: IdempotencyKey = None,
) -> list[QuoteEvent]:
    """Posts many quotes: all of them or, if one is refused, none."""
    return await _post(info, inputs, True, idempotency_key)


@area.mutation(MAKERS, Quote)
async def quote_amend(
    info: Info,
    id: QuoteId,
    price: Annotated[Decimal | None, argument("Its new price.")] = None,
    quantity: Annotated[BigInt | None, argument("Its new quantity.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> QuoteEvent:
    """Amends one of the caller's quotes. It keeps its id."""
    command = quotes.AmendQuotes((quotes.Amendment(parse_id(id), price, quantity),))
    return (await info.context.submit(command, idempotency_key))[0]


@area.mutation(MAKERS, list[Quote])
async def quotes_amend(
    info: Info,
    inputs: Annotated[list[QuoteAmendmentInput], argument("Up to 1,000.")],
    idempotency_key: IdempotencyKey = None,
) -> list[QuoteEvent]:
    """Amends many quotes: all of them or, if one is refused, none."""
    amendments = tuple(quotes.Amendment(parse_id(e.id), e.price, e.quantity) for e in inputs)
    return await info.context.submit(quotes.AmendQuotes(amendments, True), idempotency_key)


@area.mutation(MAKERS, Quote)
async def quote_withdraw(
    info: Info, id: QuoteId, idempotency_key: IdempotencyKey = None
) -> QuoteEvent:
    """Withdraws one of the caller's quotes, at any time. An admin may withdraw anyone's."""
    return (await info.context.submit(quotes.WithdrawQuotes((parse_id(id),)), idempotency_key))[0]


@area.mutation(MAKERS, list[Quote])
async def quotes_withdraw(
    info: Info,
    ids: Annotated[list[ID], argument("Up to 1,000.")],
    idempotency_key: IdempotencyKey = None,
) -> list[QuoteEvent]:
    """Withdraws many quotes: all of them or, if one is refused, none."""
    command = quotes.WithdrawQuotes(tuple(parse_id(each, "ids") for each in ids), True)
    return await info.context.submit(command, idempotency_key)


@area.mutation(MAKERS, int)
async def quotes_withdraw_all(
    info: Info, code: OfCode = None, idempotency_key: IdempotencyKey = None
) -> int:
    """Withdraws all the caller's quotes, and answers how many there were."""
    return await info.context.submit(quotes.WithdrawAllQuotes(code), idempotency_key)
