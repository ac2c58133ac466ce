"""The master at one pair of times: a business date, and an edition of what the hub knew."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from enum import StrEnum
from functools import partial
from itertools import chain, compress
from typing import Any

from stdnum import figi
from stdnum import isin as isins

from hub.basics.calendar import DAY
from hub.basics.errors import Ambiguous, InvalidInput, NotFound, shown
from hub.basics.identifiers import ISIN_SHAPE, parse_cik, parse_lei
from hub.basics.text import latinised, skeleton, tidy
from hub.reference.model.codes import readings_of, symbol_key
from hub.reference.model.identifiers import Identifier, IdentifierScheme, identifiers_of
from hub.reference.model.records import Issuer, Listing, Security
from hub.reference.model.statements import in_force
from hub.reference.rules.opinions import Opinions
from hub.reference.rules.timelines import nearest_version
from hub.reference.state.master import Master
from hub.reference.state.records import Records
from hub.reference.state.rows import Rows
from hub.reference.tables import Decision
from hub.reference.vocabulary import SECTIONS, Section, Subject


class ResolutionStatus(StrEnum):
    """FORMER: no longer in use. INVALID: a blank, or an ISIN with a wrong check digit."""

    FOUND = "FOUND"
    FORMER = "FORMER"
    AMBIGUOUS = "AMBIGUOUS"
    UNKNOWN = "UNKNOWN"
    INVALID = "INVALID"


@dataclass(slots=True)
class Resolution:
    identifier: str
    status: ResolutionStatus
    securities: Sequence[Security]


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The master on one business date, as the hub knew it at one moment.

        Snapshot(master, date(2026, 2, 2), master.edition_at(known_at)).find_security(7)

    Later writes do not change it, so a report or a run of pages can rely on it.
    """

    master: Master
    as_of: date
    edition: int
    # All that its reader may see. None means everything.
    sections: frozenset[Section] | None = None
    # The moment that was asked for, if one was. What is not in the master goes by it.
    known_at: datetime | None = field(default=None, compare=False)

    @classmethod
    def latest(cls, master: Master, as_of: date) -> "Snapshot":
        return cls(master, as_of, master.edition)

    def find_security(self, security_id: int) -> Security | None:
        versions = self.master.versions
        return self._in_sight(versions.on(Subject.SECURITY, security_id, self.as_of, self.edition))

    def follow_security(self, security_id: int) -> Security | None:
        """Also by the id of a duplicate that was merged into it."""
        return self.find_security(self.master.survivor(Subject.SECURITY, security_id, self.edition))

    def find_nearest(self, security_id: int) -> Security | None:
        """Also one whose record begins after the date."""
        security = self.master.versions.on(Subject.SECURITY, security_id, self.as_of, self.edition)
        timeline = () if security else self.master.security_timeline(security_id, self.edition)
        return self._in_sight(security or nearest_version(timeline, self.as_of))

    def _in_sight(self, security: Security | None) -> Security | None:
        return (
            security
            if self.sections is None or (security and security.section in self.sections)
            else None
        )

    def get_security(self, security_id: int) -> Security:
        security = self.follow_security(security_id)
        if security is None:
            raise NotFound(f"There is no security {security_id} on {self.as_of}.")
        return security

    def find_issuer(self, issuer_id: int) -> Issuer | None:
        if self.sections is not None and not self._issuers_in_sight([issuer_id]):
            return None
        versions = self.master.versions
        issuer: Issuer | None = versions.on(Subject.ISSUER, issuer_id, self.as_of, self.edition)
        return issuer

    def follow_issuer(self, issuer_id: int) -> Issuer | None:
        return self.find_issuer(self.master.survivor(Subject.ISSUER, issuer_id, self.edition))

    def issuer_with_lei(self, lei: str | None) -> Issuer | None:
        holders = self.issuers(self.master.issuers_by_number["lei"][lei] if lei else ())
        return next((each for each in holders if each.lei == lei), None)

    def _issuers_in_sight(self, ids: Sequence[int]) -> set[int]:
        """Those that issue something in the reader's sections."""
        theirs = sorted({n for each in ids for n in self.master.by_issuer[each]})
        named = (rows.values("issuer_id") for rows in self.rows(Subject.SECURITY, theirs))
        return set(ids).intersection(chain.from_iterable(named))

    def rows(self, subject: Subject, ids: Iterable[int] | None = None) -> Iterator[Rows]:
        """The versions by column, in no sure order."""
        found = self.master.versions.rows_on(subject, ids, self.as_of, self.edition)
        return found if self.sections is None else map(partial(self._rows_in_sight, subject), found)

    def _rows_in_sight(self, subject: Subject, rows: Rows) -> Rows:
        if subject is Subject.ISSUER:
            return rows.having("id", self._issuers_in_sight(rows.ids()).__contains__)
        sections = map(
            SECTIONS.get, zip(rows.values("asset_type"), rows.values("group"), strict=True)
        )
        is_seen = map((self.sections or frozenset()).__contains__, sections)
        return Rows(rows.columns, list(compress(rows.numbers, is_seen)))

    def records(self, subject: Subject, ids: Sequence[int]) -> Records[Any]:
        """In the order of their ids as given. Those that are not to be seen are left out."""
        home_venue = self.master.home_venue
        if isinstance(ids, range):
            return Records.of(subject, list(self.rows(subject, ids)), home_venue)
        return Records.of(subject, list(self.rows(subject, ids)), home_venue, ids)

    def security_versions(self, security_id: int) -> list[Security]:
        """Of all dates, but only those in the reader's sections."""
        timeline = self.master.security_timeline(security_id, self.edition)
        return [each for each in timeline if self._in_sight(each)]

    def issuer_versions(self, issuer_id: int) -> Sequence[Issuer]:
        """Of all dates, but only those that a security in the reader's sections has had."""
        timeline = self.master.issuer_timeline(issuer_id, self.edition)
        if self.sections is None:
            return timeline
        theirs = self.master.archive.map(self.security_versions, self.master.by_issuer[issuer_id])
        seen = {
            version.issuer.since
            for version in chain.from_iterable(theirs)
            if version.issuer and version.issuer.id == issuer_id
        }
        return [each for each in timeline if each.since in seen]

    def may_see(self, decision: Decision) -> bool:
        """Whether its subject was in the reader's sections as it took effect, or until then."""
        if self.sections is None:
            return True
        find = Snapshot.find_issuer if decision.subject is Subject.ISSUER else Snapshot.find_nearest
        days = (decision.effective_on, decision.effective_on - DAY)
        return any(find(replace(self, as_of=day), decision.subject_id) for day in days)

    def securities(self, ids: Iterable[int] | None = None) -> Iterator[Security]:
        wanted = self.master.ids(Subject.SECURITY) if ids is None else ids
        found = self.master.securities_on(wanted, self.as_of, self.edition)
        return found if self.sections is None else filter(self._in_sight, found)

    def issuers(self, ids: Iterable[int] | None = None) -> Iterator[Issuer]:
        wanted = self.master.ids(Subject.ISSUER) if ids is None else ids
        return filter(None, self.master.archive.map(self.find_issuer, wanted))

    def view_by_isin(self, isin: str) -> Security | None:
        """A quick way to most answers of `with_isin`: the only one ever to have it, if it has."""
        if len(ids := self.master.by_isin[isin]) != 1:
            return None
        view = self.master.versions.find_view(ids[0], self.as_of, self.edition)
        return self._in_sight(view) if view and view.isin == isin else None

    def with_isin(self, isin: str) -> list[Security]:
        """Its holder or, failing that, whatever has had it at any other time."""
        holders, others = [], []
        for security_id in self.master.by_isin[isin]:
            if security := self.find_security(security_id):
                if security.isin == isin:
                    holders.append(security)
                elif self._ever_had(security_id, isin):
                    others.append(security)
        return holders or others

    def with_symbol(self, symbol: str, venue: str | None) -> list[Security]:
        """Those listed under it on the date. Case matters only where it tells two apart."""
        symbol = tidy(symbol)
        listed = list(self._listed_like(symbol, venue))
        found = (
            [security for security, each in listed if each.symbol == symbol]
            or [security for security, each in listed if symbol in each.other_symbols]
            or [s for s, each in listed if (each.symbol or "").upper() == symbol.upper()]
        )
        return _distinct(found)

    def _listed_like(self, symbol: str, venue: str | None) -> Iterator[tuple[Security, Listing]]:
        for security_id in self.master.by_symbol[symbol]:
            if security := self.find_security(security_id):
                for listing in security.listings:
                    if venue in (None, listing.venue) and security.holds_symbol(listing):
                        yield security, listing

    def with_other_identifier(self, text: str, venue: str | None) -> Resolution:
        """By another code, another spelling of a symbol, or the issuer's LEI or CIK."""
        master, key = self.master, symbol_key(text)
        found = [
            security
            for security, each in self._listed_like(text, venue)
            if key in map(symbol_key, filter(None, (each.symbol, *(e.ticker for e in each.boards))))
        ]
        former: list[Security] = []
        for name, code, holders in readings_of(text):
            found += [e for e in self.securities(master.by_code[code]) if getattr(e, name) == code]
            for isin in holders:
                for each in self.with_isin(isin):
                    (found if each.isin == isin else former).append(each)
        for name, parse in (("lei", parse_lei), ("cik", parse_cik)):
            with suppress(InvalidInput):
                found += self._of_issuer_with(name, parse(text))
        status = ResolutionStatus.FOUND if found else ResolutionStatus.FORMER
        return Resolution(text, status, _distinct(found or former))

    def _of_issuer_with(self, name: str, number: str) -> Iterator[Security]:
        issuers = self.master.issuers_by_number[name][number]
        theirs = self.securities(sorted({n for e in issuers for n in self.master.by_issuer[e]}))
        return (each for each in theirs if each.issuer and getattr(each.issuer, name) == number)

    def with_registration_number(self, number: str) -> list[Security]:
        candidates = self.securities(self.master.by_registration_number[number])
        wanted = skeleton(number)
        return [s for s in candidates if wanted and skeleton(s.registration_number or "") == wanted]

    def identifiers(self, security_id: int) -> list[Identifier]:
        """Present and former, as they stood on the date."""
        versions = self.security_versions(security_id)
        return identifiers_of([each for each in versions if each.since <= self.as_of])

    def aliases(self, issuer: Issuer) -> list[str]:
        """Its former names, and other sources' spellings."""
        if self.master.has_one_statement(Subject.ISSUER, issuer.id, self.edition):
            return []
        statements = self.master.statements(Subject.ISSUER, issuer.id, self.edition)
        names = [
            each.full_name for each in self.issuer_versions(issuer.id) if each.since <= self.as_of
        ]
        if self.sections is None:
            source_values = [
                each.values for each in in_force(statements) if each.effective_on <= self.as_of
            ]
        else:
            source_values = list(Opinions.on(self.as_of, statements).source_values.values())
        names += [name for values in source_values if (name := values.get("full_name"))]
        return [name for name in dict.fromkeys(names) if name != issuer.full_name]

    def names_by_sources(self, security_id: int) -> list[str]:
        """What each source calls a security that has several: venues shorten names differently."""
        if self.master.has_one_statement(Subject.SECURITY, security_id, self.edition):
            return []
        statements = self.master.statements(Subject.SECURITY, security_id, self.edition)
        source_values = Opinions.on(self.as_of, statements).source_values.values()
        return [name for values in source_values if (name := values.get("name"))]

    def with_former(self, identifier: str, venue: str | None) -> list[Security]:
        """Those that have had this symbol or registration number, and have it no longer."""
        wanted = {
            (IdentifierScheme.SYMBOL, tidy(identifier).upper()),
            (IdentifierScheme.REGISTRATION_NUMBER, skeleton(identifier)),
        }
        master = self.master
        ids = {*master.by_symbol[tidy(identifier)], *master.by_registration_number[identifier]}
        return [
            security
            for security in self.securities(sorted(ids))
            if any(
                each.until
                and (each.venue is None or venue in (None, each.venue))
                and (each.scheme, (str.upper if each.venue else skeleton)(each.value)) in wanted
                for each in self.identifiers(security.id)
            )
        ]

    def resolve(self, identifier: str, venue: str | None) -> Resolution:
        """As an ISIN, a symbol, a registration number, a former one of those, or anything else."""
        isin = latinised("".join(identifier.split()))
        if found := self.with_isin(isin):
            status = ResolutionStatus.FOUND if found[0].isin == isin else ResolutionStatus.FORMER
        elif found := (
            self.with_symbol(identifier, venue) or self.with_registration_number(identifier)
        ):
            status = ResolutionStatus.FOUND
        elif found := self.with_former(identifier, venue):
            status = ResolutionStatus.FORMER
        else:
            other = self.with_other_identifier(tidy(identifier), venue)
            found, status = list(other.securities), other.status
        if len(found) > 1:
            status = ResolutionStatus.AMBIGUOUS
        elif not found:
            is_invalid = not isin or (ISIN_SHAPE.fullmatch(isin) and not _is_valid(isin))
            status = ResolutionStatus.INVALID if is_invalid else ResolutionStatus.UNKNOWN
        return Resolution(identifier, status, found)

    def _ever_had(self, security_id: int, isin: str) -> bool:
        statements = self.master.statements(Subject.SECURITY, security_id, self.edition)
        return any(each.values.get("isin") == isin for each in in_force(statements))


def _distinct(securities: Iterable[Security]) -> list[Security]:
    return list({each.id: each for each in securities}.values())


def _is_valid(code: str) -> bool:
    """A FIGI has the shape of an ISIN."""
    return bool(isins.is_valid(code) or figi.is_valid(code))


def the_only(found: Sequence[Security], identifier: str) -> Security | None:
    if len(found) > 1:
        ids = ", ".join(str(security.id) for security in found)
        venues = dict.fromkeys(e.venue for each in found for e in each.listings if e.symbol)
        where = f" They are on {', '.join(venues)}." if len(venues) > 1 else ""
        raise Ambiguous(
            f"{shown(identifier)} stands for the securities {ids}. Give a venue or an id.{where}"
        )
    return next(iter(found), None)
