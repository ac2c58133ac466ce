"""Notices are public, in both of the website's languages, and never change."""

from dataclasses import dataclass
from enum import StrEnum

from hub.basics.text import optional_text, required_text
from hub.store.commands import Command, Work
from hub.store.rows import Row, enum_text

MAX_LENGTH = 4000


class NoticeTopic(StrEnum):
    """Which auctions a notice is about."""

    DEPOSITS = "DEPOSITS"
    COMMODITIES = "COMMODITIES"


class Notice(Row):
    topic: NoticeTopic = enum_text()
    text: str
    russian_text: str


class NoticeTable(Notice, table=True):
    __tablename__ = "notice"


def publish(
    work: Work, topic: NoticeTopic, text: str, russian_text: str, reason: str | None = None
) -> Notice:
    """The operator's reason follows both texts, in whatever language it was given."""
    given = optional_text(reason, "reason")
    text, russian_text = (f"{each} {given}" if given else each for each in (text, russian_text))
    return work.add(Notice(topic=topic, text=text, russian_text=russian_text))


@dataclass(frozen=True)
class PublishNotice(Command[Notice]):
    topic: NoticeTopic
    text: str
    russian_text: str | None

    def decide(self, work: Work) -> Notice:
        text = required_text(self.text, "text", MAX_LENGTH)
        return publish(
            work,
            self.topic,
            text,
            optional_text(self.russian_text, "russianText", MAX_LENGTH) or text,
        )
