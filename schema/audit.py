"""Who changed what: the journal, as the operator reads it."""

from dataclasses import dataclass
from datetime import datetime
from json import loads
from typing import Annotated

from sqlalchemy import select
from strawberry import ID, Parent

from hub.deposits.tables import DepositAuction
from hub.rfq.tables import RfqDeal, RfqRequest
from hub.store.journal import JournalEntry, Receipt
from hub.store.reader import matching, recorded_between
from hub.store.rows import Row, stored_models, table_of, to_json
from schema.common.context import Info
from schema.common.declaring import ADMINS, Area, about, argument, computed, output
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    Since,
    Until,
    page_of_rows,
)
from schema.common.scalars import optional_id

area = Area()

# What stands for a key, and what the entry already says.
_LEFT_OUT = {"digest", "salt", "entry", "recorded_at"}
# What the rulebooks keep from the operator too, at whatever depth it lies.
_SECRETS: dict[type[Row], set[str]] = {
    RfqRequest: {"private_note"},
    RfqDeal: {"private_note"},
    DepositAuction: {"ends_at"},
}


@dataclass(frozen=True)
class _Write:
    table: str
    last_number: int


@output
class AuditRow:
    """A row as it was written. A thing that changed has a new row with the same `id`."""

    @computed(str)
    @staticmethod
    def json(row: Parent[Row]) -> str:
        """Its columns, without secrets or the contents of files. Releases may change them."""
        cells = ((name, getattr(row, name)) for name in type(row).model_fields)
        shown = to_json({n: v for n, v in cells if not isinstance(v, bytes)})
        left_out = _LEFT_OUT | _SECRETS.get(type(row), set())
        return to_json(
            loads(shown, object_hook=lambda o: {n: v for n, v in o.items() if n not in left_out})
        )


@output
class AuditWrite:
    """What a command wrote to one table."""

    table: str = about("The table's name.")

    @computed(Connection[AuditRow])
    @staticmethod
    async def rows(
        write: Parent[_Write], info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Page[Row]:
        """The rows, in the order written."""
        model = next(each for each in stored_models() if table_of(each).name == write.table)
        # No two commands write to one table at the same moment.
        columns = model.columns()
        moment = select(columns.recorded_at).where(columns.number == write.last_number)
        moment = moment.correlate(None)
        where = [
            columns.number <= write.last_number,
            columns.recorded_at == moment.scalar_subquery(),
        ]
        return await page_of_rows(info.context.store, model, where, first, after)


@output
class AuditEntry:
    """A command that changed something. A refused one leaves no entry."""

    number: ID = about("Its number in the journal.", name="id")
    recorded_at: datetime = about("When.", name="at")
    action: str = about("The command's name, such as `PostQuotes`.")
    organisation_id: ID | None = about("Who. Null for what the hub did by itself.")
    key_id: ID | None = about("With which key.")

    @computed(list[AuditWrite])
    @staticmethod
    def writes(entry: Parent[JournalEntry]) -> list[_Write]:
        """What it wrote."""
        receipts = table_of(Receipt).name
        return [_Write(*each) for each in entry.written.items() if each[0] != receipts]


@area.query(ADMINS, Connection[AuditEntry])
async def audit_trail(
    info: Info,
    id: Annotated[ID | None, argument("Only this entry.")] = None,
    organisation_id: Annotated[ID | None, argument("Only this organisation's.")] = None,
    key_id: Annotated[ID | None, argument("Only those made with this key.")] = None,
    action: Annotated[str | None, argument("Only this command.")] = None,
    since: Since = None,
    until: Until = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[JournalEntry]:
    """Every change to the hub, in commit order."""
    where = matching(
        JournalEntry,
        number=optional_id(id, "id"),
        organisation_id=optional_id(organisation_id, "organisationId"),
        key_id=optional_id(key_id, "keyId"),
        action=action,
    )
    where += recorded_between(JournalEntry, since, until)
    return await page_of_rows(info.context.store, JournalEntry, where, first, after, newest_first)
