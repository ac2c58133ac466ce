"""What a program that embeds the hub may rely on. The signatures are those of release 0.1.0."""

import asyncio
import importlib
import inspect
import sys
from datetime import date

import httpx
import pytest

from hub.moved import MOVED
from tests.support.spb import listing, share

PUBLIC = {
    "hub.app.cli.main.main": "",
    "hub.app.settings.read_settings": "overrides",
    "hub.app.hub.open_hub": "settings clock",
    "hub.app.hub.Hub": "settings store jobs streams is_demo",
    "hub.app.application.create_application": "hub",
    "hub.basics.clock.SystemClock": "",
    "loaders.loading.load": "store name data options actor on_progress",
    "loaders.loading.LoadOptions": "as_of dry_run partial accept_exclusions mapping max_unpacked_bytes",
}


@pytest.mark.parametrize("path", PUBLIC)
def test_a_public_name_keeps_its_path_and_its_arguments(path):
    module, _, name = path.rpartition(".")
    assert module not in MOVED
    parameters = inspect.signature(getattr(importlib.import_module(module), name)).parameters
    promised = PUBLIC[path].split()
    assert list(parameters)[: len(promised)] == promised
    assert all(e.default is not e.empty for e in list(parameters.values())[len(promised) :])


def test_a_program_embeds_the_hub(tmp_path):
    from hub.app.application import create_application
    from hub.app.hub import Hub, open_hub
    from hub.app.settings import Settings, read_settings
    from hub.basics.clock import Clock, SystemClock
    from loaders.loading import LoadOptions, load
    from schema.root import SCHEMA

    async def embed(settings: Settings, clock: Clock):
        async with open_hub(settings, clock) as hub:
            assert isinstance(hub, Hub)
            options = LoadOptions(as_of=date(2026, 2, 2))
            report = await load(hub.store, "list.csv", listing(share("AAA")), options)
            key = (settings.data / "admin.key").read_text().strip()
            transport = httpx.ASGITransport(create_application(hub))
            async with httpx.AsyncClient(transport=transport, base_url="http://hub") as client:
                query = {"query": "{ securities { nodes { symbol } } }"}
                answer = await client.post(
                    "/graphql", json=query, headers={"authorization": f"Bearer {key}"}
                )
            return report.added, answer.json()["data"]["securities"]["nodes"]

    assert asyncio.run(embed(read_settings(data=tmp_path), SystemClock())) == (
        1,
        [{"symbol": "AAA"}],
    )
    assert "type Security " in SCHEMA.as_str()


def test_an_old_path_gives_the_moved_module_and_warns_the_importer():
    for old, new in MOVED.items():
        sys.modules.pop(old, None)
        with pytest.warns(DeprecationWarning, match=f"{old} has moved to {new}") as warned:
            assert importlib.import_module(old) is importlib.import_module(new)
        assert __file__ in [each.filename for each in warned]
    assert sys.modules["hub.store.ledger"].Ledger.__name__ == "Transactions"


def test_a_module_that_became_a_package_still_has_its_names():
    with pytest.warns(DeprecationWarning, match=r"moved to hub\.reference\.commands\.decisions"):
        from hub.reference.commands import Correct
    assert Correct.__name__ == "Correct"
