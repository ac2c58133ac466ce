"""Requests that have arrived at a hub, and that its writer has yet to decide."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import pytest

from hub.store.commands import THE_HUB, Command
from tests.support.waiting import eventually


class _Hold(Command[None]):
    def __init__(self, released):
        self.begun, self.released = Event(), released

    def decide(self, context):
        self.begun.set()
        self.released.wait(60)


@contextmanager
def _sending(hub, is_overtaken):
    submit, arrivals, released = hub.store._writer.submit, [], Event()

    async def arrive(request):
        if request.actor != THE_HUB:
            arrivals.append(request)
            if is_overtaken and len(arrivals) == 1:
                await asyncio.to_thread(released.wait, 60)
        return await submit(request)

    def send(call, *arguments):
        before, answer = len(arrivals), threads.submit(call, *arguments)
        eventually(lambda: len(arrivals) > before or answer.done())
        return answer

    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor(20) as threads:
        patch.setattr(hub.store._writer, "submit", arrive)
        try:
            yield send, released
        finally:
            released.set()


@contextmanager
def writer_held(hub):
    """Gives `send(call, *arguments)`, which returns a future once the request is in the queue."""
    with _sending(hub, is_overtaken=False) as (send, released):
        hold = _Hold(released)
        asyncio.run_coroutine_threadsafe(hub.store.submit(hold), hub._loop)
        assert hold.begun.wait(60)
        yield send


@contextmanager
def overtaken(hub, call, *arguments):
    """The call's future. It arrives now, and is decided after the block, as if on a slower node."""
    with _sending(hub, is_overtaken=True) as (send, _):
        yield send(call, *arguments)


def queue_for_the_hub(hub, command):
    """As a job does."""

    async def enqueue():
        task = asyncio.create_task(hub.store.submit(command))
        await asyncio.sleep(0)
        return task

    return hub.run(enqueue())


def commits_of(hub, model, monkeypatch):
    """From now on, how many such rows each commit has."""
    counts, apply = [], hub.store.memory.apply

    def counting(written, prepared):
        if model in written:
            counts.append(len(written[model]))
        apply(written, prepared)

    monkeypatch.setattr(hub.store.memory, "apply", counting)
    return counts
