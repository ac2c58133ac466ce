"""GLEIF's relationships. Those of funds and branches are mixed in, and are no parents."""

from collections.abc import Iterable
from functools import partial

from hub.basics.errors import InvalidInput, LimitExceeded
from hub.basics.identifiers import parse_lei
from hub.reference.commands.registers import LoadRegister, Register
from hub.reference.loading.files import Rejection
from hub.reference.loading.registers import Registered
from hub.reference.model.sources import Source
from loaders.declaring import Loadable, ReadContext
from loaders.formats.gleif.records import Contents, xml_and_csv
from loaders.parsing import xml
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row
from loaders.parsing.tabular.typed import MAX_ROWS

_SOURCE = Source.declare("GLEIF_PARENTS", rank=960)
_CHILD, _PARENT = "Relationship.StartNode.NodeID", "Relationship.EndNode.NodeID"
_TYPE, _STATUS = "Relationship.RelationshipType", "Relationship.RelationshipStatus"
_REGISTRATION = "Registration.RegistrationStatus"
_LAYOUT = Layout("GLEIF's relationships", (_CHILD, _PARENT, _TYPE), (_STATUS, _REGISTRATION))
_KEYS = {
    "IS_DIRECTLY_CONSOLIDATED_BY": "parent_lei",
    "IS_ULTIMATELY_CONSOLIDATED_BY": "ultimate_parent_lei",
}
# A lapsed one is only overdue for renewal, and stands.
_ENDED = {"INACTIVE", "RETIRED", "ANNULLED", "DUPLICATE"}


def read_xml(elements: Iterable[xml.Element], context: ReadContext) -> Loadable:
    def is_of_parent(record: xml.Element) -> bool:
        return any(
            (each.text or "").strip() in _KEYS for each in record.iter("{*}RelationshipType")
        )

    contents = Contents()
    return read_rows(contents.rows(elements, is_of_parent), context, contents)


def read_rows(rows: Iterable[Row], context: ReadContext, known: Contents | None = None) -> Loadable:
    register, contents = Register(_SOURCE, context.on_progress), known or Contents()
    children = _children(rows, contents)
    # The issuers that the hub holds, their parents, and theirs.
    waiting = [(lei, child.line) for lei, child in children.items() if context.wants_entity(lei)]
    taken: set[str] = set()
    for lei, line in waiting:
        if lei not in taken:
            taken.add(lei)
            line, parents = children.get(lei, Registered(line, {}))
            values = (dict.fromkeys(_KEYS.values()) if contents.is_full else {}) | parents
            try:
                for each in (lei, *parents.values()):
                    if each is not None:
                        parse_lei(each)
            except InvalidInput as fault:
                register.rejections.append(Rejection(line, None, fault.message))
                continue
            register.rows.append(
                Registered(line, {"lei": lei} | (values if lei in children else {}))
            )
            waiting += [(each, line) for each in parents.values() if each]
    register.dated = contents.dated
    register.whole_for = list(_KEYS.values()) if contents.is_whole else ()
    if skipped := len(children.keys() - taken):
        register.notes.append(f"Entities skipped, whose LEIs the hub does not hold: {skipped:,}.")
    if contents.skipped:
        register.notes.append(f"Links of funds and branches skipped: {contents.skipped:,}.")
    return partial(LoadRegister, register)


def _children(rows: Iterable[Row], contents: Contents) -> dict[str, Registered]:
    """By LEI, each with its parents. One that has ended is None, unless another has its place."""
    children: dict[str, Registered] = {}
    for row in rows:
        if (key := _KEYS.get(row.cells.get(_TYPE, "").upper())) is None:
            contents.skipped += 1
            continue
        child, parent = (row.cells.get(each, "").upper() for each in (_CHILD, _PARENT))
        parents = children.setdefault(child, Registered(row.line, {})).values
        statuses = {row.cells.get(each, "").upper() for each in (_STATUS, _REGISTRATION)}
        parents[key] = parents.get(key) if statuses & _ENDED else parent
        if len(children) > MAX_ROWS:
            raise LimitExceeded(f"The file has the parents of over {MAX_ROWS:,} entities.")
    return children


FORMATS = xml_and_csv(
    _SOURCE,
    _LAYOUT,
    read_xml,
    read_rows,
    root="RelationshipData",
    record="RelationshipRecord",
    published_as="rr",
    gives="Issuers' direct and ultimate parents",
)
