"""Files fetched on a schedule, from URLs that only the operator's own file names."""

import asyncio
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from pathlib import Path

import httpx
from pydantic import BaseModel, ConfigDict, Field, HttpUrl, ValidationError

from hub.basics.clock import Clock
from hub.basics.errors import Conflict, InvalidInput, LimitExceeded
from hub.jobs.runner import Postponed
from hub.jobs.state import Runs
from hub.reference.state.master import Master
from hub.store.declaring import Job
from hub.store.store import Store
from loaders.formats.hub_table.mapping import Mapping
from loaders.loading import LoadOptions, Reading, apply, digest_of, find_iss_blocks
from loaders.parsing.iss_blocks import Blocks, from_csv
from loaders.parsing.tabular.decoding import decode
from loaders.parsing.tabular.reading import is_binary_table
from loaders.parsing.unpacking import unpack
from loaders.parsing.xml import decode_text

MAX_PAGES = 10_000
_FIRST_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE = timedelta(hours=6)
# A server's Retry-After is waited out within a run up to the first, and believed up to the second.
_LONGEST_WAIT, _LONGEST_POSTPONEMENT = timedelta(minutes=1), timedelta(days=7)
# An ISS table in CSV, without its block's name above it.
_BARE_HEADER = re.compile(r'("?\w+"?[;,\t])*"?secid"?[;,\t]', re.IGNORECASE)


class Scheduled(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str = Field(pattern=r"^[\w-]{1,64}$")
    url: HttpUrl
    every_minutes: int = Field(default=24 * 60, gt=0, le=366 * 24 * 60)
    timeout_seconds: float = Field(default=60, gt=0)
    retries: int = Field(default=3, ge=0, le=8)
    partial: bool = False
    mapping: Path | None = None


class _Sources(BaseModel):
    model_config = ConfigDict(extra="forbid")

    source: list[Scheduled]


def fetching_jobs(path: Path, max_bytes: int, options: LoadOptions) -> list[Job]:
    try:
        sources = _Sources.model_validate(tomllib.loads(decode(path.read_bytes()))).source
    except tomllib.TOMLDecodeError as error:
        raise InvalidInput(f"{path} is not TOML: {error}") from None
    except ValidationError as error:
        fault = error.errors()[0]
        raise InvalidInput(f"{path}, {'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
    if len({each.name for each in sources}) < len(sources):
        raise InvalidInput(f"{path} has two sources of one name.")
    jobs = []
    for each in sources:
        mapping = (
            Mapping.parse(decode((path.parent / each.mapping).read_bytes()))
            if each.mapping
            else None
        )
        fetcher = _Fetcher(each, max_bytes, replace(options, partial=each.partial, mapping=mapping))
        about = f"Loads a file from {each.url.host} every {each.every_minutes} minutes."
        jobs.append(
            Job(
                fetcher.name,
                about,
                fetcher.is_due,
                fetcher.run,
                needs_server=True,
                may_be_abandoned=True,
                longest_pause=min(timedelta(minutes=each.every_minutes), _LONGEST_PAUSE),
            )
        )
    return jobs


@dataclass(frozen=True)
class _Fetcher:
    source: Scheduled
    max_bytes: int
    options: LoadOptions

    @property
    def name(self) -> str:
        return f"fetch-{self.source.name}"

    def is_due(self, store: Store) -> bool:
        last = store.memory[Runs].last_success.get(self.name)
        return last is None or last + timedelta(minutes=self.source.every_minutes) <= store.now()

    async def run(self, store: Store) -> str:
        reading, url = (
            Reading(store.memory[Master].home_venue, self.options),
            httpx.URL(str(self.source.url)),
        )
        async with httpx.AsyncClient(follow_redirects=True, max_redirects=5, timeout=None) as http:
            # Later pages are asked where the first was found: a redirect may drop `start`.
            page, url = await self._get(http, url, self.max_bytes, store.clock)
            pages = [page]
            blocks = await asyncio.to_thread(self._blocks, pages[0])
            if blocks and blocks.get("securities"):
                await self._add_later_pages(http, url, pages, blocks, store.clock)
        if not blocks or len(pages) == 1:
            loadable = await asyncio.to_thread(reading.file, page)
        else:
            loadable = await asyncio.to_thread(reading.reply, blocks)
        report = await apply(store, self.source.name, digest_of(pages), loadable, reading)
        if report.held:
            raise Conflict(report.held)
        return f"Pages {len(pages)}, {report.summary}."

    def _blocks(self, page: bytes) -> Blocks | None:
        data = unpack(page, self.options.max_unpacked_bytes)
        if is_binary_table(data):
            return None
        text = decode_text(data)
        if _BARE_HEADER.match(text):
            # One that a person has saved, with a footer, is no page.
            with suppress(InvalidInput):
                return from_csv(f"securities\n\n{text}")
        return find_iss_blocks(text)

    async def _add_later_pages(
        self,
        http: httpx.AsyncClient,
        url: httpx.URL,
        pages: list[bytes],
        blocks: Blocks,
        clock: Clock,
    ) -> None:
        """A reply need not say that it is a page, so the hub asks on until nothing new comes."""
        rows, first = blocks["securities"], _count_in(url.params.get("start")) or 0
        cursor = next((row for _, row in blocks.get("securities.cursor", ())), {})
        total = _count_in(cursor.get("TOTAL"))
        seen = {_identity(row) for _, row in rows}
        while total is None or first + len(rows) < total:
            if len(pages) == MAX_PAGES:
                raise LimitExceeded(f"The reply has over {MAX_PAGES:,} pages.")
            room = self.max_bytes - sum(map(len, pages))
            page, _ = await self._get(
                http, url.copy_set_param("start", first + len(rows)), room, clock
            )
            later = await asyncio.to_thread(self._blocks, page)
            if later is None or "securities" not in later:
                raise InvalidInput(
                    f"Page {len(pages) + 1} is not an ISS reply. Nothing was loaded."
                )
            identities = {_identity(row) for _, row in later["securities"]}
            if identities <= seen:
                if total is not None:
                    raise InvalidInput(
                        f"The pages end at row {first + len(rows)} of {total}. Nothing was loaded."
                    )
                return
            pages.append(page)
            seen |= identities
            rows += list(enumerate((row for _, row in later["securities"]), rows[-1][0] + 1))

    async def _get(
        self, http: httpx.AsyncClient, url: httpx.URL, room: int, clock: Clock
    ) -> tuple[bytes, httpx.URL]:
        asked = timedelta()
        for attempt in range(self.source.retries + 1):
            await asyncio.sleep(max(_FIRST_PAUSE_SECONDS * (2**attempt - 1), asked.total_seconds()))
            asked = timedelta()
            try:
                async with (
                    asyncio.timeout(self.source.timeout_seconds),
                    http.stream("GET", url) as response,
                ):
                    if response.status_code == 200:
                        return await _body(response, room), response.url
                cause = f"it answered {response.status_code}"
                asked = _wait_asked_for(response.headers.get("retry-after", ""), clock.now())
                is_final = response.status_code < 500 and response.status_code not in (408, 429)
                if is_final or asked > _LONGEST_WAIT:
                    break
            except TimeoutError:
                cause = f"no whole answer came in {self.source.timeout_seconds:g} seconds"
            except httpx.RequestError as error:
                cause = str(error) or type(error).__name__
        raise Postponed(
            f"{url.host} could not be read: {cause}. Nothing was loaded.", clock.now() + asked
        )


def _wait_asked_for(retry_after: str, now: datetime) -> timedelta:
    """The header gives seconds, or a date."""
    if (seconds := _count_in(retry_after.strip())) is not None:
        return timedelta(seconds=min(seconds, _LONGEST_POSTPONEMENT.total_seconds()))
    try:
        moment = parsedate_to_datetime(retry_after)
        wait = moment.replace(tzinfo=moment.tzinfo or UTC) - now
    except (ValueError, OverflowError):
        return timedelta()
    return min(max(wait, timedelta()), _LONGEST_POSTPONEMENT)


def _count_in(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch("[0-9]{1,18}", text) else None


def _identity(row: dict[str, str]) -> tuple[str | None, ...]:
    """Not the whole row: prices in it move between requests."""
    return row.get("SECID") or row.get("secid"), row.get("BOARDID") or row.get("boardid")


async def _body(response: httpx.Response, room: int) -> bytes:
    body = bytearray()
    async for chunk in response.aiter_bytes():
        body += chunk
        if len(body) > room:
            raise LimitExceeded("The answer is over REFHUB_MAX_FILE_BYTES. Nothing was loaded.")
    return bytes(body)
