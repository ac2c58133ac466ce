"""One kill for each workload. `make crashes` asks for many, through CRASH_KILLS and CRASH_SEED."""

import os
import random
import time
from collections import Counter, defaultdict
from datetime import timedelta
from itertools import cycle, islice

import pytest

from hub.basics.clock import MOSCOW, SystemClock, business_date
from tests.crashes.bidding import Bidding
from tests.crashes.commodity_bidding import CommodityBidding
from tests.crashes.cutting import CuttingOff
from tests.crashes.delivering import Delivering
from tests.crashes.harness import kill_during
from tests.crashes.loading import SYMBOLS, Loading
from tests.crashes.quoting import Quoting
from tests.support.clock import ManualClock
from tests.support.databases import assert_whole, contents
from tests.support.node import Node

pytestmark = pytest.mark.slow

# A hub is given up after so many, so that checking all its past keeps a long run linear.
# It is two for each workload: one among the others, and one alone.
KILLS_A_HUB = 12
KILLS = int(os.environ.get("CRASH_KILLS", 6))
SEED = int(os.environ.get("CRASH_SEED", 1))


@pytest.fixture
def node(tmp_path, engine_name, new_database_url):
    node = Node(tmp_path, new_database_url(engine_name), mailbox_folder=tmp_path / "mirror")
    yield node
    node.kill()


def prepared_in_the_past(node, chance, now):
    """A commodity auction is proposed days ahead, and a commission needs ten days' notice."""
    today, clock = now.date(), ManualClock(f"{now.date() - timedelta(days=30)} 12:00")
    # The day's first auction starts with the session, so this one is running by now.
    minutes_left = 24 * 60 - (now.hour * 60 + now.minute)
    with node.in_the_past(clock, commodity_session=f"{now:%H:%M}-24:00"):
        return [
            CommodityBidding(node, chance, today, min(minutes_left, 30)),
            CuttingOff(node, chance, today, clock.now()),
        ]


def survive(node, mirror, chance, now, kills):
    prepared = prepared_in_the_past(node, chance, now)
    today = node.start().open_for_business()
    loading = Loading(node, chance, today)
    node.admin.do("instrumentsInclude", "inputs: [{securityId: 1}, {securityId: 2}]")
    makers = [Quoting(node, chance, code) for code in SYMBOLS[:2]]
    delivering = Delivering(node, chance, mirror)
    workloads = [*makers, Bidding(node, chance, today), *prepared, loading, delivering]
    targets = workloads[1:]

    # Among others a step is mostly queueing. Alone, it is far likelier to be cut in its commit.
    rounds = [(target, is_alone) for is_alone in (False, True) for target in targets]
    for target, is_alone in islice(cycle(rounds), kills):
        kill_during(node, [target] if is_alone else workloads, target, chance)
        for each in workloads:
            each.recover()
    return workloads


@pytest.mark.parametrize("first", range(0, KILLS, KILLS_A_HUB))
def test_what_was_acknowledged_is_there_once_and_nothing_is_half_done(
    node, tmp_path, engine_name, request, first
):
    chance, kills = random.Random(f"{SEED} {first}"), min(KILLS_A_HUB, KILLS - first)
    started, now = time.monotonic(), SystemClock().now().astimezone(MOSCOW)
    try:
        workloads = survive(node, tmp_path / "mirror", chance, now, kills)
    except AssertionError:
        if business_date(SystemClock().now()) != now.date():
            pytest.skip("The run crossed midnight in Moscow, when quotes lapse and auctions end")
        raise

    assert node.stop() == 0
    tables = contents(node.data, node.database_url)
    assert_whole(tables)
    counts = defaultdict(Counter)
    for each in workloads:
        each.audit(tables)
        counts[each.name] += each.counts
    # A short run may end before some workload has had an answer, unless a kill was aimed at it.
    assert all(each["acknowledged"] for each in counts.values() if each["kills"])
    figures = {
        "engine": engine_name,
        "seed": SEED,
        "seconds": time.monotonic() - started,
        "counts": {name: dict(each) for name, each in counts.items()},
    }
    request.node.user_properties.append(("crashes", figures))
