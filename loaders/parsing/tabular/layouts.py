"""A layout: the columns by which a kind of table is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from hub.basics.text import skeleton

# A heading that starts so is there for people, and is not read.
COMMENT = "# "


@dataclass(frozen=True)
class Layout:
    """The headings by which a kind of table is recognised, in any order, case or spacing.

    Layout("a price list", required=("ISIN", "Price"), optional=("Date",))
    """

    name: str
    required: Sequence[str]
    optional: Sequence[str] = ()
    # The column that a heading stands for, where that is more than a matter of spelling.
    interpret: Callable[[str], str | None] | None = None
    # The column that an everyday heading is likely to be. It yields to one that is certain.
    guess: Callable[[str], str | None] = lambda heading: None
    # Without its required columns, a table that has one of these may still be of this layout.
    identifying: Sequence[str] = ()
    # What to tell someone whose table is of no known layout.
    advice: str | None = None
    # Whether its publisher puts notes under the header, and how it begins its last line.
    has_subheadings: bool = False
    footer: str | None = None
    # What a file of it is in, if not in Unicode. Otherwise its bytes must tell.
    code_page: str | None = None
    # Whether its headings are so common that a table with any others is not of it.
    is_exclusive: bool = False

    @cached_property
    def _by_skeleton(self) -> dict[str, str]:
        return {skeleton(column): column for column in (*self.required, *self.optional)}

    def column(self, heading: str) -> str | None:
        return (
            self.interpret(heading) if self.interpret else self._by_skeleton.get(skeleton(heading))
        )

    def is_header(self, headings: Sequence[str]) -> bool:
        """Whether it is certainly this layout's."""
        columns = {self.column(each) for each in headings if each.strip()}
        return columns.issuperset(self.required) and not (self.is_exclusive and None in columns)

    def columns(self, headings: Sequence[str]) -> list[str | None]:
        """The column under each heading, if any."""
        headings = ["" if each.startswith(COMMENT) else each for each in headings]
        found = list(map(self.column, headings))
        taken = set(found)
        for index, heading in enumerate(headings):
            if found[index] is None and (guessed := self.guess(heading)) not in taken:
                found[index] = guessed
                taken.add(guessed)
        return found
