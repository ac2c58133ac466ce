"""The suggestions that still wait for an answer."""

from collections.abc import Iterable

from hub.reference.state.master import Master
from hub.reference.tables import Suggestion
from hub.reference.vocabulary import SuggestionStatus


def records_in(master: Master, suggestion: Suggestion) -> list[int]:
    """The two ids that it leads to now. Empty if they are one, or either has vanished."""
    subject = suggestion.subject
    ids = [master.survivor(subject, each) for each in (suggestion.one_id, suggestion.other_id)]
    blocks = [master.holdings.find_block(subject, each) for each in ids]
    exist = (block and block.of_head("begins_on", n) for block, n in zip(blocks, ids, strict=True))
    return ids if ids[0] != ids[1] and all(exist) else []


def with_status(
    master: Master, suggestions: Iterable[Suggestion], status: SuggestionStatus
) -> list[Suggestion]:
    is_answered = status is not SuggestionStatus.OPEN
    own = [each for each in suggestions if each.status is status]
    return [each for each in own if is_answered or records_in(master, each)]
