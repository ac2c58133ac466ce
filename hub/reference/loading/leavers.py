"""The securities whose listings a new load ends, and whether they are too many to believe."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import islice

from hub.basics.vectors import IdSet, vector
from hub.reference.commands.draft import Draft
from hub.reference.loading.duplicates import Duplicates
from hub.reference.loading.endings import Handovers, is_spared_by, live_symbol, omitted_by
from hub.reference.loading.history import CoveredLoad
from hub.reference.rules.opinions import Opinions
from hub.reference.rules.timelines import nearest_version
from hub.reference.vocabulary import Subject

MAX_EXCLUDED_PERCENT = 10
_SECURITY = Subject.SECURITY


class Leavers:
    def __init__(
        self,
        draft: Draft,
        load: CoveredLoad,
        present: IdSet,
        others: Sequence[CoveredLoad],
        duplicates: Duplicates,
    ) -> None:
        """`present` are the securities that it has a row for."""
        assert load.rows is not None
        self._present = present
        self._draft, self._load, self._rows = draft, load, load.rows[_SECURITY]
        self._of_the_day = [
            e for e in others if e.as_of == load.as_of and e.source is not load.source
        ]
        self.ids: list[int] = []
        self.notes: list[str] = []
        # Those that a whole list lacks, and that had not matured anyway.
        self._omitted = 0
        handovers = Handovers(draft)
        candidates = vector(self._candidates())
        absent = candidates[~present.has(candidates)].tolist()
        for security_id in draft.recalled(_SECURITY, absent):
            if (_SECURITY, security_id) in duplicates:
                continue
            opinions, is_seen = self._opinions(security_id), self._is_seen(security_id)
            is_omitted = bool(omitted_by(load, opinions, is_seen))
            if is_omitted or (not is_seen and handovers.ended_by(load, opinions)):
                self._add(security_id, is_omitted)

    def cause_to_hold(self) -> str | None:
        whole, omitted = self._load.whole, self._omitted
        if whole is None or not omitted:
            return None
        enough = -(-omitted * 100 // MAX_EXCLUDED_PERCENT)
        listed = list(islice(self._listed(), enough))
        size = len(listed)
        if not any(is_own for _, is_own in listed):
            # The first whole list is measured against itself, not against a few replies.
            size = len(IdSet(self._present.in_order(), (each for each, _ in listed)))
        if size >= enough:
            return None
        return (
            f"The file would exclude {omitted} of the {size} securities on the {whole.name}, which "
            f"is over {MAX_EXCLUDED_PERCENT}%. Nothing was loaded. If it is the whole list, add "
            "--accept-exclusions; if only a part, add --partial."
        )

    def _candidates(self) -> Iterable[int]:
        master, venues = self._draft.master, self._load.source.venues
        if self._load.whole:
            return self._may_be_listed
        if not master.ids(_SECURITY):
            return ()
        symbols = (live_symbol(row, venue) for venue in venues for row in self._rows.values())
        return sorted({each for symbol in symbols if symbol for each in master.by_symbol[symbol]})

    @cached_property
    def _may_be_listed(self) -> list[int]:
        """By the publisher, on the load's date. Memory knows only of the latest date."""
        ids_where = partial(self._draft.holdings.ids_where, _SECURITY)
        is_its_own = set(self._load.source.publisher).intersection
        found = ids_where("listed_by", is_its_own)
        if changed_later := ids_where("last_day", self._load.as_of.__lt__):
            return sorted(
                {*found, *set(changed_later).intersection(ids_where("sources", is_its_own))}
            )
        return found

    def _add(self, security_id: int, is_omitted: bool) -> None:
        security = nearest_version(self._draft.known_timeline(security_id), self._load.as_of)
        if security and is_spared_by(self._load, self._draft, security_id):
            self.notes.append(
                f"{security.symbol or security.isin} ({security.id}) is not excluded, because a "
                "rejected row may be its own."
            )
        else:
            self.ids.append(security_id)
            self._omitted += is_omitted and not (
                security and security.has_matured(self._load.as_of)
            )

    def _listed(self) -> Iterator[tuple[int, bool]]:
        """What the publisher has on the list, and for each whether this source put it there."""
        whole, source = self._load.whole, self._load.source
        for security_id in self._draft.recalled(_SECURITY, self._may_be_listed):
            opinions = self._opinions(security_id)
            if whole and whole.holds(opinions.of_publisher(source.publisher).values):
                yield security_id, whole.holds(opinions.source_values.get(source, {}))

    def _opinions(self, security_id: int) -> Opinions:
        return Opinions.on(self._load.as_of, self._draft.known_statements(_SECURITY, security_id))

    def _is_seen(self, security_id: int) -> bool:
        """Whether another of the publisher's sources has a row for it on the same day."""
        ids = self._draft.with_duplicates(_SECURITY, security_id) if self._of_the_day else ()
        return any(each.keys_for(_SECURITY, ids) is not None for each in self._of_the_day)
