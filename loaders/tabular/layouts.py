"""A layout: the columns by which a kind of table is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from hub.basics.text import skeleton


@dataclass(frozen=True)
class Layout:
    name: str
    required: Sequence[str]
    optional: Sequence[str] = ()
    # The column that a heading stands for, where that is more than a matter of spelling.
    interpret: Callable[[str], str | None] | None = None

    @cached_property
    def _by_skeleton(self) -> dict[str, str]:
        return {skeleton(column): column for column in (*self.required, *self.optional)}

    def column(self, heading: str) -> str | None:
        return (
            self.interpret(heading) if self.interpret else self._by_skeleton.get(skeleton(heading))
        )
