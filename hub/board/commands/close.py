"""A session's opening, and its close: results are taken (05.01 §12), and then quotes lapse."""

from datetime import date, datetime

from hub.basics.calendar import DAY
from hub.basics.clock import business_date
from hub.basics.side import Side
from hub.board.queries.instruments import describe, security_of
from hub.board.state.book import EMPTY, Book
from hub.board.state.instruments import Instruments
from hub.board.state.sessions import Sessions
from hub.board.tables import BestPrice, DayResult, QuoteEvent, SessionClose, SessionOpening
from hub.board.vocabulary import QuoteAction
from hub.calendars.state import Calendars
from hub.reference.state.master import Master
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.memory import Memory
from hub.store.store import Store


def _find_due(memory: Memory, now: datetime) -> tuple[date, datetime] | None:
    """The earliest session that is over and has no results, with the moment at which it ended."""
    sessions, versions = memory[Sessions], memory[Instruments].versions
    if not versions:
        return None
    if sessions.closes:
        last_day = sessions.closes[-1].day
    else:
        last_day = business_date(versions[1][0].recorded_at) - DAY
    day = memory[Calendars].working.after(last_day)
    # One that has opened is closed, even if its day has since been made a day off.
    if sessions.last_opening and last_day < sessions.last_opening.day:
        day = min(day, sessions.last_opening.day)
    return (day, sessions.closing(day)) if sessions.closing(day) <= now else None


def _is_to_open(memory: Memory, now: datetime) -> bool:
    session = memory[Sessions].at(now)
    is_used = bool(memory[Instruments].versions)
    return is_used and session.is_open and not memory[Sessions].has_opened(session.day)


class OpenSession(Command[bool]):
    def decide(self, context: CommandContext) -> bool:
        if _find_due(context.memory, context.now) or not _is_to_open(context.memory, context.now):
            return False
        session = context.memory[Sessions].at(context.now)
        context.add(SessionOpening(day=session.day, closes_at=session.closes_at))
        return True


class CloseSession(Command[date | None]):
    """Nothing is posted while a close is due, so the book is as it stood then, however late."""

    def decide(self, context: CommandContext) -> date | None:
        due = _find_due(context.memory, context.now)
        if due is None:
            return None
        day, closed_at = due
        book, instruments = context.memory[Book], context.memory[Instruments]
        has_quotes = book.lapses_at == closed_at
        for instrument in instruments.listed_at(closed_at):
            # A hub that was down has yet to exclude what matured meanwhile.
            if security_of(context.memory[Master], instrument, day).has_matured(day):
                continue
            about = describe(instruments, context.memory[Master], instrument, day)
            ladders = book.ladders(instrument.id) if has_quotes else EMPTY
            context.add(
                DayResult(
                    day=day,
                    closed_at=closed_at,
                    instrument_id=instrument.id,
                    code=about.code,
                    isin=about.isin,
                    issuer_name=about.issuer_name,
                    kind=about.kind,
                    category=about.category,
                    face_value=about.face_value,
                    face_value_currency=about.face_value_currency,
                    bid=ladders[Side.BUY].best_price_after({}),
                    ask=ladders[Side.SELL].best_price_after({}),
                    buy_count=sum(level.count for level in ladders[Side.BUY]),
                    sell_count=sum(level.count for level in ladders[Side.SELL]),
                )
            )
        if has_quotes:
            for quote in book.quotes.values():
                context.add(quote.amended(action=QuoteAction.LAPSE))
            last_event, last_price = (
                context.next_number(each) - 1 for each in (QuoteEvent, BestPrice)
            )
        else:
            earlier = context.memory[Sessions].closes
            last_event, last_price = (
                (earlier[-1].last_event, earlier[-1].last_price) if earlier else (0, 0)
            )
        context.add(
            SessionClose(day=day, closed_at=closed_at, last_event=last_event, last_price=last_price)
        )
        return day


async def keep_sessions(store: Store) -> str:
    done = []
    while _find_due(store.memory, store.now()) and (day := await store.submit(CloseSession())):
        done.append(f"Closed {day}.")
    if _is_to_open(store.memory, store.now()) and await store.submit(OpenSession()):
        done.append(f"Opened {store.today()}.")
    return " ".join(done) or "Nothing was due."


SESSION_JOB = Job(
    "board-sessions",
    "Opens each session. At its close, takes its results and lapses its quotes.",
    lambda store: (
        bool(_find_due(store.memory, store.now())) or _is_to_open(store.memory, store.now())
    ),
    keep_sessions,
)
