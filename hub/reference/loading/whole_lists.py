"""Lists of which a file can be the whole, so that what it lacks has left."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from hub.reference.model.fields import Values
from hub.reference.model.lists import SecurityList
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListStatus

# Under this key a mirror keeps the MFB30 file that a security came in.
SECTION = "note.section"

_STANDING = (".status", ".included_on", ".excluded_on", ".level", ".segment", SECTION)


@dataclass(frozen=True, slots=True)
class WholeList:
    """A venue's list or, with no `lists`, one file of an MFB30 FULL."""

    name: str
    lists: tuple[SecurityList, ...] = ()

    @classmethod
    def of_venue(cls, source: Source) -> "WholeList":
        assert source.venue is not None
        lists = tuple(SecurityList(kind, source.venue) for kind in source.whole_of)
        return cls(str(lists[0]), lists)

    @classmethod
    def of_section(cls, section: str) -> "WholeList":
        return cls(f"{section} file")

    @classmethod
    def named(cls, name: str, source: Source) -> "WholeList":
        return cls.of_venue(source) if source.whole_of else cls(name)

    def holds(self, values: Values) -> bool:
        if not self.lists:
            return f"{values.get(SECTION)} file" == self.name
        return any(values.get(each.key("status")) is ListStatus.LISTED for each in self.lists)

    def leaving(self, values: Values, day: date) -> Values:
        """What to state of a security with these values, to take it off."""
        if self.lists:
            return leaving(self.lists, values, day)
        return {key: None for key in values if key.endswith(_STANDING) and self.holds(values)}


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
