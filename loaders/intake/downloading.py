"""Getting one page from another server: within a time and a size, and politely."""

import asyncio
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

import httpx

from hub.basics.clock import Clock
from hub.basics.errors import LimitExceeded
from hub.jobs.runner import Postponed

_FIRST_PAUSE_SECONDS = 0.5
# A server's Retry-After is waited out within a run up to the first, and believed up to the second.
_LONGEST_WAIT, _LONGEST_POSTPONEMENT = timedelta(minutes=1), timedelta(days=7)


class Absent(Postponed):
    """The server has no such page."""


def new_client() -> httpx.AsyncClient:
    return httpx.AsyncClient(follow_redirects=True, max_redirects=5, timeout=None)


@dataclass(frozen=True)
class Downloader:
    http: httpx.AsyncClient
    clock: Clock
    timeout_seconds: float
    retries: int

    async def get(self, url: httpx.URL, room: int) -> tuple[bytes, httpx.URL]:
        """The page, and where it was found."""
        asked, failure = timedelta(), Postponed
        for attempt in range(self.retries + 1):
            await asyncio.sleep(max(_FIRST_PAUSE_SECONDS * (2**attempt - 1), asked.total_seconds()))
            asked = timedelta()
            try:
                async with (
                    asyncio.timeout(self.timeout_seconds),
                    self.http.stream("GET", url) as response,
                ):
                    if response.status_code == 200:
                        return await _body(response, room), response.url
                cause = f"it answered {response.status_code}"
                failure = Absent if response.status_code == 404 else Postponed
                asked = _wait_asked_for(response.headers.get("retry-after", ""), self.clock.now())
                is_final = response.status_code < 500 and response.status_code not in (408, 429)
                if is_final or asked > _LONGEST_WAIT:
                    break
            except TimeoutError:
                cause = f"no whole answer came in {self.timeout_seconds:g} seconds"
            except httpx.RequestError as error:
                cause = str(error) or type(error).__name__
        raise failure(
            f"{url.host} could not be read: {cause}. Nothing was loaded.", self.clock.now() + asked
        )


def _wait_asked_for(retry_after: str, now: datetime) -> timedelta:
    """The header gives seconds, or a date."""
    if (seconds := count_in(retry_after.strip())) is not None:
        return timedelta(seconds=min(seconds, _LONGEST_POSTPONEMENT.total_seconds()))
    try:
        moment = parsedate_to_datetime(retry_after)
        wait = moment.replace(tzinfo=moment.tzinfo or UTC) - now
    except (ValueError, OverflowError):
        return timedelta()
    return min(max(wait, timedelta()), _LONGEST_POSTPONEMENT)


def count_in(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch("[0-9]{1,18}", text) else None


async def _body(response: httpx.Response, room: int) -> bytes:
    body = bytearray()
    async for chunk in response.aiter_bytes():
        body += chunk
        if len(body) > room:
            raise LimitExceeded("The answer is over REFHUB_MAX_FILE_BYTES. Nothing was loaded.")
    return bytes(body)
