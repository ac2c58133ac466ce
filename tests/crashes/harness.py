"""Kills a real server in the middle of its work, and starts it again.

The seed fixes what is sent and how far into a step each kill comes. It cannot fix the scheduling.
"""

import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx

# What bounds a round.
MAX_STEPS = 200


class Workload:
    """A client that keeps its own account of what the hub has acknowledged."""

    name: str
    # In a round whose kill is aimed at another.
    max_steps_aside = MAX_STEPS

    def __init__(self, node, chance):
        self.node, self.chance = node, random.Random(chance.random())
        self.counts = Counter()
        # How long its last step at risk took. A kill is aimed within that.
        self.seconds = None
        self.is_at_risk = threading.Event()

    def prepare(self):
        """Sets up a round, safe from the kill."""

    def step(self):
        raise NotImplementedError

    def recover(self):
        """Checks the hub against its account, finishes the step that was cut, and checks again."""
        raise NotImplementedError

    def audit(self, tables):
        """Checks what only the database shows, once the hub has stopped."""

    @contextmanager
    def at_risk(self):
        started = time.monotonic()
        if self.seconds is not None:
            self.is_at_risk.set()
        yield
        self.seconds = time.monotonic() - started
        self.counts["acknowledged"] += 1

    def note_cut(self, was_applied, what="cut"):
        self.counts[f"{what}, found {'whole' if was_applied else 'absent'}"] += 1


def _run_workload(workload, is_target, killed):
    try:
        for _ in range(MAX_STEPS if is_target else workload.max_steps_aside):
            workload.step()
    except httpx.TransportError:
        if not killed.is_set():
            raise
    finally:
        workload.is_at_risk.set()


def kill_during(node, workloads, target, chance):
    """Kills the node within one of the target's steps, or just after it, and starts it again."""
    for each in workloads:
        each.prepare()
        each.seconds = None
        each.is_at_risk.clear()
    killed = threading.Event()
    with ThreadPoolExecutor(len(workloads)) as threads:
        running = [
            threads.submit(_run_workload, each, each is target, killed) for each in workloads
        ]
        try:
            assert target.is_at_risk.wait(120), node.printed()
            time.sleep(chance.uniform(0, 1.1) * (target.seconds or 0))
        finally:
            killed.set()
            node.kill()
    target.counts["kills"] += 1
    for each in running:
        each.result()
    assert "Traceback" not in node.printed(), node.printed()
    node.start()
