from pathlib import Path

import pytest
import strawberry
from graphql import (
    GraphQLEnumType,
    GraphQLInputObjectType,
    get_introspection_query,
    get_named_type,
    is_leaf_type,
    is_required_argument,
    is_required_input_field,
    is_specified_scalar_type,
)

from hub.store.journal import JournalEntry
from schema import root
from schema.common.declaring import Area
from schema.root import SCHEMA

GRAPH = SCHEMA._schema
OPEN_TO_THE_PUBLIC = {
    *("calendarDays", "calendarShift", "clock", "instruments", "instrument", "instrumentChanges"),
    *("boardSession", "delayedQuotes", "delayedPriceBars", "dayResults"),
    *("tariffs", "tariffHistory", "referencePackages", "referenceProvider"),
    *("notices", "depositAuction", "depositAuctions", "treasuryAuction", "treasuryAuctions"),
    *("commodities", "commodityAuction", "commodityAuctions"),
}
OPEN_TO_ANY_KEY = {
    *(
        "me",
        "permissions",
        "boardApplications",
        "boardAccessEvents",
        "boardAccessApply",
        "boardLeaveApply",
    ),
    *("instrumentInclusionApply", "instrumentExclusionApply", "boardDocumentsSupply"),
    *("boardApplicationWithdraw", "mailbox", "feedFiles", "latestFull"),
    *("invoices", "referenceContracts"),
    *("referenceContractAmend", "referenceContractStop", "referenceContractTerminate"),
    *("referenceAudits", "referenceClaims", "referenceClaimFile"),
    *("referenceClaimWithdraw", "referenceContractNoticeWithdraw", "invoiceCopyRequest"),
    *("referenceAssignments", "referenceAssignmentPropose", "referenceAssignmentAccept"),
    *("referenceAssignmentCancel", "commodityWarnings"),
}
SAMPLE_VALUES = {
    "Int": "1",
    "Boolean": "true",
    "Date": '"2026-03-10"',
    "DateTime": '"2026-03-10T12:00:00Z"',
}


def test_the_committed_sdl_is_current():
    committed = Path(root.__file__).with_name("schema.graphql").read_text()
    assert committed == SCHEMA.as_str() + "\n", "Run `make sdl`."


def test_every_type_field_and_argument_has_a_description():
    described = {}
    for name, kind in GRAPH.type_map.items():
        if not name.startswith("__") and not is_specified_scalar_type(kind):
            described[name] = kind
            for field_name, field in getattr(kind, "fields", {}).items():
                described[f"{name}.{field_name}"] = field
                for argument_name, argument in getattr(field, "args", {}).items():
                    described[f"{name}.{field_name}({argument_name})"] = argument
    assert [name for name, each in described.items() if not each.description] == []


def test_a_root_field_without_an_audience_stops_the_schema_from_building():
    def leak() -> int:
        return 1

    with pytest.raises(TypeError, match=r"Query\.leak declares no audience"):
        root.build([Area(queries=[strawberry.field(leak)])])


def sample(kind):
    kind = get_named_type(kind)
    if isinstance(kind, GraphQLInputObjectType):
        needed = {n: f for n, f in kind.fields.items() if is_required_input_field(f)}
        return "{" + " ".join(f"{name}: {sample(f.type)}" for name, f in needed.items()) + "}"
    if isinstance(kind, GraphQLEnumType):
        return next(iter(kind.values))
    return SAMPLE_VALUES.get(kind.name, '"1"')


def root_operations():
    for kind in (GRAPH.query_type, GRAPH.mutation_type):
        for name, field in kind.fields.items():
            needed = [
                f"{n}: {sample(a.type)}" for n, a in field.args.items() if is_required_argument(a)
            ]
            arguments = f"({' '.join(needed)})" if needed else ""
            selection = "" if is_leaf_type(get_named_type(field.type)) else "{ __typename }"
            yield name, f"{kind.name.lower()} {{ {name}{arguments} {selection} }}"


def admitted(api, refusal):
    return {
        name
        for name, operation in root_operations()
        if refusal not in [e["extensions"]["code"] for e in api.raw(operation).get("errors", ())]
    }


def test_everything_is_denied_that_is_not_listed_here(hub):
    nobody, before = hub.user(), hub.store.last_number(JournalEntry)
    assert admitted(hub.public, "UNAUTHENTICATED") == OPEN_TO_THE_PUBLIC
    assert hub.store.last_number(JournalEntry) == before
    assert admitted(nobody, "FORBIDDEN") == OPEN_TO_THE_PUBLIC | OPEN_TO_ANY_KEY


def test_a_reader_reads_reference_data_and_changes_nothing(hub):
    assert admitted(
        hub.user("REFERENCE_READER"), "FORBIDDEN"
    ) - OPEN_TO_THE_PUBLIC - OPEN_TO_ANY_KEY == {
        *("security", "securities", "resolve", "issuer", "issuers", "decisions", "loads"),
        "referenceAssigneeCandidates",
        *("securityChanges", "securityChangesCursor", "exchangeRate", "exchangeRates"),
        *("corporateActions", "corporateActionsCursor", "adjustmentFactor", "venue", "venues"),
    }


def test_no_root_field_fails_on_plain_arguments(admin):
    answers = {
        name: admin.raw(operation)
        for name, operation in root_operations()
        if name != "apiKeyRevoke"
    }
    assert [name for name, answer in answers.items() if "INTERNAL" in str(answer)] == []


def test_introspection_is_open(hub):
    assert hub.public(get_introspection_query())["queryType"]["name"] == "Query"
