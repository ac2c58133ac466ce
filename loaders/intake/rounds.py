"""A round: one ISS reply for each security of a kind, such as every bond's schedule.

It loads a batch at a time and records how far it has got, so after a stop it goes on from there.
"""

import asyncio
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from itertools import count
from operator import is_
from typing import NamedTuple
from urllib.parse import quote

import httpx

from hub.basics.errors import InvalidInput, LimitExceeded, Refusal
from hub.bonds.queries import find_schedule
from hub.jobs.commands import RecordCheckpoint
from hub.jobs.runner import Postponed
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
# So many failures running show that the fault is the server's, and not one security's.
_MOST_FAILURES_RUNNING = 5
_NAMED = 5
_COUNTS = ("added", "changed", "unchanged")


class _Wanted(NamedTuple):
    id: int
    isin: str
    # Moscow Exchange's, or else the ISIN.
    code: str


@dataclass
class _Tally:
    """How a run has gone so far."""

    counts: Counter[str] = field(default_factory=Counter)
    asked: int = 0
    answered: int = 0
    # By code.
    incomplete: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    failures_running: int = 0

    def __str__(self) -> str:
        said = (f"{name} {self.counts[name]}" for name in (*_COUNTS, "rejected", "without a reply"))
        sentences = [f"Securities {self.asked}, {', '.join(said)}."]
        if self.incomplete:
            sentences.append(f"Incomplete schedules {_listed(self.incomplete)}.")
        if self.failures:
            code, cause = next(reversed(self.failures.items()))
            sentences.append(f"Failed {_listed(list(self.failures))}. For {code}: {cause}")
        return " ".join(sentences)

    def fail(self, security: _Wanted, refusal: Refusal) -> None:
        self.failures[security.code] = refusal.message.removesuffix(" Nothing was loaded.")


def _listed(codes: Sequence[str]) -> str:
    return f"{len(codes)} ({', '.join(codes[:_NAMED])}{', ...' if len(codes) > _NAMED else ''})"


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
    _tally: _Tally = field(default_factory=_Tally)
    # Set when the run must stop, to the time before which the server is to be left alone.
    _stopped_until: datetime | None = None

    async def run(self) -> str:
        after, tally = self.store.memory[Runs].position(self.job), self._tally
        wanted = await asyncio.to_thread(lambda: sorted(self._wanted(after)))
        for start in range(0, len(wanted), BATCH):
            if done := await self._take(wanted[start : start + BATCH]):
                await self.store.submit(RecordCheckpoint(self.job, done.id))
            if self._stopped_until and done != wanted[-1]:
                raise Postponed(f"{tally} It stopped, and goes on from there.", self._stopped_until)
        # The last few of a resumed round may well have no page.
        if wanted and not tally.answered and (tally.failures or not after):
            await self.store.submit(RecordCheckpoint(self.job, 0))
            cause = "" if tally.failures else " Every address answered 404: check the `url`."
            raise Postponed(f"{tally}{cause}", self._stopped_until or self.store.now())
        return str(tally)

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

    async def _take(self, batch: Sequence[_Wanted]) -> _Wanted | None:
        """It gives the last that need not be asked for again in this round."""
        tally, pages, done = self._tally, list[bytes](), None
        replies: dict[_Wanted, Blocks] = {}
        for each in batch:
            tally.asked += 1
            before = len(pages)
            try:
                blocks = await self._reply(each, pages)
            except (Postponed, InvalidInput, LimitExceeded) as refusal:
                del pages[before:]
                tally.fail(each, refusal)
                tally.failures_running += 1
                if isinstance(refusal, Postponed) and refusal.until > self.store.now():
                    self._stopped_until = refusal.until
                    # It is asked for again after the pause, but not for ever.
                    done = done if tally.asked > 1 else each
                    break
            else:
                tally.failures_running = 0
                tally.answered += len(pages) > before
                tally.counts["without a reply"] += not any(blocks.values())
                replies |= {each: blocks} if any(blocks.values()) else {}
            done = each
            if tally.failures_running >= _MOST_FAILURES_RUNNING:
                self._stopped_until = self.store.now()
                break
        if replies:
            await self._load(f"{self.job} {batch[0].id}-{batch[-1].id}", replies, pages)
        return done

    async def _load(self, name: str, replies: dict[_Wanted, Blocks], pages: list[bytes]) -> None:
        tally = self._tally
        try:
            loadable = await asyncio.to_thread(self.reading.reply, _joined(replies))
        except InvalidInput as refusal:
            tally.answered -= len(replies)
            for each in replies:
                tally.fail(each, refusal)
            return
        report = await apply(self.store, name, digest_of(pages), loadable, self.reading)
        tally.counts.update(
            {each: getattr(report, each) for each in _COUNTS}, rejected=len(report.rejected)
        )
        tally.incomplete += await asyncio.to_thread(self._incomplete, list(replies))

    def _incomplete(self, securities: Sequence[_Wanted]) -> list[str]:
        snapshot = Snapshot.latest(self.store.memory[Master], self.store.today())
        found = snapshot.master.archive.map(lambda e: find_schedule(snapshot, e.id), securities)
        return [
            each.code
            for each, known in zip(securities, found, strict=True)
            if known and not known.is_complete
        ]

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


def _joined(replies: dict[_Wanted, Blocks]) -> Blocks:
    joint: Blocks = {}
    for security, blocks in replies.items():
        for name, rows in blocks.items():
            own = joint.setdefault(name, [])
            # A reply of chosen columns may not say whose rows they are.
            own += enumerate(
                (row | {"isin": row.get("isin") or security.isin} for _, row in rows), len(own) + 1
            )
    return joint | {
        f"{name}.cursor": [(1, {"TOTAL": str(len(rows))})] for name, rows in joint.items()
    }


def _add_new(blocks: Blocks, name: str, page: Blocks) -> int:
    """How many of the block's rows were new. A server that takes no `start` repeats them all."""
    held = blocks.setdefault(name, [])
    seen = {tuple(row.items()) for _, row in held}
    new = [each for each in page[name] if tuple(each[1].items()) not in seen]
    held += new
    return len(new)
