"""A round: one ISS reply for each security of a kind, such as every bond's schedule.

It loads a batch at a time and records how far it has got, so after a stop it goes on from there.
"""

import asyncio
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count
from operator import is_
from typing import NamedTuple
from urllib.parse import quote

import httpx

from hub.basics.errors import InvalidInput, LimitExceeded
from hub.bonds.queries import find_schedule
from hub.jobs.commands import RecordCheckpoint
from hub.jobs.state import Runs
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import SecurityKind, Subject
from hub.store.store import Store
from loaders.formats.moex import VENUE
from loaders.intake.downloading import Absent, Downloader
from loaders.loading import Reading, apply, digest_of, find_iss_blocks
from loaders.parsing.iss_blocks import Blocks, total_of
from loaders.parsing.xml import decode_text

# In the URL, where each security's code goes.
CODE = "{code}"
BATCH = 25
_MAX_PAGES = 500
_COUNTS = ("added", "changed", "unchanged")


class _Wanted(NamedTuple):
    id: int
    isin: str
    # Moscow Exchange's, or else the ISIN.
    code: str


@dataclass
class Round:
    store: Store
    job: str
    url: str
    kind: SecurityKind
    pause_seconds: float
    downloader: Downloader
    reading: Reading
    max_bytes: int
    # The most rows that the server gives at once, when it has shown that.
    _page_size: int | None = None

    async def run(self) -> str:
        after = self.store.memory[Runs].position(self.job)
        wanted = await asyncio.to_thread(lambda: sorted(self._wanted(after)))
        counts = Counter[str]()
        for start in range(0, len(wanted), BATCH):
            batch = wanted[start : start + BATCH]
            counts += await self._load(batch)
            await self.store.submit(RecordCheckpoint(self.job, batch[-1].id))
        said = (f"{name} {counts[name]}" for name in (*_COUNTS, "rejected", "without a reply"))
        return f"Securities {len(wanted)}, {', '.join(said)}."

    def _wanted(self, after: int) -> Iterator[_Wanted]:
        """A bond that has matured is asked for only until its schedule is complete."""
        snapshot = Snapshot.latest(self.store.memory[Master], self.store.today())
        for rows in snapshot.rows(Subject.SECURITY, snapshot.master.ids(Subject.SECURITY)[after:]):
            rows = rows.having("kind", partial(is_, self.kind)).having("isin", bool)
            columns = map(rows.values, ("id", "isin", f"{VENUE}.symbol", "maturity_date"))
            for security_id, isin, symbol, maturity in zip(*columns, strict=True):
                known = (
                    maturity and maturity < snapshot.as_of and find_schedule(snapshot, security_id)
                )
                if not (known and known.is_complete):
                    yield _Wanted(security_id, isin, symbol or isin)

    async def _load(self, batch: list[_Wanted]) -> Counter[str]:
        joint: Blocks = {}
        pages, counts = list[bytes](), Counter[str]()
        for each in batch:
            blocks = await self._reply(each, pages)
            counts["without a reply"] += not any(blocks.values())
            for name, rows in blocks.items():
                own = joint.setdefault(name, [])
                # A reply of chosen columns may not say whose rows they are.
                own += enumerate(
                    (row | {"isin": row.get("isin") or each.isin} for _, row in rows), len(own) + 1
                )
        if any(joint.values()):
            joint |= {
                f"{name}.cursor": [(1, {"TOTAL": str(len(rows))})] for name, rows in joint.items()
            }
            loadable = await asyncio.to_thread(self.reading.reply, joint)
            name = f"{self.job} {batch[0].id}-{batch[-1].id}"
            report = await apply(self.store, name, digest_of(pages), loadable, self.reading)
            counts.update(
                {name: getattr(report, name) for name in _COUNTS}, rejected=len(report.rejected)
            )
        return counts

    async def _reply(self, security: _Wanted, pages: list[bytes]) -> Blocks:
        """All its pages. One `start` moves every block on, and no page need say that it is one."""
        url, blocks, start = (
            httpx.URL(self.url.replace(CODE, quote(security.code, safe=""))),
            Blocks(),
            0,
        )
        for number in count(1):
            if number > _MAX_PAGES:
                raise LimitExceeded(f"The reply for {security.code} has over {_MAX_PAGES} pages.")
            await asyncio.sleep(self.pause_seconds)
            try:
                room = self.max_bytes - sum(map(len, pages))
                data, url = await self.downloader.get(
                    url.copy_set_param("start", start) if start else url, room
                )
            except Absent:
                if start:
                    raise
                break
            if (
                page := await asyncio.to_thread(
                    lambda text: find_iss_blocks(decode_text(text)), data
                )
            ) is None:
                raise InvalidInput(f"The answer for {security.code} is not an ISS reply.")
            pages.append(data)
            names = [each for each in page if not each.endswith(".cursor")]
            longest = max((_add_new(blocks, name, page) for name in names), default=0)
            self._page_size = self._page_size or (start if longest else None) or None
            totals = [total_of(page, name) for name in names]
            has_all = all(
                total is not None and len(blocks[name]) >= total
                for name, total in zip(names, totals, strict=True)
            )
            if has_all or longest < (self._page_size or 1):
                break
            start += longest
        return blocks


def _add_new(blocks: Blocks, name: str, page: Blocks) -> int:
    """How many of the block's rows were new. A server that takes no `start` repeats them all."""
    held = blocks.setdefault(name, [])
    seen = {tuple(row.items()) for _, row in held}
    new = [each for each in page[name] if tuple(each[1].items()) not in seen]
    held += new
    return len(new)
