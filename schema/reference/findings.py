"""The data-quality report, and the findings that the operator sets aside."""

import asyncio
import re
from typing import Annotated

from strawberry import ID, Parent

from feeds import quality
from feeds.finding_lists import Finding, FindingList
from feeds.services import Service, services_in_use
from hub.basics.errors import NotFound
from hub.reference import tables
from hub.reference.commands.dismissals import DismissFinding
from hub.reference.state.dismissals import Dismissals
from hub.reference.state.suggestions import Suggestions
from hub.reference.vocabulary import FindingKind
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    Area,
    Reason,
    about,
    argument,
    computed,
    output,
)
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, Page, page_of_places
from schema.common.scalars import optional_id
from schema.reference import types
from schema.reference.snapshots import AsOf, choose_snapshot

area = Area()
Settled = Annotated[
    bool | None,
    argument("Only disagreements in which the operator has had the last word, or all else."),
]
FindingId = Annotated[ID, argument("The finding.")]


@output
class QualityFinding:
    """Something for the operator to look into."""

    id: ID = about("It stays the same until the facts change.")
    kind: FindingKind = about("What sort of thing it is.")
    message: str = about("All of it, in a sentence.")
    security_id: ID | None = about("The security, if it is about one.")
    issuer_id: ID | None = about("The issuer, if it is about one.")
    other_id: ID | None = about("The security or issuer that it may duplicate or succeed.")
    field: str | None = about("The field or the column.")
    venue: str | None = about("The venue, for a field of a listing.")
    opinions: list[types.SourceOpinion] = about(
        "For a disagreement, each source's value. The first wins."
    )
    file_name: str | None = about("The file, if it is about a load.")
    line: int | None = about("The line in that file.")
    suggestion_id: ID | None = about("The suggestion to accept or reject, if it is one.")

    @computed(str | None)
    @staticmethod
    def dismissal_reason(finding: Parent[Finding], info: Info) -> str | None:
        """Why it was dismissed, if it was and a reason was given."""
        dismissal = info.context.memory[Dismissals].by_finding.get(finding.id)
        return dismissal.reason if dismissal else None


@output
class QualityCount:
    """How many findings there are of a kind."""

    kind: FindingKind = about("The kind.")
    count: int = about("How many.")


async def _findings(
    info: Info, as_of: AsOf, kind: FindingKind | None = None
) -> tuple[FindingList, FindingList]:
    """Those of loads, and those of records."""
    snapshot = choose_snapshot(info, as_of)
    with_mfb30 = Service.MFB30 in services_in_use(info.context.store)
    rows = await info.context.store.read(lambda reader: reader.rows(tables.LoadFinding))
    of_records = FindingList(())
    if kind in (None, *quality.KINDS_OF_RECORDS):
        of_records = await asyncio.to_thread(quality.findings_of_records, snapshot, with_mfb30)
    doubts = quality.findings_of_suggestions(snapshot.master, info.context.memory[Suggestions])
    return FindingList([*quality.findings_of_loads(snapshot.master, rows), *doubts]), of_records


@area.query(ADMINS, list[QualityCount])
async def data_quality_summary(
    info: Info, as_of: AsOf = None, settled: Settled = None
) -> list[QualityCount]:
    """How many findings there are of each kind, without those dismissed."""
    lists, aside = await _findings(info, as_of), list(info.context.memory[Dismissals].by_finding)

    def counted(kind: FindingKind) -> QualityCount:
        return QualityCount(
            kind=kind, count=sum(len(e.places(aside, False, kind, None, settled)) for e in lists)
        )

    return await asyncio.to_thread(list, map(counted, FindingKind))


@area.query(ADMINS, Connection[QualityFinding])
async def data_quality(
    info: Info,
    kind: Annotated[FindingKind | None, argument("Only this kind.")] = None,
    security_id: Annotated[ID | None, argument("Only this security's.")] = None,
    dismissed: Annotated[bool, argument("Those set aside, instead of the rest.")] = False,
    settled: Settled = None,
    as_of: AsOf = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[Finding]:
    """The findings as they are now. A repair between two pages moves the later ones up."""
    wanted = optional_id(security_id, "securityId")
    of_loads, of_records = await _findings(info, as_of, kind)
    aside = list(info.context.memory[Dismissals].by_finding)
    early = of_loads.places(aside, dismissed, kind, wanted, settled)
    late = await asyncio.to_thread(of_records.places, aside, dismissed, kind, wanted, settled)

    def finding(place: int) -> Finding:
        return (
            of_loads[early[place]] if place < len(early) else of_records[late[place - len(early)]]
        )

    return page_of_places("finding", len(early) + len(late), first, after).of(finding)


@area.mutation(ADMINS, bool)
async def finding_dismiss(info: Info, id: FindingId, reason: Reason = None) -> bool:
    """Sets a finding aside until its facts change. False if it had been already."""
    is_an_id = re.fullmatch("[0-9a-f]{16}", id)
    if not (is_an_id and any(each.places([id], True) for each in await _findings(info, None))):
        raise NotFound("There is no such finding now. Its facts may have changed.", "id")
    return await info.context.submit(DismissFinding(id, True, reason))


@area.mutation(ADMINS, bool)
async def finding_restore(info: Info, id: FindingId) -> bool:
    """Brings a dismissed finding back. False if it was not dismissed."""
    return await info.context.submit(DismissFinding(id, False))
