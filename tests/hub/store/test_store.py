"""The store on both engines, with a table and commands made for the purpose."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import dataclass
from decimal import Decimal

import pytest
import sqlalchemy

from hub.basics.errors import Conflict, RuleViolation
from hub.store import transactions
from hub.store.commands import Actor, Command, CommandContext
from hub.store.engines import DuckDB, PostgreSQL
from hub.store.journal import JournalEntry, Receipt
from hub.store.memory import Projection
from hub.store.rows import Row, exact_decimal
from hub.store.store import Store
from hub.store.timekeeping import CheckedClock
from hub.store.upgrade import upgrade

pytestmark = pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])


@pytest.fixture
def anyio_backend():
    return "asyncio"


class Coin(Row):
    name: str
    amount: Decimal = exact_decimal()


class Purse(Projection):
    def __init__(self):
        self.coins = []

    def appliers(self):
        return {Coin: self.coins.extend}


@dataclass(frozen=True)
class Mint(Command[int]):
    name: str
    amount: Decimal = Decimal(1)

    def decide(self, context: CommandContext) -> int:
        coin = context.add(Coin(name=self.name, amount=self.amount))
        if self.amount < 0 or any(each.name == self.name for each in context.memory[Purse].coins):
            raise RuleViolation("No.")
        return coin.number

    def conflict_keys(self):
        return frozenset({self.name})


@pytest.fixture
def open_store(tmp_path, engine_name, new_database_url, clock, monkeypatch):
    url = new_database_url(engine_name)
    table = sqlalchemy.Table(
        "coin",
        sqlalchemy.MetaData(),
        sqlalchemy.Column("number", sqlalchemy.BigInteger, primary_key=True, autoincrement=False),
        sqlalchemy.Column("entry", sqlalchemy.BigInteger),
        sqlalchemy.Column("recorded_at", sqlalchemy.DateTime(timezone=True)),
        sqlalchemy.Column("name", sqlalchemy.Text),
        sqlalchemy.Column("amount", sqlalchemy.Numeric(38, 18)),
    )
    # Lent to Coin for this test only, so that no other hub in the process looks for the table.
    holder = type("CoinTable", (), {"__table__": table})
    monkeypatch.setattr(Coin, "__subclasses__", lambda: [holder], raising=False)
    monkeypatch.setattr(transactions, "stored_models", lambda: [JournalEntry, Receipt, Coin])

    @asynccontextmanager
    async def opened():
        engine = PostgreSQL(url) if url else DuckDB(tmp_path / "test.duckdb")
        upgrade(engine)
        # As after migrations, the database's columns are not in the model's order.
        backwards = [
            sqlalchemy.Column(c.name, c.type, primary_key=c.primary_key, autoincrement=False)
            for c in reversed(table.c.values())
        ]
        check = sqlalchemy.CheckConstraint("name <> 'poison'")
        stored = sqlalchemy.Table("coin", sqlalchemy.MetaData(), *backwards, check)
        stored.create(engine.pool, checkfirst=True)
        engine.close()
        async with Store.open(engine, [Purse()], CheckedClock(clock)) as store:
            store.commits = []
            sqlalchemy.event.listen(engine.pool, "commit", store.commits.append)
            yield store

    return opened


def names(store):
    return [coin.name for coin in store.memory[Purse].coins]


async def together(store, *commands):
    return await asyncio.gather(*map(store.submit, commands), return_exceptions=True)


@pytest.mark.anyio
async def test_rows_come_back_exactly_after_a_restart(open_store, clock):
    amounts = [Decimal("1234567890123456.12345678"), Decimal("9" * 20 + "." + "9" * 18)]
    awkward = "Ёж'); DROP TABLE coin; --\t\\N\n%s 🦔"
    async with open_store() as store:
        await store.submit(Mint(awkward, amounts[0]))
        await store.submit(Mint("", amounts[1]))
    async with open_store() as store:
        coins = store.memory[Purse].coins
        assert [(coin.name, coin.amount) for coin in coins] == list(
            zip([awkward, ""], amounts, strict=True)
        )
        assert coins[0].recorded_at == clock.now()
        assert await store.submit(Mint("next")) == 3


@pytest.mark.anyio
async def test_waiting_commands_share_a_commit_and_a_refusal_spoils_nothing(open_store):
    async with open_store() as store:
        first, refused, last = await together(store, Mint("a"), Mint("b", Decimal(-1)), Mint("c"))
        assert (first, type(refused), last) == (1, RuleViolation, 2)
        assert len(store.commits) == 1
        assert [coin.name for coin in await store.read(lambda r: r.rows(Coin))] == ["a", "c"]


@pytest.mark.anyio
async def test_of_racing_commands_exactly_one_wins(open_store):
    async with open_store() as store:
        outcomes = await together(store, *[Mint("only")] * 5)
        assert [type(each) for each in outcomes] == [int] + [RuleViolation] * 4


@pytest.mark.anyio
async def test_rows_that_the_database_refuses_fail_alone_and_never_reach_memory(open_store):
    async with open_store() as store:
        first, failed, last = await together(store, Mint("a"), Mint("poison"), Mint("c"))
        assert (first, last) == (1, 2)
        assert "constraint" in str(failed).lower()
        assert names(store) == ["a", "c"]
        assert await store.read(lambda reader: reader.count(JournalEntry)) == 2


@pytest.mark.anyio
async def test_the_journal_says_who_did_what_in_rising_time(open_store, clock):
    async with open_store() as store:
        await store.submit(Mint("a"), Actor(7, 9))
        clock.advance(seconds=-30)
        await store.submit(Mint("b"))
        one, two = await store.read(lambda reader: reader.rows(JournalEntry))
        assert (one.action, one.organisation_id, one.key_id) == ("Mint", 7, 9)
        assert (one.written, two.written) == ({"coin": 1}, {"coin": 2})
        assert [coin.entry for coin in store.memory[Purse].coins] == [1, 2]
        assert one.recorded_at < two.recorded_at


@pytest.mark.anyio
async def test_a_rehearsal_answers_and_writes_nothing(open_store):
    async with open_store() as store:
        assert await store.rehearse(Mint("a")) == 1
        assert names(store) == []
        assert await store.read(lambda reader: reader.count(JournalEntry)) == 0


@pytest.mark.anyio
async def test_a_retry_gets_the_first_answer_even_after_a_restart(open_store):
    ours, theirs = Actor(1, 1), Actor(2, 2)
    async with open_store() as store:
        retries = [store.submit(Mint("a"), ours, "key") for _ in range(3)]
        assert await asyncio.gather(*retries) == [1, 1, 1]
    async with open_store() as store:
        assert await store.submit(Mint("a"), ours, "key") == 1
        with pytest.raises(Conflict, match="different request"):
            await store.submit(Mint("b"), ours, "key")
        assert await store.submit(Mint("b"), theirs, "key") == 2
        assert names(store) == ["a", "b"]


@pytest.mark.anyio
async def test_nodes_decide_on_each_others_writes(open_store, engine_name):
    if engine_name == "duckdb":
        pytest.skip("DuckDB has one node")
    async with open_store() as one, open_store() as two:
        mints = [node.submit(Mint(str(n))) for n in range(20) for node in (one, two)]
        outcomes = await asyncio.gather(*mints, return_exceptions=True)
        assert sorted(each for each in outcomes if isinstance(each, int)) == list(range(1, 21))
        await one.submit(Mint("last"))
        async with asyncio.timeout(10):
            while names(two) != names(one):  # noqa: ASYNC110
                await asyncio.sleep(0.02)
