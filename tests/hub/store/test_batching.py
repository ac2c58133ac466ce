import asyncio
import threading

import pytest

from hub.store.batching import BatchedReads, Want


class Squares(BatchedReads):
    def __init__(self, cache_size=100):
        super().__init__(self._squares, cache_size)
        self.queries, self.threads = [], set()

    def _squares(self, kind, ids):
        self.queries.append(ids)
        self.threads.add(threading.current_thread())
        return {each: [each * each] for each in ids}

    def of(self, number, stamp=0):
        if number == 13:
            raise ValueError("Not that one.")
        return self.get([Want("square", number, stamp)])[0][0]


def test_calls_share_a_query_for_each_step_even_if_the_cache_holds_nothing():
    squares = Squares(cache_size=0)
    assert list(squares.map(lambda n: squares.of(squares.of(n)), [5, 2, 3])) == [625, 16, 81]
    assert squares.queries == [[2, 3, 5], [4, 9, 25]]


def test_a_chain_longer_than_the_rounds_still_ends():
    squares = Squares()
    assert list(squares.map(lambda n: sum(squares.of(k) for k in range(n)), [12])) == [506]


def test_the_cache_drops_what_was_used_least_recently_and_heeds_the_stamp():
    squares = Squares(cache_size=4)
    for number, stamp in ((1, 0), (2, 0), (1, 0), (3, 0), (1, 0), (2, 0), (2, 1)):
        squares.of(number, stamp)
    assert squares.queries == [[1], [2], [3], [2], [2]]


def test_the_event_loop_never_waits_on_a_query_and_one_fault_spoils_no_other():
    squares = Squares()

    async def ask():
        calls = [lambda n=n: squares.of(n) + squares.of(n + 10) for n in (1, 2, 3)]
        return await asyncio.gather(*map(squares.off_loop, calls), return_exceptions=True)

    one, two, three = asyncio.run(ask())
    assert (one, two, str(three)) == (122, 148, "Not that one.")
    assert squares.queries == [[1, 2, 3], [11, 12]]
    assert threading.current_thread() not in squares.threads
    assert (squares.off_loop(lambda: squares.of(2)), squares.if_at_hand(lambda: squares.of(7))) == (
        4,
        None,
    )
    with pytest.raises(ValueError, match="Not that one"):
        list(squares.map(squares.of, [12, 13]))
