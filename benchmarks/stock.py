"""Baselines: stock Strawberry, and an ORM that commits each row. It takes a folder and a port."""

import asyncio
import sys
from collections.abc import AsyncGenerator
from datetime import datetime
from decimal import Decimal
from itertools import count
from pathlib import Path

import sqlalchemy
import strawberry
import uvicorn
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column
from strawberry.asgi import GraphQL

from hub.basics.clock import SystemClock
from hub.basics.side import Side


class Base(DeclarativeBase):
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)


class QuoteRow(Base):
    __tablename__ = "quote"
    code: Mapped[str]
    side: Mapped[str]
    price: Mapped[Decimal] = mapped_column(sqlalchemy.Numeric(38, 18))
    quantity: Mapped[int]


def open_database(folder: Path) -> sqlalchemy.Engine:
    engine = sqlalchemy.create_engine(f"duckdb:///{folder / 'stock.duckdb'}")
    Base.metadata.create_all(engine)
    return engine


def commit(engine: sqlalchemy.Engine, row: Base) -> None:
    with Session(engine) as session:
        session.add(row)
        session.commit()


@strawberry.input
class QuoteInput:
    code: str
    side: Side
    price: Decimal
    quantity: int


@strawberry.type
class Quote:
    id: strawberry.ID


@strawberry.type
class BestQuote:
    code: str
    as_of: datetime
    bid: Decimal | None = None
    bid_quantity: str | None = None
    ask: Decimal | None = None
    ask_quantity: str | None = None


def application(engine: sqlalchemy.Engine) -> GraphQL[None, None]:
    ids, clock = count(1), SystemClock()
    queues: list[asyncio.Queue[BestQuote]] = []

    @strawberry.type
    class Query:
        ready: bool = True

    @strawberry.type
    class Mutation:
        @strawberry.mutation
        def quote_post(self, input: QuoteInput) -> Quote:
            """Commits, and tells nobody. This is quicker on the event loop than on threads."""
            number = next(ids)
            commit(engine, QuoteRow(id=number, **vars(input)))
            return Quote(id=strawberry.ID(str(number)))

        @strawberry.mutation
        def quotes_post(self, inputs: list[QuoteInput]) -> list[Quote]:
            """Tells every subscriber, and stores nothing."""
            for each in inputs:
                best = BestQuote(
                    code=each.code,
                    as_of=clock.now(),
                    bid=each.price,
                    bid_quantity=str(each.quantity),
                )
                for queue in queues:
                    queue.put_nowait(best)
            return [Quote(id=strawberry.ID(str(next(ids)))) for _ in inputs]

    @strawberry.type
    class Subscription:
        @strawberry.subscription
        async def quotes(self, codes: list[str]) -> AsyncGenerator[BestQuote]:
            queues.append(queue := asyncio.Queue[BestQuote]())
            try:
                for code in codes:
                    yield BestQuote(code=code, as_of=clock.now())
                while True:
                    yield await queue.get()
            finally:
                queues.remove(queue)

    return GraphQL(strawberry.Schema(Query, Mutation, Subscription))


if __name__ == "__main__":
    uvicorn.run(
        application(open_database(Path(sys.argv[1]))),
        port=int(sys.argv[2]),
        lifespan="off",
        log_level="error",
        ws_per_message_deflate=False,
    )
