"""The mandatory values that MFB30 lacks, as a sheet to fill in and load back."""

from array import array
from collections.abc import Iterator, Sequence

from feeds.mfb30.contents import entries_of
from feeds.tables import Cell, Column
from hub.layouts import mfb30, securities_table
from hub.reference.model.fields import Values, flatten
from hub.reference.model.records import Security
from hub.reference.model.sources import Source
from hub.reference.queries.snapshot import Snapshot
from hub.reference.rules.opinions import Opinions
from hub.reference.vocabulary import Subject

_PREFIXES = (
    (mfb30.ISSUER, "issuer."),
    (mfb30.SECURITY, ""),
    (mfb30.UNDERLYING, "underlying."),
    (mfb30.BOND_DATA, ""),
)
_KEYS = {f.name: prefix + f.stated_as for block, prefix in _PREFIXES for f in block.mandatory}
# For the person who fills it in. A load skips them.
_GUIDES = ("# kind", "# category", "# issuer", "# country", "# missing")


def gaps_table(snapshot: Snapshot) -> tuple[list[Column], Iterator[list[Cell]]]:
    """A row for each security that lacks a value, and a column for each value that any lacks.

    Known values are shown too, for a blank would take back what an earlier sheet gave.
    """
    ids, lacking, distinct = array("i"), [], dict[Sequence[str], Sequence[str]]()
    for entry in entries_of(snapshot):
        if entry.security.section and (missing := tuple(entry.missing())):
            ids.append(entry.security.id)
            # Most lack the same, and one tuple serves for them all.
            lacking.append(distinct.setdefault(missing, missing))
    names = {name for each in distinct for name in each}
    symbol = f"{snapshot.master.home_venue}.symbol"
    types = {securities_table.ID: int, "isin": str, symbol: str}
    for key in (key for name, key in _KEYS.items() if name in names and key != "symbol"):
        types[key] = securities_table.OWN[key]
    columns = [Column(securities_table.heading(key), kind) for key, kind in types.items()]

    def row(index: int) -> list[Cell]:
        security = snapshot.get_security(ids[index])
        values = (
            flatten(security)
            | _without_rules(snapshot, security)
            | {securities_table.ID: security.id}
        )
        missing = ", ".join(securities_table.heading(_KEYS[name]) for name in lacking[index])
        about = ("kind", "sub_type", "issuer.full_name", "issuer.country")
        return [*map(values.get, (*types, *about)), missing]

    return [*columns, *map(Column, _GUIDES)], snapshot.master.archive.map(row, range(len(ids)))


def _without_rules(snapshot: Snapshot, security: Security) -> Values:
    """A fill rule's value that came back in the sheet would outrank the rule."""
    master = snapshot.master
    if Source.RULE not in master.sources_of(Subject.SECURITY, security.id):
        return {}
    statements = master.statements(Subject.SECURITY, security.id, snapshot.edition)
    origins = Opinions.on(snapshot.as_of, statements).winners(master.assembler.precedence).origins
    return {key: None for key, origin in origins.items() if origin.source is Source.RULE}
