"""The job that delivers MFB30 files to clients' mailboxes."""

import asyncio
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from feeds.mfb30 import xml
from feeds.mfb30.files import ReportFile, change_files
from feeds.mfb30.full import full_files
from feeds.mfb30.notices import corrected_errors
from feeds.mfb30.schedule import Step, steps_owed
from hub.basics.bulk import bulk_work
from hub.billing.commands.contracts import client_of
from hub.billing.commands.feed_cursors import DeliverFeed
from hub.billing.state import FeedCursors, Tariffs
from hub.billing.tables import FeedPosition, Package, ReferenceContract
from hub.mailbox.commands.delivery import Parcel, pack
from hub.mailbox.vocabulary import DocumentKind
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.store.declaring import Job
from hub.store.store import Store

FEED = "mfb30-feed"


@dataclass(frozen=True)
class _Round:
    """One step, for the clients that share it. It runs on a thread, and touches no live state."""

    step: Step
    contracts: Sequence[ReferenceContract]
    packages: Mapping[int, Package]
    target: Snapshot
    sender: xml.Sender
    strict: bool
    now: datetime

    @bulk_work()
    def parcels(self) -> list[Parcel]:
        parcels: list[Parcel] = []
        # CHANGE comes first, so that the files before a FULL always add up to it.
        if self.step.held:
            held = Snapshot(self.target.master, *self.step.held)
            files = change_files(held, self.target, self.strict, as_delivered=True)
            parcels += [*self._notices(held), *self._packed(DocumentKind.MFB30_CHANGE, files)]
        if self.step.with_full:
            files = full_files(self.target, self.strict, as_delivered=True)
            parcels += self._packed(DocumentKind.MFB30_FULL, files)
        return parcels

    def _packed(self, kind: DocumentKind, files: Sequence[ReportFile]) -> Iterator[Parcel]:
        for file in files:
            # Two packages of one client may share a section.
            entitled = {
                client_of(contract): uuid.uuid4().hex
                for contract in self.contracts
                if file.section in self.packages[contract.package_id].sections
            }
            recipients = [
                replace(
                    client, document_number=number, head=xml.head(self.sender, number, self.now)
                )
                for client, number in entitled.items()
            ]
            if recipients:
                yield pack(kind, file.name, file.day, file.body(recipients[0].head), recipients)

    def _notices(self, held: Snapshot) -> Iterator[Parcel]:
        for contract in self.contracts:
            sections, since = self.packages[contract.package_id].sections, contract.started_on
            errors = corrected_errors(
                held, self.target.edition, since or held.as_of, sections, self.strict
            )
            if errors:
                text = "\n".join(
                    ["Errors in the data sent to you have been corrected.", *errors, ""]
                )
                yield pack(
                    DocumentKind.ERROR_NOTICE,
                    "NOTICE_ERRORS.txt",
                    self.step.day,
                    [text.encode()],
                    [client_of(contract)],
                )

    def position_after(
        self, contract: ReferenceContract, before: FeedPosition | None
    ) -> FeedPosition:
        return FeedPosition(
            contract_id=contract.id,
            as_of=self.step.day,
            edition=self.target.edition,
            strict=self.strict,
            last_full_on=before.last_full_on
            if before and not self.step.with_full
            else self.step.day,
            suspensions=len(contract.suspensions),
        )


def feed_job(sender: xml.Sender, strict: bool) -> Job:
    async def run(store: Store) -> str:
        delivered, memory = 0, store.memory
        owed = steps_owed(store, strict, gather=False)
        while owed:
            positions, edition = dict(memory[FeedCursors].by_contract), memory[Master].edition
            for step, contracts in owed.items():
                target = Snapshot(memory[Master], step.day, edition)
                work = _Round(
                    step,
                    contracts,
                    dict(memory[Tariffs].packages),
                    target,
                    sender,
                    strict,
                    store.now(),
                )
                moves = [
                    (before := positions.get(c.id), work.position_after(c, before))
                    for c in contracts
                ]
                delivered += await store.submit(
                    DeliverFeed(await asyncio.to_thread(work.parcels), moves)
                )
            owed = steps_owed(store, strict, gather=True)
        return f"Files delivered: {delivered}."

    return Job(
        FEED,
        "Delivers MFB30 FULL and CHANGE files, and notices of errors, to clients.",
        lambda store: bool(steps_owed(store, strict, gather=True)),
        run,
    )
