"""The instrument list and its history, which are public."""

from collections.abc import AsyncIterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Annotated

from strawberry import ID, Parent

from hub.board import tables
from hub.board.queries.instruments import Description, describe, select_instruments
from hub.board.state.instruments import Instruments
from hub.board.vocabulary import ExclusionGround, InstrumentAction, PriceUnit
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import SecurityKind
from hub.store.reader import matching
from schema.common.context import Info
from schema.common.declaring import (
    EVERYONE,
    Area,
    about,
    argument,
    computed,
    computed_for_each,
    output,
)
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    Page,
    Resume,
    follow_rows,
    page_of_list,
    page_of_rows,
    row_cursor,
)

area = Area()


Code = Annotated[str, argument("The instrument's code, in any case.")]
Codes = Annotated[
    list[str] | None, argument("Up to 5,000. All that the caller may see, unless given.")
]
OfCode = Annotated[str | None, argument("Only this instrument's.")]


@output
class Instrument:
    """A security on the board's instrument list."""

    id: ID = about("Its permanent id. It outlasts a change of code, and an exclusion.")
    code: str = about("The code under which it is quoted.")
    security_id: ID = about("The security's id in the reference data.")
    isin: str | None = about("Its ISIN.")
    issuer_name: str | None = about("Its issuer's full name.")
    kind: SecurityKind = about("Kind of security.")
    category: str | None = about("Its category or type, such as обыкновенная.")
    face_value: Decimal | None = about("Its face value, if it has one.")
    face_value_currency: str | None = about("ISO 4217 letters.")
    lot: Decimal = about("The securities in one lot, in which negotiation counts.")
    price_unit: PriceUnit = about("What its prices are in.")
    listed: bool = about("False once it has been excluded.")
    restricted: bool = about("Whether only some users may see and quote its prices.")
    included_at: datetime = about("When it joined the list.")
    excluded_at: datetime | None = about("When it left the list.")
    exclusion_ground: ExclusionGround | None = about("Why it left.")

    @computed_for_each(list[ID] | None)
    @staticmethod
    def allowed_organisation_ids(
        instruments: Parent[Sequence[Description]], info: Info
    ) -> list[list[int] | None]:
        """For an admin, the users of a restricted instrument. Otherwise null."""
        listed, is_admin = info.context.memory[Instruments], info.context.caller.is_admin
        return [listed[each.id].allowed if is_admin else None for each in instruments]


def described(info: Info, instrument: tables.Instrument) -> Description:
    memory = info.context.memory
    return describe(memory[Instruments], memory[Master], instrument, info.context.store.today())


@output
class InstrumentChange:
    """An entry in the history of the instrument list."""

    action: InstrumentAction = about("What was done.")
    code: str = about("The instrument's code after it.")
    ground: ExclusionGround | None = about("The ground of an exclusion.")
    recorded_at: datetime = about("When.", name="at")

    @computed(str)
    @staticmethod
    def cursor(change: Parent[tables.Instrument]) -> str:
        """Pass it as `after` to go on from here."""
        return row_cursor(tables.Instrument, change.number)

    @computed(str | None)
    @staticmethod
    def former_code(change: Parent[tables.Instrument], info: Info) -> str | None:
        """For a change of code, the one before."""
        return info.context.memory[Instruments].former_code(change)

    @computed(Instrument)
    @staticmethod
    def instrument(change: Parent[tables.Instrument], info: Info) -> Description:
        """The instrument as this change left it, with its security's details as they are now."""
        return described(info, change)


@area.query(EVERYONE, Connection[Instrument])
def instruments(
    info: Info,
    search: Annotated[
        str | None, argument("A code, an ISIN or words of the issuer's name.")
    ] = None,
    kind: Annotated[SecurityKind | None, argument("Only this kind.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[Description]:
    """The instrument list, in the order of inclusion, or best match first."""
    memory = info.context.memory
    snapshot = Snapshot.latest(memory[Master], info.context.store.today())
    ranked = select_instruments(memory[Instruments], snapshot, search)
    found = [pair for pair in ranked if kind in (None, pair[1].kind)]
    page = page_of_list("listed", found, lambda pair: pair[0] << 40 | pair[1].id, first, after)
    return page.of(lambda pair: pair[1])


@area.query(EVERYONE, Instrument | None)
def instrument(info: Info, code: Code) -> Description | None:
    """The instrument that has a code or, failing that, had it last."""
    found = info.context.memory[Instruments].find_last_holder(code)
    return described(info, found) if found else None


def instrument_id_of(info: Info, code: str | None) -> int | None:
    return None if code is None else info.context.memory[Instruments].get_last_holder(code).id


@area.query(EVERYONE, Connection[InstrumentChange])
async def instrument_changes(
    info: Info, code: OfCode = None, first: First = DEFAULT_PAGE, after: After = None
) -> Page[tables.Instrument]:
    """The history of the instrument list, oldest first."""
    where = matching(tables.Instrument, id=instrument_id_of(info, code))
    return await page_of_rows(info.context.store, tables.Instrument, where, first, after)


@area.subscription(EVERYONE, InstrumentChange, name="instrumentChanges")
def follow_instrument_changes(info: Info, after: Resume = None) -> AsyncIterator[tables.Instrument]:
    """Every change of the list after the cursor, then each new one."""
    return follow_rows(info.context, tables.Instrument, after)
