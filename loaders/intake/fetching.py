"""Files fetched on a schedule, from URLs that only the operator's own file names."""

import asyncio
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Self
from urllib.parse import quote

import httpx
from pydantic import BaseModel, ConfigDict, Field, HttpUrl, ValidationError, model_validator

from hub.basics.errors import Conflict, InvalidInput, LimitExceeded, Refusal
from hub.jobs.state import Runs
from hub.reference.vocabulary import SecurityKind
from hub.store.declaring import Job
from hub.store.store import Store
from loaders.formats.hub_table.mapping import Mapping
from loaders.intake.downloading import Downloader, count_in, new_client
from loaders.intake.rounds import CODE, Round
from loaders.loading import LoadOptions, Reading, apply, digest_of, find_iss_blocks
from loaders.parsing.iss_blocks import Blocks, from_csv, total_of
from loaders.parsing.tabular.decoding import decode
from loaders.parsing.tabular.reading import is_binary_table
from loaders.parsing.unpacking import unpack
from loaders.parsing.xml import decode_text

MAX_PAGES = 10_000
_MAX_PAGE_BYTES = 64 * 1024 * 1024
_LONGEST_PAUSE = timedelta(hours=6)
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
    all: bool = False
    # Some publishers, such as the SEC, answer only a client that says who it is.
    user_agent: str | None = Field(default=None, pattern=r"^[ -~]{1,200}$")
    mapping: Path | None = None
    # With it, the URL is asked once for each security of the kind, after a pause each time.
    for_each: SecurityKind | None = None
    pause_seconds: float = Field(default=1, ge=0, le=3600)

    @property
    def address(self) -> str:
        return str(self.url).replace(quote(CODE), CODE)

    @model_validator(mode="after")
    def _names_each_security(self) -> Self:
        if (CODE in self.address.partition(str(self.url.host))[2]) != bool(self.for_each):
            raise ValueError(f"{CODE} in the URL's path or query goes with `for_each`")
        return self


class _Sources(BaseModel):
    model_config = ConfigDict(extra="forbid")

    source: list[Scheduled] = []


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
        own = replace(options, partial=each.partial, mapping=mapping, takes_all=each.all)
        fetcher = _Fetcher(each, max_bytes, own)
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
        reading, source = Reading.of(store, self.options), self.source
        async with new_client() as http:
            http.headers.update({"user-agent": source.user_agent} if source.user_agent else {})
            downloader = Downloader(http, store.clock, source.timeout_seconds, source.retries)
            if source.for_each:
                url, pause = source.address, source.pause_seconds
                return await Round(
                    store,
                    self.name,
                    url,
                    source.for_each,
                    pause,
                    downloader,
                    reading,
                    self.max_bytes,
                ).run()
            return await self._load(store, downloader, reading)

    async def _load(self, store: Store, downloader: Downloader, reading: Reading) -> str:
        # Later pages are asked where the first was found: a redirect may drop `start`.
        page, url = await downloader.get(httpx.URL(str(self.source.url)), self.max_bytes)
        pages = [page]
        blocks = await asyncio.to_thread(self._blocks, pages[0])
        if blocks and blocks.get("securities"):
            await self._add_later_pages(downloader, url, pages, blocks)
        if not blocks or len(pages) == 1:
            loadable = await asyncio.to_thread(reading.file, page)
        else:
            loadable = await asyncio.to_thread(reading.reply, blocks)
        report = await apply(store, self.source.name, digest_of(pages), loadable, reading)
        if report.held:
            raise Conflict(report.held)
        return f"Pages {len(pages)}, {report.summary}."

    def _blocks(self, page: bytes) -> Blocks | None:
        # Whatever keeps a file from being read as a page of ISS, its own reading will report.
        try:
            data = unpack(page, min(self.options.max_unpacked_bytes, _MAX_PAGE_BYTES))
            text = "" if is_binary_table(data) or len(data) > _MAX_PAGE_BYTES else decode_text(data)
        except Refusal:
            return None
        if _BARE_HEADER.match(text):
            # One that a person has saved, with a footer, is no page.
            with suppress(InvalidInput):
                return from_csv(f"securities\n\n{text}")
        return find_iss_blocks(text)

    async def _add_later_pages(
        self, downloader: Downloader, url: httpx.URL, pages: list[bytes], blocks: Blocks
    ) -> None:
        """A reply need not say that it is a page, so the hub asks on until nothing new comes."""
        rows, first = blocks["securities"], count_in(url.params.get("start")) or 0
        total = total_of(blocks, "securities")
        seen = {_identity(row) for _, row in rows}
        while total is None or first + len(rows) < total:
            if len(pages) == MAX_PAGES:
                raise LimitExceeded(f"The reply has over {MAX_PAGES:,} pages.")
            room = self.max_bytes - sum(map(len, pages))
            page, _ = await downloader.get(url.copy_set_param("start", first + len(rows)), room)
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


def _identity(row: dict[str, str]) -> tuple[str | None, ...]:
    """Not the whole row: prices in it move between requests."""
    return row.get("SECID") or row.get("secid"), row.get("BOARDID") or row.get("boardid")
