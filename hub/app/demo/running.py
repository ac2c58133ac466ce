"""Fills a throwaway hub and serves it."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path

from hub.access.commands import CreateApiKey, CreateOrganisation
from hub.access.secrets import derived_secret, new_secret
from hub.access.vocabulary import Role
from hub.app.demo import securities
from hub.app.hub import open_hub
from hub.app.server import Server, claim_folder, listen, url_of
from hub.app.settings import Settings
from hub.basics.clock import SystemClock
from hub.reference.commands import Exclude
from hub.reference.lists import SecurityList
from hub.reference.vocabulary import ListKind
from hub.store.store import Store
from loaders import spb
from loaders.loading import LoadOptions, load

SECURITIES = 3000
QUERY = (
    '{ securities(filter: {search: \\"самовар\\"}, first: 3) '
    "{ totalCount nodes { symbol isin kind issuer { fullName } } } }"
)


async def run_demo(settings: Settings, port: int, say: Callable[[str], None]) -> None:
    with ExitStack() as stack:
        listener = stack.enter_context(listen("127.0.0.1", port))
        demo_settings = Settings.model_construct(data=_empty_folder(settings, stack))
        async with (
            claim_folder(demo_settings) as folder,
            open_hub(demo_settings, SystemClock()) as hub,
        ):
            say(f"Loading {SECURITIES:,} fictitious securities and their history...")
            await fill(hub.store)
            reader = await _key_for(
                hub.store, "Imaginary Data Vendor (demo)", Role.REFERENCE_READER
            )
            url = url_of(listener)
            folder.announce_server(url)
            say(
                f"\nThe demo is at {url}/graphql, with its data in {folder.path}\n\n"
                f"  admin key   {folder.read_admin_key()}\n"
                f"  reader key  {reader}\n\n"
                f"Try:\n\n  curl {url}/graphql -H 'Authorization: Bearer {reader}' \\\n"
                f"    -H 'Content-Type: application/json' -d '{{\"query\": \"{QUERY}\"}}'\n\n"
                "Ctrl-C stops it."
            )
            await Server(hub).serve_until_signalled(listener)


def _empty_folder(settings: Settings, stack: ExitStack) -> Path:
    """The data folder if one was named and is empty. Fiction never goes into a hub that exists."""
    if "data" in settings.model_fields_set and not any(settings.data.glob("*")):
        return settings.data
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="refhub-demo-")))


async def fill(store: Store) -> None:
    today = store.today()
    for day, listed in securities.history(securities.invent(SECURITIES, today), today):
        await load(store, f"demo_{day}.csv", securities.listing_export(listed), LoadOptions(day))
    await load(store, "demo_trading.csv", securities.trading_export(listed), LoadOptions(day))
    exchange_list = SecurityList(ListKind.EXCHANGE, spb.VENUE)
    await store.submit(Exclude(3, exchange_list, today + timedelta(days=14), "A pending decision."))


async def _key_for(store: Store, name: str, *roles: Role) -> str:
    organisation = await store.submit(CreateOrganisation(name, roles))
    parent = new_secret()
    issued = await store.submit(CreateApiKey(organisation.id, "demo", None, parent))
    return derived_secret(parent, issued.salt)
