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

from hub.basics.errors import InvalidInput, Refusal
from hub.basics.hours import Hours
from hub.basics.identifiers import parse_venue
from hub.basics.text import parse_text
from hub.board.vocabulary import MIN_DELAY_MINUTES
from loaders.parsing.unpacking import DEFAULT_MAX_UNPACKED_BYTES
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


_Origin = Annotated[str, AfterValidator(_origin)]
_Network = Annotated[str, AfterValidator(lambda text: str(ip_network(text)))]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="REFHUB_", env_ignore_empty=True, frozen=True)

    data: Path = Path("refhub-data")
    database_url: str | None = Field(default=None, repr=False)
    url: str | None = None
    key: str | None = Field(default=None, repr=False)

    log_requests: bool = False
    root_path: Annotated[str, AfterValidator(_root_path)] = ""
    # Longer than the minute for which proxies commonly keep a connection, so that they close first.
    keep_alive_seconds: int = Field(default=75, gt=0)
    max_stale_seconds: float = Field(default=60, ge=0, allow_inf_nan=False)

    home_venue: Annotated[str, _checked_by(parse_venue)] = "SPB"
    operator_name: Annotated[str, _checked_by(parse_text, 128)] = "АО Клиринговый центр МФБ"
    sender_id: Annotated[str, _checked_by(parse_text, 16)] = "MFBIM"
    operator_details: Annotated[str, _checked_by(parse_text, 2000)] | None = None

    mfb30_strict: bool = False
    mailbox_folder: Path | None = None
    inbox_folder: DirectoryPath | None = None
    sources_file: FilePath | None = None

    board_session: Annotated[str, _checked_by(_hours)] = "09:30-19:00"
    exchange_session: Annotated[str, _checked_by(_hours)] = "10:00-19:00"
    commodity_session: Annotated[str, _checked_by(_hours)] = "10:00-18:00"
    quote_delay_minutes: int = Field(default=MIN_DELAY_MINUTES, ge=MIN_DELAY_MINUTES, le=24 * 60)

    max_interest_instruments: int = Field(default=20, gt=0, le=1000)
    max_interest_addressees: int = Field(default=50, gt=0, le=10_000)

    max_request_bytes: int = Field(default=1024 * 1024, gt=0)
    max_file_bytes: int = Field(default=128 * 1024 * 1024, gt=0)
    max_unpacked_bytes: int = Field(default=DEFAULT_MAX_UNPACKED_BYTES, gt=0)
    max_query_tokens: int = Field(default=20_000, gt=0)
    # The standard introspection query is 15 deep.
    max_query_levels: int = Field(default=20, gt=0)
    max_query_aliases: int = Field(default=100, ge=0)
    max_query_cost_fields: int = Field(default=250_000, gt=0)
    max_query_seconds: float = Field(default=10, gt=0, le=86_400)
    max_caller_subscriptions: int = Field(default=200, gt=0)
    max_caller_connections: int = Field(default=100, gt=0)
    key_requests_per_second: float = Field(default=1000, ge=1e-6, allow_inf_nan=False)
    address_requests_per_second: float = Field(default=100, ge=1e-6, allow_inf_nan=False)
    burst_seconds: float = Field(default=10, gt=0, allow_inf_nan=False)
    trusted_proxies: Annotated[tuple[_Network, ...], NoDecode, BeforeValidator(_items)] = ()
    allowed_origins: Annotated[tuple[_Origin, ...], NoDecode, BeforeValidator(_items)] = ()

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
