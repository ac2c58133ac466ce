"""Public notices in GraphQL."""

from collections.abc import AsyncIterator
from datetime import datetime
from typing import Annotated

from strawberry import ID, Parent

from hub.notices import tables
from hub.notices.commands import PublishNotice
from hub.notices.vocabulary import NoticeTopic
from hub.store.reader import matching
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    EVERYONE,
    Area,
    IdempotencyKey,
    about,
    argument,
    computed,
    output,
)
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    Resume,
    follow_rows,
    page_of_rows,
    row_cursor,
)

area = Area()
Why = Annotated[str | None, argument("Why, for the public notice.")]
OnTopic = Annotated[NoticeTopic | None, argument("Only those on this topic.")]


@output
class Notice:
    """An announcement about the auctions."""

    number: ID = about("Its permanent id.", name="id")
    topic: NoticeTopic = about("Which auctions.")
    text: str = about("In English.")
    russian_text: str = about("In Russian.")
    recorded_at: datetime = about("When it was published.", name="publishedAt")

    @computed(str)
    @staticmethod
    def cursor(notice: Parent[tables.Notice]) -> str:
        """Pass it as `after` to go on from here."""
        return row_cursor(tables.Notice, notice.number)


@area.query(EVERYONE, Connection[Notice])
async def notices(
    info: Info,
    topic: OnTopic = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.Notice]:
    """Notices, oldest first."""
    return await page_of_rows(
        info.context.store,
        tables.Notice,
        matching(tables.Notice, topic=topic),
        first,
        after,
        newest_first,
    )


@area.subscription(EVERYONE, Notice, name="notices")
def follow_notices(
    info: Info, topic: OnTopic = None, after: Resume = None
) -> AsyncIterator[tables.Notice]:
    """Every notice after the cursor, then each new one."""
    return follow_rows(info.context, tables.Notice, after, topic=topic)


@area.mutation(ADMINS, Notice)
async def notice_publish(
    info: Info,
    topic: Annotated[NoticeTopic, argument("Which auctions.")],
    text: Annotated[str, argument("What it says.")],
    russian_text: Annotated[str | None, argument("The same in Russian, if it differs.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Notice:
    """Publishes an announcement of the exchange's own."""
    return await info.context.submit(PublishNotice(topic, text, russian_text), idempotency_key)
