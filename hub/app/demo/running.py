"""Fills a throwaway hub and serves it."""

import asyncio
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

from hub.access.vocabulary import Role
from hub.app.demo import auctions, dealing, market, payments, securities
from hub.app.demo.clock import DemoClock
from hub.app.demo.users import User, register
from hub.app.hub import Hub, open_hub
from hub.app.serving.server import Server, claim_folder, listen, url_of
from hub.app.settings import Settings
from hub.basics.clock import SystemClock
from hub.billing.commands.contracts import OpenContract
from hub.billing.commands.invoices import PayInvoice
from hub.billing.vocabulary import ContractScope
from hub.board.commands.applications import ApplyForAccess
from hub.board.vocabulary import AccessMode
from hub.reference.commands.decisions import Change, Exclude
from hub.reference.model.lists import SecurityList
from hub.reference.vocabulary import ListKind, Subject
from hub.store.commands import Actor
from hub.store.store import Store
from loaders.formats import spb
from loaders.loading import LoadOptions, load

SECURITIES = 3000
# The bonds among so many, which include all that are quoted.
_WITH_SCHEDULES = 300
# The first organisation of a new hub, with its first key.
OPERATOR = Actor(1, 1)
ALL_DAY = "00:00-24:00"
QUERY = (
    '{ securities(filter: {search: \\"самовар\\"}, first: 3) '
    "{ totalCount nodes { symbol isin kind issuer { fullName } } } }"
)
# Each with its key's name, and the page that it starts on.
ROLES = (
    ("Operator", "admin", "/console"),
    ("Data team", "reader", "/securities"),
    ("Vendor", "client", "/securities/contract"),
    ("Market maker", "maker", "/terminal"),
    ("Buyer", "buyer", "/terminal/negotiation"),
    ("Seller", "seller", "/terminal/negotiation"),
    ("OTC reporter", "seller", "/terminal/otc"),
    ("Treasury", "organiser", "/terminal/deposits"),
    ("Bidding bank", "bidder", "/terminal/deposits"),
    ("Commodity customer", "organiser", "/terminal/commodities"),
    ("Commodity bidder", "bidder", "/terminal/commodities"),
)


@dataclass(frozen=True)
class Demo:
    market: market.Market
    # By what each is for.
    keys: dict[str, str]


async def run_demo(settings: Settings, port: int, say: Callable[[str], None]) -> None:
    with ExitStack() as stack:
        listener = stack.enter_context(listen("127.0.0.1", port))
        own = Settings.model_construct(data=_empty_folder(settings, stack), board_session=ALL_DAY)
        clock = starting_in_the_past(DemoClock(SystemClock()))
        async with claim_folder(own) as folder, open_hub(own, clock) as hub:
            say(f"Loading {SECURITIES:,} fictitious securities, and simulating their past...")
            demo = await fill(hub, clock)
            url = url_of(listener)
            folder.announce_server(url)
            say(_greeting(url, folder.path, {"admin": folder.read_admin_key(), **demo.keys}))
            quoting = asyncio.create_task(demo.market.run())
            await Server(replace(hub, is_demo=True)).serve_until_signalled(listener)
            quoting.cancel()


def starting_in_the_past(clock: DemoClock) -> DemoClock:
    clock.pretended = clock.real.now() - auctions.PAST
    return clock


def _greeting(url: str, folder: Path, keys: dict[str, str]) -> str:
    listed = "".join(f"  {f'{name} key':<15}{key}\n" for name, key in keys.items())
    links = "".join(f"  {role:<20}{url}{path}#key={keys[name]}\n" for role, name, path in ROLES)
    return (
        f"\nThe board is at {url}/ and the API at {url}/graphql. The data is in {folder}\n\n"
        f"{listed}\nEach of these links signs in to one role's pages:\n\n{links}\nOr try:\n\n"
        f"  curl {url}/graphql -H 'Authorization: Bearer {keys['reader']}' \\\n"
        f"    -H 'Content-Type: application/json' -d '{{\"query\": \"{QUERY}\"}}'\n\n"
        "Ctrl-C stops it."
    )


def _empty_folder(settings: Settings, stack: ExitStack) -> Path:
    """The data folder if one was named and is empty. Fiction never goes into a hub that exists."""
    if "data" in settings.model_fields_set and not any(settings.data.glob("*")):
        return settings.data
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="refhub-demo-")))


async def fill(hub: Hub, clock: DemoClock) -> Demo:
    store = hub.store
    await _load_securities(store)
    reader = await register(store, "Imaginary Data Vendor", Role.REFERENCE_READER)
    maker = await register(store, "Pretend Brokerage", Role.QUOTE_MAKER)
    client = await _serve_a_client(hub)
    makers = market.Market(store)
    await makers.open()
    auctioneer = await auctions.Auctions.open(store, clock)
    await auctioneer.hold_past_ones()
    for moment in market.past_moments(clock.real.now()):
        clock.pretended = moment
        await makers.step(market.INSTRUMENTS // 3)
    clock.pretended = None
    await store.submit(Change(Subject.SECURITY, 2, {"issue_volume": Decimal(1_000_000)}))
    keys = {"reader": reader.key, "client": client.key, "maker": maker.key}
    keys |= await dealing.negotiate(store, OPERATOR) | auctioneer.keys()
    await auctioneer.start_running_ones()
    await _leave_work_for_the_operator(store, reader)
    await hub.jobs.catch_up()
    return Demo(makers, keys)


async def _leave_work_for_the_operator(store: Store, applicant: User) -> None:
    """A sheet that disagrees with the exchange, a list that was cut short, and an application."""
    first = securities.invent(SECURITIES, store.today())[:20]
    await load(store, "demo_sheet.csv", securities.careless_sheet(first[:3]), LoadOptions())
    await load(store, "demo_cut_short.csv", securities.listing_export(first), LoadOptions())
    await store.submit(ApplyForAccess(applicant.id, AccessMode.VIEWING), applicant.actor)


async def _serve_a_client(hub: Hub) -> User:
    client = await register(hub.store, "Mythical Asset Management")
    await hub.store.submit(
        OpenContract(client.id, 1, ContractScope.CLIENT, False, "MYTH@REPORT", (), signed=True)
    )
    await hub.store.submit(PayInvoice(1))
    await hub.jobs.catch_up()
    return client


async def _load_securities(store: Store) -> None:
    today = store.today()
    for day, listed in securities.history(securities.invent(SECURITIES, today), today):
        await load(store, f"demo_{day}.csv", securities.listing_export(listed), LoadOptions(day))
    await load(store, "demo_trading.csv", securities.trading_export(listed), LoadOptions(day))
    for name, data in (
        ("schedules.json", payments.schedules_reply(listed[:_WITH_SCHEDULES], today)),
        ("actions.csv", payments.actions_table(listed, today)),
        ("rates.xml", payments.rates_file(today)),
    ):
        await load(store, f"demo_{name}", data, LoadOptions())
    exchange_list = SecurityList(ListKind.EXCHANGE, spb.VENUE)
    await store.submit(Exclude(3, exchange_list, today + timedelta(days=14), "A pending decision."))
