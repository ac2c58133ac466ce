"""What an operator's decision may not bring about. Files are taken as they come."""

from collections.abc import Iterator, Sequence
from datetime import date

from hub.basics.errors import Conflict, InvalidInput, NotFound, shown
from hub.basics.text import camel_case
from hub.reference.commands.draft import Draft
from hub.reference.model.fields import Values, flatten, public_name
from hub.reference.model.records import Issue, Issuer, Security
from hub.reference.rules.timelines import version_on
from hub.reference.state.master import Revision
from hub.reference.vocabulary import ListStatus, SecurityKind, Subject

_ONLY_FOR = {
    "issue_date": SecurityKind.BOND,
    "maturity_date": SecurityKind.BOND,
    "term_code": SecurityKind.BOND,
    "initial_face_value": SecurityKind.BOND,
    "receipt_type": SecurityKind.RECEIPT,
    "underlying": SecurityKind.RECEIPT,
}
_DATED_STATUSES = {
    "included_on": (ListStatus.LISTED, ListStatus.EXCLUDED),
    "excluded_on": (ListStatus.EXCLUDED,),
}
_REQUIRED = ("kind", "full_name")


def check_values(draft: Draft, subject_id: int, values: Values) -> None:
    for key in _REQUIRED:
        if key in values and values[key] is None:
            raise InvalidInput(f"The {key.replace('_', ' ')} cannot be cleared.", "input")
    issuer_id = values.get("issuer_id")
    if issuer_id is not None and not draft.issuer_timeline(issuer_id):
        raise NotFound(f"There is no issuer {issuer_id}.", "issuerId")
    underlying_id = values.get("underlying.security_id")
    if underlying_id is not None and (
        underlying_id == subject_id or not draft.known_timeline(underlying_id)
    ):
        raise NotFound(f"There is no other security {underlying_id}.", "underlying.securityId")


def check_security(draft: Draft, revision: Revision) -> None:
    """Only what is new is refused, so that a fault from a file does not block its own cure."""
    for version in revision.after:
        known_faults = set(_faults(version_on(revision.before, version.since)))
        for message, field in _faults(version):
            if (message, field) not in known_faults:
                raise InvalidInput(message, field)
    master = draft.master
    for identifier in {each for version in revision.after for each in _identifiers(version)}:
        venue, text = identifier
        for rival_id in master.by_isin[text] if venue is None else master.by_symbol[text]:
            if rival_id != revision.security_id:
                _check_not_shared(identifier, revision, draft.known_timeline(rival_id))


def check_list_dates(security: Security | None, values: Values, today: date) -> None:
    """A list's dates may be set right by an edit, but only a listing or an exclusion makes them."""
    record = flatten(security) | values
    for key, day in values.items():
        prefix, _, name = key.rpartition(".")
        if name not in _DATED_STATUSES or day is None:
            continue
        field, _ = public_name(key)
        if record.get(f"{prefix}.status") not in _DATED_STATUSES[name] or day > today:
            raise InvalidInput(
                "That date does not fit its standing on the list. "
                "To change that, use securityList or securityExclude.",
                field,
            )
        included_on, excluded_on = (record.get(f"{prefix}.{each}") for each in _DATED_STATUSES)
        if included_on and excluded_on and excluded_on < included_on <= today:
            raise InvalidInput("It cannot have been excluded before it was included.", field)


def check_issuer(draft: Draft, issuer_id: int, values: Values) -> None:
    for name, holders in draft.master.issuers_by_number.items():
        for rival_id in holders[number] if (number := values.get(name)) else ():
            rival: Sequence[Issuer] = draft.issuer_timeline(rival_id)
            if rival_id != issuer_id and rival and getattr(rival[-1], name) == number:
                raise Conflict(f"Issuer {rival_id} already has the {name.upper()} {number}.", name)


def check_exists(draft: Draft, subject: Subject, subject_id: int, day: date) -> None:
    timeline = (
        draft.known_timeline(subject_id)
        if subject is Subject.SECURITY
        else draft.issuer_timeline(subject_id)
    )
    if not timeline:
        raise NotFound(f"There is no {subject.lower()} {subject_id}.", "id")
    if day < timeline[0].since:
        raise InvalidInput(
            f"The record of {subject.lower()} {subject_id} begins on {timeline[0].since}. "
            "Give that date or a later one.",
            "effectiveDate",
        )


def _faults(security: Security | None) -> Iterator[tuple[str, str]]:
    if security is None:
        return
    for name, kind in _ONLY_FOR.items():
        if getattr(security, name) is not None and security.kind is not kind:
            yield f"`{camel_case(name)}` is only for a {kind.lower()}.", "kind"
    issues: tuple[Issue | None, ...] = (security, security.underlying)
    if any(i and i.face_value is not None and i.face_value_currency is None for i in issues):
        yield "A face value needs its currency.", "faceValueCurrency"
    if (security.issue_date or date.min) > (security.maturity_date or date.max):
        yield "A bond cannot mature before it is issued.", "maturityDate"


def _identifiers(security: Security | None) -> set[tuple[str | None, str]]:
    """What no other security may have meanwhile: its ISIN, and its symbol on each venue."""
    if security is None:
        return set()
    held: set[tuple[str | None, str]] = {
        (listing.venue, listing.symbol)
        for listing in security.listings
        if listing.symbol and security.holds_symbol(listing)
    }
    return held | {(None, security.isin)} if security.isin else held


def _check_not_shared(
    identifier: tuple[str | None, str], revision: Revision, rival: Sequence[Security]
) -> None:
    def holds(timeline: Sequence[Security], day: date) -> bool:
        return identifier in _identifiers(version_on(timeline, day))

    for day in sorted({each.since for each in (*revision.before, *revision.after, *rival)}):
        if holds(revision.after, day) and holds(rival, day) and not holds(revision.before, day):
            venue, text = identifier
            what = f"the ISIN {text}" if venue is None else f"the symbol {shown(text)} on {venue}"
            raise Conflict(
                f"Security {rival[0].id} has {what} on {day}.", "symbol" if venue else "isin"
            )
