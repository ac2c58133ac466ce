"""The close of a session: its results are taken (05.01 §12), and then its quotes lapse."""

from datetime import date, datetime

from hub.basics.calendar import DAY
from hub.basics.clock import business_date
from hub.basics.side import Side
from hub.board.book import EMPTY, Book
from hub.board.instruments import Instruments, describe, security_of
from hub.board.sessions import Sessions
from hub.board.tables import BestPrice, DayResult, QuoteEvent, SessionClose
from hub.board.vocabulary import QuoteAction
from hub.calendars.calendars import Calendars
from hub.jobs.runner import Job
from hub.reference.master import Master
from hub.store.commands import Command, Work
from hub.store.ledger import TICK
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
    closed_at = sessions.hours.closing(day)
    # A session with quotes ends when they were told it would, whatever has been set since.
    if (lapses_at := memory[Book].lapses_at) and business_date(lapses_at - TICK) <= day:
        day, closed_at = business_date(lapses_at - TICK), lapses_at
    return (day, closed_at) if closed_at <= now else None


class CloseSession(Command[date | None]):
    """Nothing is posted while a close is due, so the book is as it stood then, however late."""

    def decide(self, work: Work) -> date | None:
        due = _find_due(work.memory, work.now)
        if due is None:
            return None
        day, closed_at = due
        book, instruments = work.memory[Book], work.memory[Instruments]
        has_quotes = book.lapses_at == closed_at
        for instrument in instruments.listed_at(closed_at):
            # A hub that was down has yet to exclude what matured meanwhile.
            if security_of(work.memory[Master], instrument, day).has_matured(day):
                continue
            about = describe(instruments, work.memory[Master], instrument, day)
            ladders = book.ladders(instrument.id) if has_quotes else EMPTY
            work.add(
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
                work.add(quote.amended(action=QuoteAction.LAPSE))
            last_event, last_price = (
                work.next_number(each) - 1 for each in (QuoteEvent, BestPrice)
            )
        else:
            earlier = work.memory[Sessions].closes
            last_event, last_price = (
                (earlier[-1].last_event, earlier[-1].last_price) if earlier else (0, 0)
            )
        work.add(
            SessionClose(day=day, closed_at=closed_at, last_event=last_event, last_price=last_price)
        )
        return day


async def close_due_sessions(store: Store) -> str:
    closed = []
    while _find_due(store.memory, store.now()) and (day := await store.submit(CloseSession())):
        closed.append(str(day))
    return f"Sessions closed: {', '.join(closed) or 'none'}."


CLOSE_JOB = Job(
    "board-close",
    "Takes each session's results, and lapses its quotes.",
    lambda store: _find_due(store.memory, store.now()) is not None,
    close_due_sessions,
)
