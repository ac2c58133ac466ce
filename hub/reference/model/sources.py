"""Where values come from, and whose values count when they disagree."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, ClassVar

from pydantic_core import CoreSchema, core_schema

from hub.basics.errors import Conflict
from hub.reference.vocabulary import ListKind

# Just below the operator's own tables.
FIRST_FILLING_RANK = 901

_DECLARED: dict[str, "Source"] = {}
# The sources that one body publishes, strongest first. Among them the later date wins.
Publisher = tuple["Source", ...]


class Source(str):
    """Who gave a value: the operator, a fill rule, or one kind of file.

    A file's source is declared by its format, in `loaders/formats`:

        Source.declare("SPB_LISTING", rank=100, venue="SPB", whole_of=[ListKind.EXCHANGE])

    It is stored as its name. `Source("SPB_LISTING")` gives that same object back.
    """

    OPERATOR: ClassVar["Source"]
    RULE: ClassVar["Source"]

    # The lower is the stronger.
    rank: int
    # The venue that publishes it, if one does.
    venue: str | None
    # That one, and any others whose lists it gives.
    venues: Sequence[str]
    publisher: Publisher
    # The venue's lists that one such file holds in full, so that what it lacks has left them.
    whole_of: Sequence[ListKind]
    # Whether its `full_type` is already in the words that MFB30 prescribes.
    gives_prescribed_type: bool

    @property
    def only_fills(self) -> bool:
        """Whether it speaks for another market, and so yields to all else unless that is home."""
        return FIRST_FILLING_RANK <= self.rank < Source.RULE.rank

    @property
    def is_published(self) -> bool:
        """Whether an exchange or an authority stands behind it."""
        return self.venue is not None or self.only_fills

    def __new__(cls, name: str) -> "Source":
        if name not in _DECLARED:
            raise Conflict(
                f"The hub holds values from the source {name}, which no format declares. Put its "
                "module back in loaders/formats, or use the version of Refhub that loaded them."
            )
        return _DECLARED[name]

    @classmethod
    def declare(
        cls,
        name: str,
        rank: int,
        venue: str | None = None,
        whole_of: Sequence[ListKind] = (),
        gives_prescribed_type: bool = False,
        other_venues: Sequence[str] = (),
    ) -> "Source":
        for other in _DECLARED.values():
            if other == name or other.rank == rank:
                raise ValueError(f"{name} needs a name and a rank of its own: {other} has one.")
        source = _DECLARED[name] = str.__new__(cls, name)
        source.rank, source.venue, source.whole_of = rank, venue, whole_of
        source.venues = tuple(dict.fromkeys((venue, *other_venues))) if venue else ()
        source.gives_prescribed_type = gives_prescribed_type
        publisher = tuple(e for e in sources() if e.venue == venue) if venue else (source,)
        for each in publisher:
            each.publisher = publisher
        return source

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> CoreSchema:
        return core_schema.no_info_after_validator_function(cls, core_schema.str_schema())


def sources() -> list[Source]:
    """Strongest first, were there no home venue."""
    return sorted(_DECLARED.values(), key=attrgetter("rank"))


def publishers() -> list[Publisher]:
    return list(dict.fromkeys(each.publisher for each in sources()))


def precedence(home_venue: str) -> list[Publisher]:
    """Strongest first: the operator, the home venue, then the others by rank."""
    return sorted(
        publishers(), key=lambda p: (p[0] is not Source.OPERATOR, home_venue not in p[0].venues)
    )


Source.OPERATOR = Source.declare("OPERATOR", rank=0, gives_prescribed_type=True)
Source.RULE = Source.declare("RULE", rank=1000, gives_prescribed_type=True)
