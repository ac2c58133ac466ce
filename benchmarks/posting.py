"""Durable writes: against baselines on DuckDB, and on PostgreSQL against DuckDB and more nodes."""

import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from benchmarks import releases, wrk
from benchmarks.board import BATCH, POST, board_in, stock_in
from benchmarks.figures import Cost, Failed, Figure
from benchmarks.servers import Data, Server, as_user, hub_in
from benchmarks.setting import Setting
from benchmarks.terminals import POST_MANY

# It declares no conflict keys, so it shares no commit. And it always adds one row.
_NOTICE = "mutation($text: String!) { noticePublish(topic: DEPOSITS, text: $text) { __typename } }"


class _Work(NamedTuple):
    name: str
    unit: str
    quotes_a_request: int
    query: str
    variables: Sequence[Any]
    connections: int

    def on(self, server: Server, *other_nodes: Server) -> wrk.Requests:
        return wrk.Requests(server, self.query, self.variables, self.connections, other_nodes)

    def compare(self, own: wrk.Rate, name: str, other: wrk.Rate, at_least: float) -> Figure:
        size = self.quotes_a_request
        return Figure(
            self.name,
            size * own.a_second,
            self.unit,
            (name, size * other.a_second),
            at_least=at_least,
            cost=Cost(own.server_time / size, "quote"),
        )


def _works(codes: Sequence[str]) -> tuple[_Work, _Work]:
    chance = random.Random(0)

    def quote() -> dict[str, Any]:
        side, price = chance.choice(("BUY", "SELL")), f"{chance.uniform(90, 110):.2f}"
        return {"code": chance.choice(codes), "side": side, "price": price, "quantity": 100}

    singles = [{"input": quote()} for _ in range(10_000)]
    full = [{"inputs": [quote() for _ in range(BATCH)]} for _ in range(20)]
    return (
        _Work("Durable `quotePost`, 64 connections", "req/s", 1, POST, singles, 64),
        _Work(f"`quotesPost` in batches of {BATCH:,}", "quotes/s", BATCH, POST_MANY, full, 4),
    )


@contextmanager
def _maker_of_another_hub(data: Data, codes: Sequence[str], **environment: str) -> Iterator[Server]:
    with board_in(data, len(codes), **environment) as (admin, its_codes):
        if its_codes != codes:
            raise Failed("The hubs gave their instruments different codes.")
        yield as_user(admin, "QUOTE_MAKER")


def posting(setting: Setting) -> Iterator[Figure]:
    yield from (_across_nodes if setting.postgres else _against_baselines)(setting)


def _against_baselines(setting: Setting) -> Iterator[Figure]:
    """Each work has a new hub, so that no side begins with a fuller book than the other."""
    with board_in(setting.new_data()) as (admin, codes), stock_in(setting.new_folder()) as stock:
        singles, batches = _works(codes)
        maker = as_user(admin, "QUOTE_MAKER")
        own, theirs = wrk.rates(setting.seconds, singles.on(maker), singles.on(stock))
    yield singles.compare(own, "A commit each", theirs, at_least=20)
    release = releases.unpack(releases.FIRST, setting.new_folder())
    with (
        _maker_of_another_hub(setting.new_data(), codes) as maker,
        _maker_of_another_hub(setting.new_data(), codes, PYTHONPATH=str(release)) as old,
    ):
        own, theirs = wrk.rates(setting.seconds, batches.on(maker), batches.on(old))
    yield batches.compare(own, "0.1.0", theirs, at_least=2)


def _across_nodes(setting: Setting) -> Iterator[Figure]:
    """The two nodes have a port each, since a shared port may give one all the connections."""
    with (
        board_in(setting.new_data()) as (admin, codes),
        _maker_of_another_hub(Data(setting.new_folder()), codes) as embedded,
        board_in(shared := setting.new_data()) as (pairs_admin, _),
        hub_in(Data(setting.new_folder(), shared.url)) as second,
    ):
        alone, first = (as_user(each, "QUOTE_MAKER") for each in (admin, pairs_admin))
        yield _commits(setting, admin, pairs_admin, second)
        for work in _works(codes):
            on_duckdb, one, two = wrk.rates(
                setting.seconds,
                work.on(embedded),
                work.on(alone),
                work.on(first, replace(second, key=first.key)),
            )
            yield work.compare(one, "DuckDB", on_duckdb, at_least=0.5)
            on_two = work._replace(name=f"{work.name}, on two nodes")
            yield on_two.compare(two, "One node", one, at_least=1)
        # Last, or the pair would be compared with a fuller book than the others.
        for work in _works(codes):
            yield _following(setting, work, first, second)


def _following(setting: Setting, work: _Work, writer: Server, follower: Server) -> Figure:
    (rate,) = wrk.rates(setting.seconds, work.on(writer)._replace(watched=[follower.process]))
    (following,), size = rate.watched_times, work.quotes_a_request
    name = f"{work.name}: a following node's processor time for a quote"
    return Figure(name, following / size, "µs", ("The writing node's", rate.server_time / size))


def _commits(setting: Setting, alone: Server, first: Server, second: Server) -> Figure:
    texts = [{"text": "An imaginary notice."}]
    one, two = wrk.rates(
        setting.seconds,
        wrk.Requests(alone, _NOTICE, texts),
        wrk.Requests(first, _NOTICE, texts, other_nodes=[second]),
    )
    work = "Commands that each commit alone, on two nodes"
    return Figure(work, two.a_second, "req/s", ("One node", one.a_second), cost=two.cost)
