"""Records that may be one, and the operator's answers."""

from operator import attrgetter
from typing import Annotated

from strawberry import ID, Parent

from hub.board.commands.listing import ENDED_SECURITIES_JOB
from hub.reference import tables
from hub.reference.commands.suggestions import AcceptSuggestion, RejectSuggestion
from hub.reference.model import records
from hub.reference.queries.snapshot import Snapshot
from hub.reference.queries.suggestions import with_status
from hub.reference.state.master import Master
from hub.reference.state.suggestions import Suggestions
from hub.reference.vocabulary import Subject, SuggestionStatus
from schema.common.context import Info
from schema.common.declaring import ADMINS, Area, IdempotencyKey, about, argument, computed, output
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, Page, page_of_list
from schema.common.scalars import parse_id
from schema.reference import types
from schema.reference.snapshots import Answer, choose_snapshot, off_loop

area = Area()
SuggestionId = Annotated[ID, argument("The suggestion.")]


@output
class Suggestion:
    """Two securities, or two issuers, that a load found alike but kept apart."""

    id: ID = about("Its permanent id.")
    doubt: str = about("What is alike, and what is not.")
    status: SuggestionStatus = about("What the operator has made of it.")
    load_id: ID = about("The load that found it.")
    decision_id: ID | None = about("The merger, once it is accepted. It can be reverted.")

    @computed(list[types.Security])
    @staticmethod
    def securities(own: Parent[tables.Suggestion], info: Info) -> Answer[list[records.Security]]:
        """The two as they stand today, if it is about securities."""
        return off_loop(choose_snapshot(info), _securities, own)

    @computed(list[types.Issuer])
    @staticmethod
    def issuers(own: Parent[tables.Suggestion], info: Info) -> Answer[list[records.Issuer]]:
        """The two as they stand today, if it is about issuers."""
        return off_loop(choose_snapshot(info), _issuers, own)


def _ids(snapshot: Snapshot, suggestion: tables.Suggestion, subject: Subject) -> list[int]:
    ids = (suggestion.one_id, suggestion.other_id) if suggestion.subject is subject else ()
    return sorted({snapshot.master.survivor(subject, each) for each in ids})


def _securities(snapshot: Snapshot, suggestion: tables.Suggestion) -> list[records.Security]:
    return list(snapshot.securities(_ids(snapshot, suggestion, Subject.SECURITY)))


def _issuers(snapshot: Snapshot, suggestion: tables.Suggestion) -> list[records.Issuer]:
    return list(snapshot.issuers(_ids(snapshot, suggestion, Subject.ISSUER)))


@area.query(ADMINS, Connection[Suggestion])
def suggestions(
    info: Info,
    status: Annotated[SuggestionStatus, argument("Which ones.")] = SuggestionStatus.OPEN,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[tables.Suggestion]:
    """Oldest first. One whose records have been merged otherwise, or reverted, is not open."""
    memory = info.context.memory
    found = with_status(memory[Master], memory[Suggestions], status)
    return page_of_list("suggestion", found, attrgetter("id"), first, after)


@area.mutation(ADMINS, Suggestion)
async def suggestion_accept(
    info: Info, id: SuggestionId, idempotency_key: IdempotencyKey = None
) -> tables.Suggestion:
    """Merges the two. The one that the home venue knows keeps its id, or else the older."""
    accepted = await info.context.submit(AcceptSuggestion(parse_id(id)), idempotency_key)
    await info.context.jobs.run_if_due(ENDED_SECURITIES_JOB)
    return accepted


@area.mutation(ADMINS, Suggestion)
async def suggestion_reject(
    info: Info, id: SuggestionId, idempotency_key: IdempotencyKey = None
) -> tables.Suggestion:
    """Keeps the two apart. No load then joins them, or asks again."""
    return await info.context.submit(RejectSuggestion(parse_id(id)), idempotency_key)
