"""What each source says of each of a record's fields."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from hub.reference.model.fields import as_text
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement
from hub.reference.queries.snapshot import Snapshot
from hub.reference.rules.opinions import Opinions

_STANDING = (".status", ".excluded_on", ".traded")


@dataclass(frozen=True, slots=True)
class Opinion:
    source: Source
    value: str
    since: date


def opinions_by_key(
    snapshot: Snapshot, statements: Sequence[Statement]
) -> dict[str, list[Opinion]]:
    """The winner first. A standing that its publisher has since changed is only history."""
    opinions = Opinions.on(snapshot.as_of, statements)
    by_key: defaultdict[str, list[Opinion]] = defaultdict(list)
    for publisher in snapshot.master.assembler.precedence:
        speakers = [
            each for each in publisher if each in opinions.source_values and each is not Source.RULE
        ]
        latest = opinions.of_publisher(publisher).origins if len(speakers) > 1 else {}
        own: defaultdict[str, list[Opinion]] = defaultdict(list)
        for source in speakers:
            choice = opinions.of_source(source)
            for key, value in choice.values.items():
                if value is not None and not key.startswith("note."):
                    since = choice.origins[key].effective_on
                    own[key].append(Opinion(source, as_text(value) or "", since))
        for key, each in own.items():
            winner = latest[key].source if key in latest else None
            each.sort(key=lambda opinion: opinion.source is not winner)
            by_key[key] += each[:1] if key.endswith(_STANDING) else each
    return by_key
