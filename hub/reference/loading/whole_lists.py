"""Lists of which a file can be the whole, so that what it lacks has left."""

import re
from collections.abc import Container, Iterable
from dataclasses import dataclass
from datetime import date

from hub.reference.model.fields import Values
from hub.reference.model.lists import SecurityList
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListStatus

# Under this key a mirror keeps the MFB30 file that a security came in.
SECTION = "note.section"

_OF_BOARDS = re.compile(r"\.(boards\.|main_board)")
_STANDING = (".status", ".included_on", ".excluded_on", ".level", ".segment", SECTION)


@dataclass(frozen=True, slots=True)
class WholeList:
    """The lists of one venue or several or, with no `lists`, one file of an MFB30 FULL."""

    name: str
    lists: tuple[SecurityList, ...] = ()
    # The publisher's lists that the file leaves out.
    beyond: tuple[SecurityList, ...] = ()

    @classmethod
    def of_venue(cls, source: Source, only: Container[str] | None = None) -> "WholeList":
        """Of all the source's venues, or `only` of some."""
        venues = [each for each in source.venues if only is None or each in only]
        lists = [SecurityList(kind, venue) for venue in source.venues for kind in source.whole_of]
        return cls(
            str(SecurityList(source.whole_of[0], ", ".join(venues))),
            tuple(each for each in lists if each.venue in venues),
            tuple(each for each in lists if each.venue not in venues),
        )

    @classmethod
    def of_section(cls, section: str) -> "WholeList":
        return cls(f"{section} file")

    @classmethod
    def named(cls, name: str, source: Source) -> "WholeList":
        return cls.of_venue(source, name.replace(",", "").split()) if source.whole_of else cls(name)

    def holds(self, values: Values) -> bool:
        if not self.lists:
            return f"{values.get(SECTION)} file" == self.name
        return any(values.get(each.key("status")) is ListStatus.LISTED for each in self.lists)

    def leaving(self, values: Values, day: date) -> Values:
        """What to state of a security with these values, to take it off."""
        if self.lists:
            # Its one row for all its markets may be in the part that was left out.
            return {} if leaving(self.beyond, values, day) else leaving(self.lists, values, day)
        return {key: None for key in values if key.endswith(_STANDING) and self.holds(values)}

    def left_by(self, row: Values, values: Values, day: date) -> Values:
        """What to state of a security whose row no longer names one of the venues, or a board."""
        boards = (key for key in values.keys() - row.keys() if _OF_BOARDS.search(key))
        gone = dict.fromkeys(sorted(key for key in boards if values[key] is not None))
        return gone | leaving((e for e in self.lists if e.key("status") not in row), values, day)


def leaving(lists: Iterable[SecurityList], values: Values, day: date) -> Values:
    """An inclusion whose date has not come is called off, and is no exclusion."""
    stated: Values = {}
    for each in lists:
        if values.get(each.key("status")) is ListStatus.LISTED:
            if values.get(each.key("included_on"), day) > day:
                stated |= {each.key("status"): ListStatus.NOT_LISTED, each.key("included_on"): None}
            else:
                stated |= each.exclusion(day)
    return stated
