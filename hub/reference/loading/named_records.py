"""The records that a row could be about, by whatever has ever been stated of them."""

from hub.reference.commands.draft import Draft
from hub.reference.loading.files import Entry
from hub.reference.model.issuer_numbers import numbers_in
from hub.reference.vocabulary import Subject


def securities_named(draft: Draft, entry: Entry) -> set[int]:
    """Every record that any of the row's identifiers could stand for."""
    master, row, found = draft.master, entry.security, set[int]()
    if isin := row.get("isin"):
        found.update(master.by_isin[isin])
    if number := row.get("registration_number"):
        found.update(master.by_registration_number[number])
    for _, symbol in entry.symbols():
        found.update(master.by_symbol[symbol])
    for key in filter(None, (entry.key, entry.underlying_key)):
        found.update(master.by_key[draft.source, key])
        # A table that no venue publishes may have the hub's own ids.
        found.update([int(key)] if draft.source.venue is None and key.isdecimal() else ())
    return found | {master.survivor(Subject.SECURITY, each) for each in found}


def issuers_named(draft: Draft, entry: Entry) -> set[int]:
    master, found = draft.master, set[int]()
    if name := entry.issuer.get("full_name"):
        found.update(master.issuers_by_name[name])
    found.update(master.issuers_numbered(numbers_in(entry.issuer)))
    if entry.issuer_key:
        found.update(master.issuers_by_key[draft.source, entry.issuer_key])
    return {master.survivor(Subject.ISSUER, each) for each in found}
