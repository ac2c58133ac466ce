from datetime import date, datetime
from decimal import Decimal

from hub.access.state import Caller
from hub.access.tables import OwnedRow
from hub.basics.side import Side
from hub.board.vocabulary import (
    AccessAction,
    AccessGround,
    AccessMode,
    BoardApplicationKind,
    BoardApplicationStatus,
    ExclusionGround,
    InstrumentAction,
    QuoteAction,
    QuoteStatus,
    WithdrawalCause,
)
from hub.reference.vocabulary import SecurityKind
from hub.store.rows import Row, big_integer, enum_text, exact_decimal, json_text

_STATUSES = dict.fromkeys(QuoteAction, QuoteStatus.STANDING) | {
    QuoteAction.WITHDRAW: QuoteStatus.WITHDRAWN,
    QuoteAction.LAPSE: QuoteStatus.LAPSED,
}


class BoardApplication(OwnedRow):
    kind: BoardApplicationKind = enum_text()
    # An application is about either a mode of access or a security.
    mode: AccessMode | None = enum_text(default=None)
    security_id: int | None = big_integer(default=None)
    status: BoardApplicationStatus = enum_text(default=BoardApplicationStatus.PENDING)
    received_on: date
    # None while the operator waits for documents.
    due_on: date | None
    note: str | None
    reply: str | None = None

    @property
    def is_open(self) -> bool:
        waiting = (BoardApplicationStatus.PENDING, BoardApplicationStatus.AWAITING_DOCUMENTS)
        return self.status in waiting

    def is_overdue(self, today: date) -> bool:
        return self.is_open and self.due_on is not None and self.due_on < today


class BoardApplicationTable(BoardApplication, table=True):
    __tablename__ = "board_application"


class AccessEvent(Row):
    organisation_id: int = big_integer()
    action: AccessAction = enum_text()
    mode: AccessMode = enum_text()
    ground: AccessGround | None = enum_text()
    reason: str | None
    remedy_by: date | None = None


class AccessEventTable(AccessEvent, table=True):
    __tablename__ = "access_event"


class Instrument(Row):
    """A security on the list, after one action. If it returns, it has the same id."""

    id: int = big_integer()
    security_id: int = big_integer()
    code: str
    action: InstrumentAction = enum_text(default=InstrumentAction.INCLUDE)
    # None if it was included on the operator's own initiative.
    applicant_id: int | None = big_integer()
    # The only organisations that may use it. None means all.
    allowed: list[int] | None = json_text(default=None)
    ground: ExclusionGround | None = enum_text(default=None)

    @property
    def is_listed(self) -> bool:
        return self.action is not InstrumentAction.EXCLUDE

    def is_open_to(self, caller: Caller) -> bool:
        return self.allowed is None or caller.is_admin or caller.organisation_id in self.allowed


class InstrumentTable(Instrument, table=True):
    __tablename__ = "instrument"


class QuoteEvent(Row):
    """A quote as it stood after one action."""

    id: int = big_integer()
    action: QuoteAction = enum_text()
    instrument_id: int = big_integer()
    organisation_id: int = big_integer()
    side: Side = enum_text()
    price: Decimal = exact_decimal()
    quantity: int = big_integer()
    posted_at: datetime
    lapses_at: datetime
    cause: WithdrawalCause | None = enum_text(default=None)

    @property
    def status(self) -> QuoteStatus:
        return _STATUSES[self.action]


class QuoteEventTable(QuoteEvent, table=True):
    __tablename__ = "quote_event"


class BestPrice(Row):
    """An instrument's best prices, from when they were recorded until the next, or the close."""

    instrument_id: int = big_integer()
    bid: Decimal | None = exact_decimal()
    ask: Decimal | None = exact_decimal()
    lapses_at: datetime
    # Of `recorded_at`, counted from a local midnight: both engines can group bars by it.
    minute: int = big_integer()


class BestPriceTable(BestPrice, table=True):
    __tablename__ = "best_price"


class SessionOpening(Row):
    """Fixes a session's close, quotes or no quotes: the public may learn nothing from it."""

    day: date
    closes_at: datetime


class SessionOpeningTable(SessionOpening, table=True):
    __tablename__ = "session_opening"


class SessionClose(Row):
    day: date
    closed_at: datetime
    # Where the session's rows end, so that a start reads only those after them.
    last_event: int = big_integer()
    last_price: int = big_integer()


class SessionCloseTable(SessionClose, table=True):
    __tablename__ = "session_close"


class DayResult(Row):
    """05.01 §12."""

    day: date
    closed_at: datetime
    instrument_id: int = big_integer()
    code: str
    isin: str | None
    issuer_name: str | None
    kind: SecurityKind = enum_text()
    category: str | None
    face_value: Decimal | None = exact_decimal()
    face_value_currency: str | None
    bid: Decimal | None = exact_decimal()
    ask: Decimal | None = exact_decimal()
    buy_count: int
    sell_count: int


class DayResultTable(DayResult, table=True):
    __tablename__ = "day_result"
