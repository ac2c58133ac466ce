"""What a client wants of each item of a list, for a list that can write its own JSON."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import orjson


@dataclass(frozen=True, slots=True)
class Selected:
    """One attribute. It has a selection of its own if it is an object, or a list of them."""

    name: str
    selection: "Selection | None" = None
    # An id is written as text.
    is_id: bool = False
    # For a field that is worked out and not read: from the items, each one's JSON for it.
    compute: Callable[[Sequence[Any]], list[bytes]] | None = None


class Selection(dict[str, Selected | str]):
    """By each key in the answer: an attribute, or a constant text."""


class WrittenList:
    """A list that is JSON already."""

    __slots__ = ("json", "length")

    def __init__(self, json: bytes, length: int) -> None:
        self.json, self.length = json, length

    def __len__(self) -> int:
        return self.length

    def count_fields(self) -> int:
        return self.json.count(b'":')


class SelfWriting(ABC):
    __slots__ = ()

    @abstractmethod
    def written(self, selection: Selection) -> WrittenList: ...


def written_by_column(
    selection: Selection, length: int, column: Callable[[Selected], Iterable[bytes]]
) -> WrittenList:
    """A list of objects. `column` gives each one's JSON for an attribute."""
    columns = [
        repeat(orjson.dumps(wanted), length) if isinstance(wanted, str) else column(wanted)
        for wanted in selection.values()
    ]
    template = b"{%b}" % b",".join(b'"%b":%%b' % key.encode() for key in selection)
    items = map(template.__mod__, zip(*columns, strict=True) if columns else repeat((), length))
    return WrittenList(b"[%b]" % b",".join(items), length)


def to_json(answer: object) -> bytes:
    """Of an answer that may have written lists in it."""
    return orjson.dumps(answer, _fragment)


def _fragment(written: WrittenList) -> orjson.Fragment:
    return orjson.Fragment(written.json)
