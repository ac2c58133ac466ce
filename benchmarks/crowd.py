"""A crowd of terminals: on sockets, on server-sent events, on the delayed feed, and on the peer."""

import sys
from collections.abc import Iterator, Sequence

import uvloop
from websockets.exceptions import WebSocketException

from benchmarks.board import batches, board_in
from benchmarks.figures import ROUNDS, Failed, Figure
from benchmarks.following import FIRST_PRICE, Feed, Join, Measured, by_events, by_socket, watch
from benchmarks.postgraphile import quote_board
from benchmarks.servers import REFHUB, as_user
from benchmarks.setting import CORES, FIRST_DAY, Setting, timed_upload
from benchmarks.terminals import POST_MANY
from hub.app.demo.payments import schedules_reply
from hub.app.demo.securities import invent
from hub.basics.clock import SystemClock, business_date

_INSTRUMENTS, _FEW, _VIEWERS = 2000, 100, 20
# What the site's terminal selects, and as much of that as the public has.
_LIVE = """subscription($codes: [String!]) { quotes(codes: $codes) {
    code bid ask bidQuantity askQuantity bidYield askYield yieldAssumed } }"""
_DELAYED = """subscription($codes: [String!]) { delayedQuotes(codes: $codes) {
    code bid ask bidYield askYield yieldAssumed } }"""
_AMEND = """mutation($id: ID!, $price: Decimal, $quantity: BigInt) {
    quoteAmend(id: $id, price: $price, quantity: $quantity) { id } }"""
_PEER_AMEND = """mutation($id: String, $price: BigFloat, $quantity: Int) {
    quoteAmend(input: {instrument: $id, price: $price, quantity: $quantity}) {
        clientMutationId } }"""
_SHORT_DELAY = sys.executable, "-m", "benchmarks.short_delay"


def _on_hub(
    setting: Setting,
    count: int,
    join: Join = by_socket,
    follow: str = _LIVE,
    program: Sequence[object] = REFHUB,
) -> Measured:
    with board_in(setting.new_data(), _INSTRUMENTS, program) as (admin, codes):
        today = business_date(SystemClock().now())
        timed_upload(admin, schedules_reply(invent(_INSTRUMENTS, FIRST_DAY), today), FIRST_DAY)
        maker = as_user(admin, "QUOTE_MAKER")
        keys = [as_user(admin, "QUOTE_VIEWER").key for _ in range(_VIEWERS)]
        bids = [{"code": c, "side": "BUY", "price": str(FIRST_PRICE), "quantity": 1} for c in codes]
        ids = [each["id"] for batch in batches(bids) for each in maker.ask(POST_MANY, inputs=batch)]
        feed = Feed(maker, keys, dict(zip(codes, ids, strict=True)), follow, _AMEND)
        return uvloop.run(watch(feed, count, join, ROUNDS * setting.seconds))


def _on_peer(setting: Setting, count: int) -> Measured:
    codes = [f"CODE{n}" for n in range(_INSTRUMENTS)]
    with quote_board(codes, FIRST_PRICE, CORES) as (server, database):
        feed = Feed(server, [""], {code: code for code in codes}, _LIVE, _PEER_AMEND, database)
        return uvloop.run(watch(feed, count, by_socket, ROUNDS * setting.seconds))


def _beside_peer(name: str, own: Measured, theirs: Measured) -> Iterator[Figure]:
    for what, value, unit, other in (
        ("from posting to terminal, p99", own.p99_ms, "ms", theirs.p99_ms),
        ("processor time for a message", own.cost.microseconds, "µs", theirs.cost.microseconds),
        ("left with a stale price", own.stale, "terminals", theirs.stale),
        ("memory for each", own.kilobytes_a_terminal, "KB", theirs.kilobytes_a_terminal),
    ):
        yield Figure(f"{name}: {what}", value, unit, ("PostGraphile", other), cost=own.cost)


def crowd(setting: Setting) -> Iterator[Figure]:
    """There is a terminal for every 10 of the size."""
    count = setting.size // 10
    few, many = (_on_hub(setting, each) for each in (_FEW, count))
    name, cost = f"{count:,} terminals", many.cost
    work, other = f"{name}: from posting to terminal, p99", (f"{_FEW} terminals", few.p99_ms)
    yield Figure(work, many.p99_ms, "ms", other, at_most=3, cost=cost)
    yield Figure(f"{name}: left with a stale price", many.stale, "terminals", at_most=0, cost=cost)
    yield Figure(f"{name}: memory for each", many.kilobytes_a_terminal, "KB", at_most=50, cost=cost)
    for way, join, follow, program in (
        ("server-sent events", by_events, _LIVE, REFHUB),
        ("the delayed feed", by_socket, _DELAYED, _SHORT_DELAY),
    ):
        its = _on_hub(setting, count, join, follow, program)
        work, other = f"{name}, on {way}", ("Sockets", cost.microseconds)
        time = f"{work}: processor time for a message"
        yield Figure(time, its.cost.microseconds, "µs", other, at_most=1.5, cost=its.cost)
        stale = f"{work}: left with a stale price"
        yield Figure(stale, its.stale, "terminals", at_most=0, cost=its.cost)
    if setting.postgres:
        return
    yield from _beside_peer(f"{_FEW} terminals", few, _on_peer(setting, _FEW))
    try:
        theirs = _on_peer(setting, count)
    except (Failed, OSError, WebSocketException) as failure:
        print(f"PostGraphile did not carry {name}. {failure!r}", file=sys.stderr)
        name = f"{count // 10:,} terminals, since the peer failed with {count:,}"
        many, theirs = _on_hub(setting, count // 10), _on_peer(setting, count // 10)
    yield from _beside_peer(name, many, theirs)
