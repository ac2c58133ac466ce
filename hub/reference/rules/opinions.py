"""What each source says of one record on some date, and which of those values win."""

from collections import ChainMap
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from hub.basics.money import rounded
from hub.reference.model.fields import PRESUMED_LISTED, Values
from hub.reference.model.sources import Publisher, Source
from hub.reference.model.statements import Statement, in_force, take_in
from hub.reference.rules.boards import follow_main_boards
from hub.reference.rules.choice import Choice, exclusion_keys
from hub.reference.vocabulary import ListStatus

_CURRENCY = "face_value_currency"
_INITIAL_CURRENCY = "note.initial_currency"


class Opinions:
    """Each source's current values for one record, kept apart until one has to win.

    After SPB_LISTING states a face value of 1000 and TABLE one of 500, it holds both, and
    `winners` gives 1000. Statements must be taken in by date.
    """

    def __init__(self, statements: Iterable[Statement] = ()) -> None:
        self.source_values: dict[Source, Values] = {}
        self.origins: dict[Source, dict[str, Statement]] = {}
        self._before_dead_code: dict[Source, Choice] = {}
        for statement in statements:
            self.take_in(statement)

    @classmethod
    def on(cls, day: date, statements: Sequence[Statement]) -> "Opinions":
        return cls(each for each in in_force(statements) if each.effective_on <= day)

    def copy(self) -> "Opinions":
        twin = Opinions()
        twin.source_values = {source: dict(each) for source, each in self.source_values.items()}
        twin.origins = {source: dict(each) for source, each in self.origins.items()}
        twin._before_dead_code = dict(self._before_dead_code)
        return twin

    def agree(self, other: "Opinions") -> bool:
        """Whether each source gives the same values in both, and from the same dates."""
        return self._dated() == other._dated()

    def _dated(self) -> dict[tuple[Source, str], tuple[object, date]]:
        return {
            (source, key): (value, self.origins[source][key].effective_on)
            for source, source_values in self.source_values.items()
            for key, value in source_values.items()
            if value is not None
        }

    def take_in(self, statement: Statement) -> None:
        source = statement.source
        if self.source_values and source.venue is not None:
            self._set_aside_if_dead(statement)
        take_in(self.source_values.setdefault(source, {}), statement)
        self.origins.setdefault(source, {}).update(dict.fromkeys(statement.values, statement))

    def winners(self, precedence: Sequence[Publisher]) -> Choice:
        """The strongest publisher's value for each key."""
        speaking = {each.publisher[0] for each in self.source_values}
        opinions = [self.of_publisher(each) for each in precedence if each[0] in speaking]
        choice = opinions.pop() if opinions else Choice()
        while opinions:
            choice.overrule(opinions.pop())
        values = choice.values
        if "face_value" not in values and values.get("initial_face_value") is not None:
            choice.copy("face_value", "initial_face_value")
        if _INITIAL_CURRENCY in values:
            if _CURRENCY not in values:
                choice.copy(_CURRENCY, _INITIAL_CURRENCY)
                del choice.copied_from[_CURRENCY]
            choice.drop(_INITIAL_CURRENCY)
        return choice

    def winners_under_first_rules(self, precedence: Sequence[Publisher]) -> Choice:
        """Release 0.1.0 ranked the sources in their fixed order, whatever their dates."""
        choice = Choice()
        for source in reversed([each for publisher in precedence for each in publisher]):
            own = self.of_source(source)
            choice.values |= own.values
            choice.origins |= own.origins
        return choice

    def of_publisher(self, publisher: Publisher) -> Choice:
        """For each key its sources' latest value; on one date, the first's in the fixed order."""
        opinions = [self.of_source(each) for each in publisher if each in self.source_values]
        choice = opinions[0] if len(opinions) == 1 else _latest(opinions)
        if PRESUMED_LISTED in choice.values:
            _presume_listed(choice)
        if publisher[0] is not Source.OPERATOR:
            follow_main_boards(choice, is_of_venue=publisher[0].venue is not None)
        return choice

    def of_source(self, source: Source) -> Choice:
        """A file's blank never erases another source's value. The operator's does.

        A file's currency goes with its own face value, and never with another's.
        """
        if before := self._before_dead_code.get(source):
            return Choice(dict(before.values), dict(before.origins))
        source_values, origins = (
            self.source_values.get(source, {}),
            dict(self.origins.get(source, {})),
        )
        if source is Source.OPERATOR:
            return Choice(dict(source_values), {key: origins[key] for key in source_values})
        choice = Choice(
            {key: value for key, value in source_values.items() if value is not None}, origins
        )
        for key in (
            origins.keys() - choice.values.keys() if len(origins) > len(choice.values) else ()
        ):
            del origins[key]
        if _CURRENCY in choice.values and "face_value" not in choice.values:
            if "initial_face_value" in choice.values:
                choice.values[_INITIAL_CURRENCY] = choice.values[_CURRENCY]
                origins[_INITIAL_CURRENCY] = origins[_CURRENCY]
            choice.drop(_CURRENCY)
        return choice

    def _set_aside_if_dead(self, statement: Statement) -> None:
        """A row for a dead code says nothing else of a security that is traded under another."""
        source, venue = statement.source, statement.source.venue
        symbol, status = f"{venue}.symbol", f"{venue}.trading.status"
        row = ChainMap(statement.values, self.source_values.get(source, {}))
        if row.get(status) is ListStatus.NOT_LISTED and (dead := row.get(symbol)):
            held = self.of_publisher(source.publisher).values
            if held.get(status) is ListStatus.LISTED and held.get(symbol) not in (None, dead):
                before, former = self.of_source(source), f"{venue}.former_symbol"
                before.values[former], before.origins[former] = dead, statement
                self._before_dead_code[source] = before
                return
        self._before_dead_code.pop(source, None)


def _presume_listed(choice: Choice) -> None:
    """For a reply that does not say whether its security is traded, unless another does."""
    for status in choice.values[PRESUMED_LISTED].split():
        if status not in choice.values:
            choice.values[status] = ListStatus.LISTED
            choice.origins[status] = choice.origins[PRESUMED_LISTED]


def _latest(opinions: Sequence[Choice]) -> Choice:
    """`opinions` are those of one publisher's sources, in their fixed order."""
    choice = Choice()
    for own in opinions:
        for key, value in own.values.items():
            origin, rival = own.origins[key], choice.origins.get(key)
            if rival is not None:
                held = choice.values[key]
                is_later = origin.effective_on > rival.effective_on
                if _is_rounding_of(value, held) or not (is_later or _is_rounding_of(held, value)):
                    continue
            choice.values[key], choice.origins[key] = value, origin
    for status, excluded_on in exclusion_keys(tuple(choice.values)):
        giver = next(
            own for own in opinions if own.origins.get(excluded_on) is choice.origins[excluded_on]
        )
        if giver.values.get(status) not in (None, choice.values.get(status)):
            choice.drop(excluded_on)
    return choice


def _is_rounding_of(rough: object, exact: object) -> bool:
    """ISS writes 0.00483332218 as 0.0048. That is no change of value, however late it comes."""
    if not (isinstance(rough, Decimal) and isinstance(exact, Decimal)) or rough == exact:
        return False
    places = -int(rough.normalize().as_tuple().exponent)
    return places >= 3 and abs(exact - rough) * 100 < exact and rounded(exact, places) == rough
