"""The operator's decisions about the instrument list."""

from typing import Annotated

from strawberry import ID

from hub.board.commands import listing
from hub.board.queries.instruments import Description
from hub.board.vocabulary import ExclusionGround
from schema.board.instruments import Code, Instrument, described
from schema.common.context import Info
from schema.common.declaring import ADMINS, Area, IdempotencyKey, about, argument, input_type
from schema.common.scalars import parse_id

area = Area()


@input_type
class InstrumentInput:
    """A security to include."""

    security_id: ID = about("The security.")
    code: str | None = about("Its code. Its symbol, unless given.", default=None)


@area.mutation(ADMINS, Instrument)
async def instrument_include(
    info: Info,
    security_id: Annotated[ID, argument("The security.")],
    code: Annotated[str | None, argument("Its code. Its symbol, unless given.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> Description:
    """Puts a security on the instrument list, on the operator's own initiative."""
    command = listing.IncludeInstruments(((parse_id(security_id, "securityId"), code),))
    (included,) = await info.context.submit(command, idempotency_key)
    return described(info, included)


@area.mutation(ADMINS, list[Instrument])
async def instruments_include(
    info: Info,
    inputs: Annotated[list[InstrumentInput], argument("Up to 5,000.")],
    idempotency_key: IdempotencyKey = None,
) -> list[Description]:
    """Includes many securities: all of them or, if one is refused, none."""
    wanted = tuple((parse_id(each.security_id, "securityId"), each.code) for each in inputs)
    command = listing.IncludeInstruments(wanted, batched=True)
    return [described(info, each) for each in await info.context.submit(command, idempotency_key)]


@area.mutation(ADMINS, Instrument)
async def instrument_recode(
    info: Info,
    code: Code,
    new_code: Annotated[str, argument("Its code from now on.")],
    idempotency_key: IdempotencyKey = None,
) -> Description:
    """Changes an instrument's code. Its quotes and its history stay with it."""
    return described(
        info, await info.context.submit(listing.ChangeCode(code, new_code), idempotency_key)
    )


@area.mutation(ADMINS, list[Instrument])
async def instruments_restrict(
    info: Info,
    codes: Annotated[list[str], argument("Up to 5,000.")],
    organisation_ids: Annotated[list[ID], argument("Their only users.")],
    idempotency_key: IdempotencyKey = None,
) -> list[Description]:
    """Restricts instruments to some users, and withdraws the others' quotes."""
    allowed = tuple(parse_id(each, "organisationIds") for each in organisation_ids)
    command = listing.RestrictInstruments(tuple(codes), allowed)
    return [described(info, each) for each in await info.context.submit(command, idempotency_key)]


@area.mutation(ADMINS, list[Instrument])
async def instruments_unrestrict(
    info: Info,
    codes: Annotated[list[str], argument("Up to 5,000.")],
    idempotency_key: IdempotencyKey = None,
) -> list[Description]:
    """Opens restricted instruments to all again."""
    command = listing.RestrictInstruments(tuple(codes), None)
    return [described(info, each) for each in await info.context.submit(command, idempotency_key)]


@area.mutation(ADMINS, Instrument)
async def instrument_exclude(
    info: Info,
    code: Code,
    ground: Annotated[ExclusionGround, argument("The ground.")] = ExclusionGround.OPERATOR,
    idempotency_key: IdempotencyKey = None,
) -> Description:
    """Takes an instrument off the list, and withdraws its quotes."""
    command = listing.ExcludeInstrument(code, ground)
    return described(info, await info.context.submit(command, idempotency_key))
