"""Settings. Each is read from the environment variable REFHUB_<NAME>."""

import re
from dataclasses import fields
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    DirectoryPath,
    Field,
    FilePath,
    ValidationError,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from hub.app.defaults import DATA, MAX_FILE_BYTES
from hub.basics.clock import MOSCOW, parse_zone
from hub.basics.errors import InvalidInput, Refusal
from hub.basics.hours import Hours
from hub.basics.identifiers import parse_venue
from hub.basics.text import parse_text
from hub.board.vocabulary import MIN_DELAY_MINUTES
from loaders.parsing.unpacking import DEFAULT_MAX_STREAMED_BYTES, DEFAULT_MAX_UNPACKED_BYTES
from schema.limiting.limits import Limits


def _checked_by(parse: Any, *arguments: Any) -> AfterValidator:
    def check(text: str) -> Any:
        try:
            return parse(text, *arguments)
        except Refusal as refusal:
            raise ValueError(refusal.message) from None

    return AfterValidator(check)


def _hours(text: str) -> str:
    return str(Hours.parse(text))


def _origin(text: str) -> str:
    if not re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[^/\s*]+", text.lower()):
        raise ValueError(f"{text!r} is not an origin. Write it as https://example.org, or *.")
    return text.lower()


def _root_path(text: str) -> str:
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", text, re.ASCII):
        raise ValueError(f"{text!r} is not a path. Write it as /refhub.")
    return text.rstrip("/")


def _items(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _setting(default: Any, description: str, **checks: Any) -> Any:
    """The description is that of the manual's table of settings."""
    return Field(default=default, description=description, **checks)


_Origin = Annotated[str, AfterValidator(_origin)]
_Network = Annotated[str, AfterValidator(lambda text: str(ip_network(text)))]


class Settings(BaseSettings):
    """How a hub is set up. `read_settings` fills it from the environment."""

    model_config = SettingsConfigDict(env_prefix="REFHUB_", env_ignore_empty=True, frozen=True)

    data: Path = _setting(Path(DATA), "The data folder. Also `--data`.")
    database_url: str | None = _setting(
        None, "`postgresql://user@host/name`, in place of the embedded DuckDB.", repr=False
    )
    url: str | None = _setting(None, "A remote hub for commands. Also `--url`.")
    key: str | None = _setting(
        None,
        "The key for commands. Also `--key`. Unless given, the folder's `admin.key`, which is "
        "never sent to a remote hub.",
        repr=False,
    )

    log_requests: bool = _setting(False, "Log a line for each HTTP request.")
    root_path: Annotated[str, AfterValidator(_root_path)] = _setting(
        "", "The path under which a proxy serves the hub, such as `/refhub`."
    )
    # Proxies commonly keep one for a minute.
    keep_alive_seconds: int = _setting(
        75, "How long an idle HTTP connection is kept. Make it longer than the proxy's own.", gt=0
    )
    max_stale_seconds: float = _setting(
        60,
        "How long a node that is cut off from PostgreSQL answers from memory.",
        ge=0,
        allow_inf_nan=False,
    )

    home_venue: Annotated[str, _checked_by(parse_venue)] = _setting(
        "SPB",
        "The venue whose values count first, and whose lists MFB30 reports. Set it before the "
        "first load: changing it alters records without a trace in the change log.",
    )
    time_zone: Annotated[str, _checked_by(lambda text: parse_zone(text).key)] = _setting(
        MOSCOW.key,
        "The zone of the business day, and of times on the site and in files. Set it before the "
        "first load. The Russian rulebooks take it to be Moscow's.",
    )
    operator_name: Annotated[str, _checked_by(parse_text, 128)] = _setting(
        "АО Клиринговый центр МФБ", "The sender's name in reports."
    )
    sender_id: Annotated[str, _checked_by(parse_text, 16)] = _setting(
        "MFBIM", "The sender's id in reports."
    )
    operator_details: Annotated[str, _checked_by(parse_text, 2000)] | None = _setting(
        None, "Its INN, address and bank account, as invoices give them."
    )

    mfb30_strict: bool = _setting(False, "Hold back from MFB30 what lacks a mandatory value.")
    mailbox_folder: Path | None = _setting(None, "A folder into which delivered files are copied.")
    inbox_folder: DirectoryPath | None = _setting(None, "A folder whose files are loaded.")
    sources_file: FilePath | None = _setting(None, "The file that lists URLs to load from.")

    board_session: Annotated[str, _checked_by(_hours)] = _setting(
        "09:30-19:00", "When quotes are taken on a working day, by the hub's time."
    )
    exchange_session: Annotated[str, _checked_by(_hours)] = _setting(
        "10:00-19:00", "When the home venue trades, for the OTC registry."
    )
    commodity_session: Annotated[str, _checked_by(_hours)] = _setting(
        "10:00-18:00", "The hours within which commodity auctions are given their times."
    )
    quote_delay_minutes: int = _setting(
        MIN_DELAY_MINUTES,
        "How late the public sees prices. It cannot be less.",
        ge=MIN_DELAY_MINUTES,
        le=24 * 60,
    )

    max_interest_instruments: int = _setting(
        20, "The most instruments in one interest.", gt=0, le=1000
    )
    max_interest_addressees: int = _setting(50, "The most addressees of one.", gt=0, le=10_000)

    max_request_bytes: int = _setting(
        1024 * 1024, "The largest GraphQL request or socket message.", gt=0
    )
    max_file_bytes: int = _setting(MAX_FILE_BYTES, "The largest file to load.", gt=0)
    max_unpacked_bytes: int = _setting(
        DEFAULT_MAX_UNPACKED_BYTES,
        "The most that a zip, gzip, workbook or Parquet file may unpack to. A text counts in "
        "each cell that repeats it.",
        gt=0,
    )
    max_streamed_bytes: int = _setting(
        DEFAULT_MAX_STREAMED_BYTES,
        "The same for a large file of FIRDS or GLEIF, which is read as it unpacks.",
        gt=0,
    )
    max_query_tokens: int = _setting(20_000, "The longest query, in GraphQL tokens.", gt=0)
    # The standard introspection query is 15 deep.
    max_query_levels: int = _setting(20, "The deepest nesting of fields.", gt=0)
    max_query_aliases: int = _setting(100, "The most aliases in an operation.", ge=0)
    max_query_cost_fields: int = _setting(
        250_000, "The most fields that an operation could return, were its pages full.", gt=0
    )
    max_query_seconds: float = _setting(10, "How long a query may run.", gt=0, le=86_400)
    max_caller_subscriptions: int = _setting(
        200, "Open subscriptions of one key or address, on each node.", gt=0
    )
    max_caller_connections: int = _setting(
        100, "Open sockets and event streams of one key or address, on each node.", gt=0
    )
    key_requests_per_second: float = _setting(
        1000, "The rate of one key, on each node.", ge=1e-6, allow_inf_nan=False
    )
    address_requests_per_second: float = _setting(
        100, "The rate of one address without a key, on each node.", ge=1e-6, allow_inf_nan=False
    )
    request_cost_fields: int = _setting(
        2500, "An operation counts as one more request for each so many fields of its cost.", gt=0
    )
    burst_seconds: float = _setting(
        10,
        "How many seconds' worth of its rate a caller may use at once.",
        gt=0,
        allow_inf_nan=False,
    )
    trusted_proxies: Annotated[tuple[_Network, ...], NoDecode, BeforeValidator(_items)] = _setting(
        (), "Addresses or networks, separated by commas, whose `X-Forwarded-For` is believed."
    )
    allowed_origins: Annotated[tuple[_Origin, ...], NoDecode, BeforeValidator(_items)] = _setting(
        (), "Other sites whose pages may call the hub, separated by commas, or `*`."
    )

    def limits(self) -> Limits:
        return Limits(**{each.name: getattr(self, each.name) for each in fields(Limits)})


def read_settings(**overrides: Any) -> Settings:
    """An override that is None is left to the environment."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ")
        raise InvalidInput(f"REFHUB_{str(fault['loc'][0]).upper()}: {cause}") from None
