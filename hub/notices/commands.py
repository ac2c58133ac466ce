"""Publishing notices. They are public, in both of the website's languages, and never change."""

from dataclasses import dataclass

from hub.basics.text import optional_text, required_text
from hub.notices.tables import Notice
from hub.notices.vocabulary import NoticeTopic
from hub.store.commands import Command, CommandContext

MAX_LENGTH = 4000


def publish(
    context: CommandContext,
    topic: NoticeTopic,
    text: str,
    russian_text: str,
    reason: str | None = None,
) -> Notice:
    """The operator's reason follows both texts, in whatever language it was given."""
    given = optional_text(reason, "reason")
    text, russian_text = (f"{each} {given}" if given else each for each in (text, russian_text))
    return context.add(Notice(topic=topic, text=text, russian_text=russian_text))


@dataclass(frozen=True)
class PublishNotice(Command[Notice]):
    topic: NoticeTopic
    text: str
    russian_text: str | None

    def decide(self, context: CommandContext) -> Notice:
        text = required_text(self.text, "text", MAX_LENGTH)
        return publish(
            context,
            self.topic,
            text,
            optional_text(self.russian_text, "russianText", MAX_LENGTH) or text,
        )
