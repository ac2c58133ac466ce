"""The listings that a file ends without a row for them."""

from hub.reference.commands.draft import Draft
from hub.reference.loading.history import CoveredLoad
from hub.reference.loading.rejections import is_spared
from hub.reference.loading.whole_lists import leaving
from hub.reference.model.fields import Values
from hub.reference.model.lists import lists_of
from hub.reference.model.statements import values_of_source
from hub.reference.rules.opinions import Opinions
from hub.reference.rules.timelines import nearest_version
from hub.reference.vocabulary import ListStatus, Subject


def omitted_by(load: CoveredLoad, opinions: Opinions, is_seen_that_day: bool) -> Values:
    """What a whole list states of a security that it lacks.

    It ends what its own source had listed. It also ends what the publisher's other replies had
    listed on an earlier day, if it has securities of that kind.
    """
    if load.whole is None:
        return {}
    held = opinions.of_publisher(load.source.publisher).values
    is_own = load.whole.holds(opinions.source_values.get(load.source, {}))
    is_covered = load.kinds is None or held.get("kind") in load.kinds
    if is_own or (is_covered and not is_seen_that_day):
        return load.whole.leaving(held, load.as_of)
    return {}


class Handovers:
    """A venue that gives a code to another security ends the listing that had it."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._given: dict[tuple[int, str], set[str]] = {}

    def ended_by(self, load: CoveredLoad, opinions: Opinions) -> Values:
        """What the load states of a security that it has no row for."""
        held, stated = opinions.of_publisher(load.source.publisher).values, Values()
        for venue in load.source.venues:
            if symbol := held.get(f"{venue}.symbol"):
                ending = leaving(lists_of(venue), held, load.as_of)
                stated |= ending if ending and self._gives(load, venue, symbol) else {}
        return stated

    def _gives(self, load: CoveredLoad, venue: str, symbol: str) -> bool:
        if load.rows is not None:
            if (load.number, venue) not in self._given:
                symbols = (live_symbol(row, venue) for row in load.rows[Subject.SECURITY].values())
                self._given[load.number, venue] = set(filter(None, symbols))
            return symbol in self._given[load.number, venue]
        return any(
            load.keys_for(Subject.SECURITY, self._draft.with_duplicates(Subject.SECURITY, each))
            and live_symbol(self._source_values(load, each), venue) == symbol
            for each in self._draft.master.by_symbol[symbol]
        )

    def _source_values(self, load: CoveredLoad, security_id: int) -> Values:
        statements = self._draft.statements(Subject.SECURITY, security_id)
        return values_of_source(statements, load.source, load.as_of)


def live_symbol(row: Values, venue: str) -> str | None:
    is_dead = row.get(f"{venue}.trading.status") is ListStatus.NOT_LISTED
    return None if is_dead else row.get(f"{venue}.symbol")


def is_spared_by(load: CoveredLoad, draft: Draft, security_id: int) -> bool:
    """Whether one of its rejected rows may be this security's."""
    timeline = draft.security_timeline(security_id) if load.spared else ()
    security = nearest_version(timeline, load.as_of)
    return security is not None and is_spared(security, load.spared)
