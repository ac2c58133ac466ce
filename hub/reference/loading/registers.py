"""Which issuer each row of a register of issuers is, such as GLEIF's or the SEC's."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from hub.reference.commands.draft import Draft
from hub.reference.loading.duplicates import Duplicates
from hub.reference.loading.known_records import KnownRecords
from hub.reference.loading.rival_shares import are_rivals, is_common_share, share_with, shares_of
from hub.reference.model.codes import symbol_key
from hub.reference.model.fields import TICKERS, Values
from hub.reference.model.issuer_names import name_key, names_agree, names_are_alike
from hub.reference.model.issuer_numbers import differ, numbers_in
from hub.reference.rules.opinions import Opinions
from hub.reference.vocabulary import Subject

_ISSUER = Subject.ISSUER


class Registered(NamedTuple):
    """One issuer in a register. Its values include its LEI or CIK, which no other row has."""

    line: int
    values: Values

    @property
    def tickers(self) -> list[str]:
        return str(self.values.get(TICKERS) or "").split()


class RegisterMatcher:
    """By its number; else as the issuer of its tickers, if the names agree; else by name.

    Only a row with tickers is matched by name. Among millions of entities a name proves nothing.
    """

    def __init__(
        self, draft: Draft, duplicates: Duplicates, as_of: date, venues: Sequence[str]
    ) -> None:
        self._draft, self._master = draft, draft.master
        self._known = KnownRecords(draft, as_of)
        self._duplicates, self._venues = duplicates, venues
        self._ids: dict[int, int] = {}
        self._taken: set[int] = set()

    def match(self, rows: Sequence[Registered]) -> dict[int, Values]:
        """Each row's values, by its issuer's id."""
        master = self._master
        for place, row in enumerate(rows):
            holders = master.issuers_numbered(numbers_in(row.values))
            self._take(place, row, sorted(set(holders) - self._taken)[:1])
        listed = [(place, row) for place, row in enumerate(rows) if row.tickers]
        symbols = (each for _, row in listed for each in row.tickers)
        self._draft.recall(Subject.SECURITY, (n for e in symbols for n in master.by_symbol[e]))
        self._draft.recall(_ISSUER, (n for _, row in listed for n in self._namesakes(row)))
        self._draft.recall(_ISSUER, self._taken)
        linked: dict[int, dict[int, str]] = {}
        for place, row in listed:
            linked[place] = self._issuers_of_tickers(row)
            self._take(place, row, [each for each in linked[place] if self._agrees(row, each)])
        namesakes = self._match_by_name(listed)
        for place in (each for each in range(len(rows)) if each not in self._ids):
            self._ids[place] = self._draft.new_id(_ISSUER)
        for place, row in listed:
            self._suggest(self._ids[place], row, linked[place])
            if place in namesakes:
                doubt = f"{row.values['full_name']} has a namesake, but the symbols differ."
                self._duplicates.suggest(_ISSUER, self._ids[place], namesakes[place], doubt)
        survivor = self._duplicates.survivor
        return {survivor(_ISSUER, self._ids[n]): row.values for n, row in enumerate(rows)}

    def _match_by_name(self, listed: Sequence[tuple[int, Registered]]) -> dict[int, int]:
        """It gives the namesakes that stay in doubt, by their rows' places."""
        names, doubtful = Counter(name_key(row.values["full_name"]) for _, row in listed), {}
        for place, row in listed:
            if names[name_key(row.values["full_name"])] == 1:
                found = [each for each in self._namesakes(row) if self._is_sole_claim(row, each)]
                if len(found) != 1:
                    continue
                if are_rivals([share_with(row.tickers)], shares_of(self._known, found[0])):
                    doubtful[place] = found[0]
                elif place not in self._ids:
                    self._take(place, row, found)
        return doubtful

    def _take(self, place: int, row: Registered, issuer_ids: Sequence[int]) -> None:
        for each in issuer_ids:
            own = self._duplicates.survivor(_ISSUER, self._ids.setdefault(place, each))
            if own != each and not (
                differ(self._known.numbers(own), self._known.numbers(each))
                or self._duplicates.are_listed_apart(_ISSUER, own, each)
            ):
                self._duplicates.add_issuers(own, each, row.line)
            self._taken.add(each)

    def _suggest(self, own_id: int, row: Registered, linked: dict[int, str]) -> None:
        name = row.values["full_name"]
        for other, ticker in linked.items():
            names = () if other in self._taken else self._names(other)
            if alike := sorted(each for each in names if names_are_alike(name, each)):
                doubt = f"{name} may be {alike[0]}, which issues {ticker}, but the names differ."
                self._duplicates.suggest(_ISSUER, own_id, other, doubt)

    def _issuers_of_tickers(self, row: Registered) -> dict[int, str]:
        """Of common shares. A receipt's issuer is a bank, and a note's may be a subsidiary."""
        found: dict[int, str] = {}
        for ticker in row.tickers:
            for security_id in self._master.by_symbol[ticker]:
                held = self._known.security(security_id)
                if (
                    held
                    and held.issuer_id
                    and is_common_share(held.kind, held.sub_type)
                    and symbol_key(ticker)
                    in (
                        symbol_key(e.symbol or "") for e in held.listings if e.venue in self._venues
                    )
                    and self._is_free(row, held.issuer_id)
                ):
                    found.setdefault(held.issuer_id, ticker)
        return found

    def _namesakes(self, row: Registered) -> list[int]:
        named = self._master.issuers_by_name[row.values["full_name"]]
        return sorted({self._master.survivor(_ISSUER, each) for each in named})

    def _is_sole_claim(self, row: Registered, issuer_id: int) -> bool:
        """Whether it bears the name now, and is more than an entry in a register of millions."""
        is_named = name_key(row.values["full_name"]) in map(name_key, self._names(issuer_id))
        return (
            is_named and self._is_free(row, issuer_id) and bool(self._master.by_issuer[issuer_id])
        )

    def _agrees(self, row: Registered, issuer_id: int) -> bool:
        return any(names_agree(row.values["full_name"], each) for each in self._names(issuer_id))

    def _is_free(self, row: Registered, issuer_id: int) -> bool:
        is_another = differ(numbers_in(row.values), self._known.numbers(issuer_id))
        return issuer_id not in self._taken and not is_another

    def _names(self, issuer_id: int) -> set[str]:
        """What each source last called it. A former name may have passed to another company."""
        opinions = Opinions.on(date.max, self._draft.known_statements(_ISSUER, issuer_id))
        return {name for e in opinions.source_values.values() if (name := e.get("full_name"))}
