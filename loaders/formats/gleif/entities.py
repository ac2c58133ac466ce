"""GLEIF's legal entities: their names, addresses and countries."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from hub.basics.errors import InvalidInput, LimitExceeded
from hub.basics.identifiers import parse_country, parse_lei
from hub.reference.commands.registers import LoadRegister, Register
from hub.reference.loading.files import Rejection
from hub.reference.loading.registers import Registered
from hub.reference.model.fields import Values, checked
from hub.reference.model.sources import Source
from hub.reference.vocabulary import Subject
from loaders.declaring import Loadable, ReadContext
from loaders.formats.gleif.records import Contents, xml_and_csv
from loaders.parsing import xml
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row
from loaders.parsing.tabular.typed import MAX_ROWS

_SOURCE = Source.declare("GLEIF_ENTITIES", rank=905)
_NAME, _JURISDICTION = "Entity.LegalName", "Entity.LegalJurisdiction"
_STATUS = "Registration.RegistrationStatus"
_CITY, _COUNTRY = "Entity.LegalAddress.City", "Entity.LegalAddress.Country"
_ADDRESS = [
    f"Entity.LegalAddress.{each}"
    for each in (
        *("FirstAddressLine", "AddressNumber", "AdditionalAddressLine"),
        *(f"AdditionalAddressLine.{n}" for n in (1, 2, 3)),
        *("City", "PostalCode", "Country"),
    )
]
_LAYOUT = Layout("GLEIF's entities", ("LEI", _NAME), (_JURISDICTION, _STATUS, *_ADDRESS))


def read_xml(elements: Iterable[xml.Element], context: ReadContext) -> Loadable:
    def is_wanted(record: xml.Element) -> bool:
        return context.wants_entity(record.findtext("{*}LEI", "").strip().upper())

    contents = Contents()
    return read_rows(contents.rows(elements, is_wanted), context, contents)


def read_rows(rows: Iterable[Row], context: ReadContext, known: Contents | None = None) -> Loadable:
    register, contents = Register(_SOURCE, context.on_progress), known or Contents()
    entities: dict[str, Registered] = {}
    for row in rows:
        if not context.wants_entity(row.cells.get("LEI", "").upper()):
            contents.skipped += 1
            continue
        try:
            entity = Registered(row.line, _values(row))
        except InvalidInput as fault:
            register.rejections.append(Rejection(row.line, fault.field, fault.message))
            continue
        # While an LEI passes to another registrar, the concatenated file has it from both.
        lei, status = entity.values["lei"], entity.values["lei_status"] or ""
        if lei not in entities or not status.endswith(("TRANSFERRED", "ARCHIVAL")):
            entities[lei] = entity
        if len(entities) > MAX_ROWS:
            raise LimitExceeded(f"The file has over {MAX_ROWS:,} entities to load.")
    register.rows, register.dated = list(entities.values()), contents.dated
    if contents.skipped:
        register.notes.append(
            f"Entities skipped, whose LEIs the hub does not hold: {contents.skipped:,}. Load "
            "GLEIF's ISIN-to-LEI file or FIRDS first, or add --all."
        )
    return partial(LoadRegister, register)


def _values(row: Row) -> Values:
    cells, country = row.cells, None
    for column in (_COUNTRY, _JURISDICTION):
        # Kosovo and the EU have codes outside ISO 3166.
        with suppress(InvalidInput):
            country = parse_country(cells.get(column, "")[:2])
    values = {
        "lei": row.required("LEI", parse_lei),
        "full_name": row.required(_NAME, str)[:256],
        "lei_status": cells.get(_STATUS) or None,
        "address": ", ".join(filter(None, map(cells.get, _ADDRESS)))[:256] or None,
        "city": cells.get(_CITY, "")[:128] or None,
        "country": country,
    }
    return checked(Subject.ISSUER, values)


FORMATS = xml_and_csv(
    _SOURCE,
    _LAYOUT,
    read_xml,
    read_rows,
    root="LEIData",
    record="LEIRecord",
    published_as="lei2",
    gives="Issuers' legal names, addresses and countries",
)
