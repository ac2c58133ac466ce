"""Lets code that asks for one thing at a time share its SQL queries.

Such code calls `get`, which blocks on a query if the thing is not in the cache. Run through `map`
or `off_loop`, it is stopped there instead, and run again once all that its fellows lack has been
fetched together. So it must only read.
"""

import asyncio
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Awaitable, Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")
U = TypeVar("U")

CALLS_IN_A_BATCH = 500
# Each answer may lead to a further want. After this many rounds, the rest are fetched one by one.
_ROUNDS = 6


class Want(NamedTuple):
    # One query serves all the wants of a kind.
    kind: Hashable
    id: int
    # It changes whenever the answer may.
    stamp: int


# Gives the things found for each of these ids. An id with none may be left out.
Fetch = Callable[[Any, list[int]], Mapping[int, Sequence[Any]]]


class _Lacking(Exception):
    def __init__(self, wants: list[Want]) -> None:
        self.wants = wants


class _Batch(threading.local):
    """The state of the batch that this thread is running, if it is."""

    may_block = True
    # Held here as well, because the cache may be too small for one batch.
    fetched: Mapping[Want, Sequence[Any]] = {}


class _Outcome(NamedTuple):
    value: Any = None
    error: Exception | None = None


def _outcome(call: Callable[[], Any]) -> _Outcome:
    try:
        return _Outcome(call())
    except Exception as error:
        return _Outcome(error=error.with_traceback(None) if isinstance(error, _Lacking) else error)


def _wants(outcomes: Iterable[_Outcome]) -> list[Want]:
    return [want for _, error in outcomes if isinstance(error, _Lacking) for want in error.wants]


def _tried(calls: Sequence[Callable[[], Any]]) -> list[_Outcome]:
    """Within a batch. What any of them lacks is handed up to it."""
    outcomes = list(map(_outcome, calls))
    if wants := _wants(outcomes):
        raise _Lacking(wants)
    return outcomes


class BatchedReads:
    def __init__(self, fetch: Fetch, cache_size: int) -> None:
        """The cache holds so many things, and lets go of those least recently used."""
        self._fetch, self._room = fetch, cache_size
        self._cache: OrderedDict[Want, Sequence[Any]] = OrderedDict()
        self._lock = threading.Lock()
        self._batch = _Batch()
        self._waiting: list[tuple[Callable[[], Any], asyncio.Future[Any]]] = []
        self._tasks: set[asyncio.Task[None]] = set()

    def get(self, wants: Sequence[Want]) -> list[Sequence[Any]]:
        fetched = self._batch.fetched
        found = {each: fetched[each] if each in fetched else self._cached(each) for each in wants}
        if lacking := [want for want, things in found.items() if things is None]:
            if not self._batch.may_block:
                raise _Lacking(lacking)
            found |= self._fetch_all(lacking)
        return [found[each] or () for each in wants]

    def map(self, function: Callable[[T], U], items: Iterable[T]) -> Iterator[U]:
        rest = iter(items)
        while calls := [partial(function, each) for each in islice(rest, CALLS_IN_A_BATCH)]:
            for value, error in self._run(calls) if self._batch.may_block else _tried(calls):
                if error:
                    raise error
                yield value

    def off_loop(self, call: Callable[[], T]) -> T | Awaitable[T]:
        """For the event loop: the answer at once if it needs no query, or else its future."""
        try:
            return self._without_blocking(call)
        except _Lacking:
            return self._with_others(call)

    def if_at_hand(self, call: Callable[[], T]) -> T | None:
        """None if it needs a query."""
        try:
            return self._without_blocking(call)
        except _Lacking:
            return None

    def _without_blocking(self, call: Callable[[], T]) -> T:
        batch = self._batch
        may_block, batch.may_block = batch.may_block, False
        try:
            return call()
        finally:
            batch.may_block = may_block

    async def _with_others(self, call: Callable[[], T]) -> T:
        answer: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        if not self._waiting:
            self._tasks.add(task := asyncio.create_task(self._serve_waiting()))
            task.add_done_callback(self._tasks.discard)
        self._waiting.append((call, answer))
        return await answer

    async def _serve_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        for start in range(0, len(waiting), CALLS_IN_A_BATCH):
            batch = [e for e in waiting[start : start + CALLS_IN_A_BATCH] if not e[1].done()]
            try:
                outcomes = await asyncio.to_thread(self._run, [call for call, _ in batch])
            except Exception as failure:
                outcomes = [_Outcome(error=failure)] * len(batch)
            for (_, answer), (value, error) in zip(batch, outcomes, strict=True):
                if not answer.done():
                    answer.set_exception(error) if error else answer.set_result(value)

    def _run(self, calls: Sequence[Callable[[], Any]]) -> list[_Outcome]:
        outcomes, unanswered = [_Outcome()] * len(calls), list(range(len(calls)))
        batch, fetched = self._batch, dict[Want, Sequence[Any]]()
        outer, batch.fetched = batch.fetched, fetched
        try:
            for rounds_left in reversed(range(_ROUNDS)):
                batch.may_block = not rounds_left
                for index in unanswered:
                    outcomes[index] = _outcome(calls[index])
                unanswered = [n for n in unanswered if isinstance(outcomes[n].error, _Lacking)]
                fetched |= self._fetch_all(_wants(outcomes[n] for n in unanswered))
        finally:
            batch.may_block, batch.fetched = True, outer
        return outcomes

    def _fetch_all(self, wants: Iterable[Want]) -> dict[Want, Sequence[Any]]:
        by_kind: defaultdict[Hashable, set[Want]] = defaultdict(set)
        for want in wants:
            by_kind[want.kind].add(want)
        fetched: dict[Want, Sequence[Any]] = {}
        for kind, alike in by_kind.items():
            found = self._fetch(kind, sorted({each.id for each in alike}))
            fetched |= {each: found.get(each.id, ()) for each in alike}
        for want, things in fetched.items():
            self._keep(want, things)
        return fetched

    def _cached(self, want: Want) -> Sequence[Any] | None:
        with self._lock:
            if (things := self._cache.get(want)) is not None:
                self._cache.move_to_end(want)
        return things

    def _keep(self, want: Want, things: Sequence[Any]) -> None:
        with self._lock:
            if want not in self._cache:
                self._cache[want] = things
                self._room -= 1 + len(things)
            while self._room < 0:
                self._room += 1 + len(self._cache.popitem(last=False)[1])
