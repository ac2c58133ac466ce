"""How a security's standing on a list follows from dates: inclusions to come, and endings."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache

from hub.basics.clock import business_date
from hub.reference.model.fields import Values, starts_with_venue
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement
from hub.reference.rules.choice import Choice
from hub.reference.vocabulary import ListStatus


def with_announcements(statements: list[Statement]) -> list[Statement]:
    """A list dated ahead shows its exclusions as pending from the day it is loaded (§4.2)."""
    ahead = [e for e in statements if e.load_id and e.known_at.date() <= e.effective_on]
    announcements = []
    for each in ahead:
        # A corrected list for the same date calls the exclusion off.
        fellows = (
            s for s in statements if (s.source, s.effective_on) == (each.source, each.effective_on)
        )
        final = {key: value for fellow in fellows for key, value in fellow.values.items()}
        coming = {
            excluded_on: each.effective_on
            for status, _, excluded_on in _lists_in(tuple(each.values))
            if each.values[status] is final[status] is ListStatus.EXCLUDED
            and each.values.get(excluded_on) == each.effective_on
        }
        learnt_on = business_date(each.known_at)
        if coming and learnt_on < each.effective_on:
            since = max(learnt_on, statements[0].effective_on)
            announcements.append(replace(each, effective_on=since, values=coming))
    if not announcements:
        return statements
    return sorted([*statements, *announcements], key=lambda each: each.effective_on)


def turning_days(values: Values, after: date, before: date) -> set[date]:
    """The days in between on which a standing changes, though nothing new is said."""
    days = set()
    for status, included_on, excluded_on in _lists_in(tuple(values)):
        if values[status] is ListStatus.LISTED:
            days |= {values.get(included_on), values.get(excluded_on), values.get("maturity_date")}
    return {day for day in days if day is not None and after < day < before}


def standing_on(day: date, choice: Choice, earlier: Values) -> Values:
    """The values that replace the stated ones on a day. `earlier` are those of the day before."""
    values = choice.values
    replaced: Values = {}
    for keys in _lists_in(tuple(values)):
        status, _, excluded_on = keys
        is_by_file = choice.origins[status].source is not Source.OPERATOR
        standing = _by_dates(day, values, earlier, keys) if is_by_file else None
        standing = standing or (values[status], values.get(excluded_on))
        if starts_with_venue(status) and _may_end_by_maturity(choice, status):
            standing = _by_maturity(day, values, keys, standing, is_by_file)
        if standing != (values[status], values.get(excluded_on)):
            replaced[status], replaced[excluded_on] = standing
    return replaced


_Standing = tuple[ListStatus, date | None]


def _by_dates(day: date, values: Values, earlier: Values, keys: Sequence[str]) -> _Standing | None:
    status, included_on, excluded_on = map(values.get, keys)
    was, _, was_excluded_on = map(earlier.get, keys)
    if status is ListStatus.LISTED and included_on and included_on > day:
        # Specification §5: until its date comes, an inclusion shows only as that date.
        if was is ListStatus.EXCLUDED:
            return ListStatus.EXCLUDED, was_excluded_on
        return ListStatus.NOT_LISTED, excluded_on
    if (
        status is ListStatus.LISTED
        and excluded_on
        and (included_on or date.min) <= excluded_on <= day
    ):
        return ListStatus.EXCLUDED, excluded_on
    # A source's "not traded" ends a listing, if there has been one.
    if status is ListStatus.NOT_LISTED and was is ListStatus.LISTED:
        return ListStatus.EXCLUDED, day
    if status is ListStatus.NOT_LISTED and was is ListStatus.EXCLUDED:
        return ListStatus.EXCLUDED, was_excluded_on
    return None


def _may_end_by_maturity(choice: Choice, status: str) -> bool:
    """A date that only fills a gap must not take a security off the lists that MFB30 reports."""
    origin = choice.origins.get("maturity_date")
    return not (origin and origin.source.only_fills) or choice.origins[status].source.only_fills


def _by_maturity(
    day: date, values: Values, keys: Sequence[str], standing: _Standing, is_by_file: bool
) -> _Standing:
    """A bond leaves its venues as it matures, unless it was included after that."""
    status, excluded_on = standing
    maturity = values.get("maturity_date")
    if maturity is None or maturity > day or (values.get(keys[1]) or date.min) >= maturity:
        return standing
    is_late = is_by_file and status is ListStatus.EXCLUDED and (excluded_on or date.min) > maturity
    return (ListStatus.EXCLUDED, maturity) if status is ListStatus.LISTED or is_late else standing


@lru_cache(maxsize=1024)
def _lists_in(keys: tuple[str, ...]) -> list[tuple[str, str, str]]:
    """For each list with a status, the keys of that status and of its two dates."""
    prefixes = (key.removesuffix("status") for key in keys if key.endswith(".status"))
    return [(f"{each}status", f"{each}included_on", f"{each}excluded_on") for each in prefixes]
