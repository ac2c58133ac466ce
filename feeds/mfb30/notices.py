"""Telling a client at once of an error in what it was sent (§4.7)."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

from feeds.mfb30.contents import Contents, contents_of, with_their_families
from hub.layouts import mfb30
from hub.reference.queries.snapshot import Snapshot
from hub.reference.vocabulary import Section

_WITHDRAWN = "it was sent in error, and is withdrawn."
_RESTORED = "it was left out in error, and is sent now."


def corrected_errors(
    delivered: Snapshot,
    edition: int,
    served_since: date,
    sections: Collection[Section],
    strict: bool,
) -> list[str]:
    """A line for each delivered value or security that corrections up to `edition` show wrong."""
    corrections = delivered.master.corrections_between(delivered.edition, edition)
    days = {max(day, served_since) for day, _ in corrections if day <= delivered.as_of}
    corrected = {security_id for _, security_ids in corrections for security_id in security_ids}
    ids = with_their_families(delivered, corrected) if corrected else []
    lines: dict[str, None] = {}
    for day in sorted({*days, delivered.as_of}) if corrections else ():
        wrong, right = (
            dict(
                _values(
                    contents_of(replace(delivered, as_of=day, edition=each), ids, strict, True),
                    sections,
                    corrected,
                )
            )
            for each in (delivered.edition, edition)
        )
        # What was in or out only on an earlier day is by now rightly held.
        for security_id in sorted(wrong.keys() ^ right.keys()) if day == delivered.as_of else ():
            named = _named(security_id, wrong.get(security_id) or right[security_id])
            lines[f"{named}: {_WITHDRAWN if security_id in wrong else _RESTORED}"] = None
        for security_id in sorted(wrong.keys() & right.keys()):
            sent, true = wrong[security_id], right[security_id]
            for name in (name for name in sent | true if sent.get(name, "") != true.get(name, "")):
                lines[
                    f"{_named(security_id, true)}: {name} "
                    f'was sent as "{sent.get(name, "")}", and is "{true.get(name, "")}".'
                ] = None
    return list(lines)


def _named(security_id: int, values: dict[str, str]) -> str:
    return f"SecurityID {security_id}, {values['Symbol'] or values['SecurityISIN']}"


def _values(
    contents: Contents, sections: Collection[Section], ids: Collection[int]
) -> Iterator[tuple[int, dict[str, str]]]:
    for section in sections:
        for family in contents.get(section, {}).values():
            for entry in family.entries:
                if entry.security.id in ids:
                    yield (
                        entry.security.id,
                        mfb30.ISSUER.values(family.versions[0]) | entry.values(),
                    )
