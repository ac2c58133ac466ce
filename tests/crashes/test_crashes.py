"""One kill for each workload. `make crashes` asks for many, through CRASH_KILLS and CRASH_SEED."""

import os
import random
from collections import Counter, defaultdict
from itertools import cycle, islice

import pytest

from hub.basics.clock import SystemClock, business_date
from tests.crashes.bidding import Bidding
from tests.crashes.delivering import Delivering
from tests.crashes.harness import kill_during
from tests.crashes.loading import SYMBOLS, Loading
from tests.crashes.quoting import Quoting
from tests.support.databases import assert_whole, contents
from tests.support.node import Node

pytestmark = pytest.mark.slow

# A hub is given up after so many, so that checking all its past keeps a long run linear.
KILLS_A_HUB = 16
KILLS = int(os.environ.get("CRASH_KILLS", 4))
SEED = int(os.environ.get("CRASH_SEED", 1))


@pytest.fixture
def node(tmp_path, engine_name, new_database_url):
    node = Node(tmp_path, new_database_url(engine_name), mailbox_folder=tmp_path / "mirror")
    yield node
    node.kill()


@pytest.mark.parametrize("first", range(0, KILLS, KILLS_A_HUB))
def test_what_was_acknowledged_is_there_once_and_nothing_is_half_done(node, tmp_path, first):
    chance = random.Random(f"{SEED} {first}")
    today = node.start().open_for_business()
    loading = Loading(node, chance, today)
    node.admin.do("instrumentsInclude", "inputs: [{securityId: 1}, {securityId: 2}]")
    makers = [Quoting(node, chance, code) for code in SYMBOLS[:2]]
    delivering = Delivering(node, chance, tmp_path / "mirror")
    workloads = [*makers, Bidding(node, chance, today), loading, delivering]
    targets = workloads[1:]

    # Among others a step is mostly queueing. Alone, it is far likelier to be cut in its commit.
    rounds = [(target, is_alone) for is_alone in (False, True) for target in targets]
    kills = min(KILLS_A_HUB, KILLS - first)
    try:
        for target, is_alone in islice(cycle(rounds), kills):
            kill_during(node, [target] if is_alone else workloads, target, chance)
            for each in workloads:
                each.recover()
    except AssertionError:
        if business_date(SystemClock().now()) != today:
            pytest.skip("The run crossed midnight in Moscow, when quotes lapse")
        raise

    assert node.stop() == 0
    assert_whole(contents(node.data, node.database_url))
    counts = defaultdict(Counter)
    for each in workloads:
        counts[each.name] += each.counts
    print(f"\n{kills} kills:", *(f"{name} {dict(n)}" for name, n in counts.items()), sep="\n  ")
    assert all(each["acknowledged"] for each in counts.values())
