"""The planned executor and the direct calls give what stock Strawberry gives."""

from dataclasses import replace
from inspect import isawaitable

import orjson
import pytest
from graphql import get_named_type, is_leaf_type, parse
from hypothesis import given, settings
from hypothesis import strategies as st
from strawberry.schema.schema import StrawberryGraphQLCoreExecutionContext as StockExecutor

from hub.basics.selections import to_json
from hub.reference.queries.snapshot import Snapshot
from schema import root
from schema.common.errors import Unrunnable, format_error
from schema.executor import planning
from schema.executor.operations import Operation, Request
from schema.executor.planning import PlannedExecutor
from schema.executor.sharing import SharedEvents
from schema.executor.shortcuts import Shortcut
from tests.support.board import list_instruments, post
from tests.support.bonds import reply, schedule
from tests.support.spb import INN, bond, isin, listing, receipt, share
from tests.support.streams import over_socket, take

TYPES = root.SCHEMA._schema
ROOTS = (
    f'security(isin: "{isin("AAA")}")',
    'security(symbol: "NONE")',
    'security(symbol: "ODD")',
    'security(symbol: "NULL")',
    'security(isin: "junk")',
    "securities(first: 9)",
    "securities(first: 0)",
    "securities(first: 3, sort: SYMBOL, filter: {kind: SHARE, search: null})",
    'resolve(identifiers: ["AAA", "NONE", "BAD", "ADR", "ODD", "NULL"])',
    'resolve(identifiers: "BND")',
    "issuers(first: 9)",
    "securityChanges(first: 2)",
)
ARGUMENTS = {"bondFigures": '(settlesOn: "2026-03-11", price: 99)'}
FIXED = ("",) * 6 + ("@skip(if: true)", "@include(if: true)")
SWITCHED = (*FIXED, "@skip(if: $a)", "@include(if: $b)")
# Each is first asked with variables that work, so that the rest meet its shortcut.
LOOKUPS = {
    ("$v: String!", "security(symbol: $v)"): [
        *({"v": v} for v in ("AAA", "BND", "NONE", "BAD", "NULL", None, 7, "ADR")),
        {},
    ],
    ('$v: String = "BND", $day: Date', "security(symbol: $v, asOf: $day)"): [
        {},
        {"v": "AAA", "day": "2025-01-01"},
        {"v": "AAA", "day": None},
        {"day": "junk"},
        {"v": None},
        {"unknown": 1},
    ],
    ('$v: [String!] = ["AAA"]', "resolve(identifiers: $v)"): [
        {},
        *({"v": v} for v in (["ADR", "NONE"], "BND", [], None, [None], ["AAA", "BAD"])),
    ],
    ("$v: String!", 'resolve(identifiers: ["AAA", $v])'): [{"v": "BND"}, {"v": "ADR"}],
}


@st.composite
def selections(draw, kind, depth, fragments, directives):
    leaves = [n for n, field in kind.fields.items() if is_leaf_type(get_named_type(field.type))]
    branches = [name for name in kind.fields if name not in leaves and depth]
    # Many a selection should reach the records that are broken.
    likely = [n for n in ("kind", "faceValue", "id", "symbol") if n in leaves] * 4
    parts = []
    for name in draw(
        st.lists(
            st.sampled_from([*likely, *branches * 3, *leaves, "__typename"]), min_size=1, max_size=4
        )
    ):
        below = ""
        if name in branches:
            inner = get_named_type(kind.fields[name].type)
            below = draw(selections(inner, depth - 1, fragments, directives))
        alias = draw(st.sampled_from(("", "", f"x_{name}: ")))
        part, directive = (
            f"{alias}{name}{ARGUMENTS.get(name, '')} {draw(st.sampled_from(directives))} {below}",
            "",
        )
        form = draw(st.sampled_from(("field", "field", "field", "inline", "spread")))
        if form != "field":
            directive = draw(st.sampled_from(directives))
        if form == "inline":
            part = f"... on {kind.name} {directive} {{ {part} }}"
        elif form == "spread":
            fragments.append(f"fragment F{len(fragments)} on {kind.name} {{ {part} }}")
            part = f"...F{len(fragments) - 1} {directive}"
        parts.append(part)
    return f"{{ {' '.join(parts)} }}"


@st.composite
def queries(draw, variables, call, directives, beside=""):
    fragments = []
    kind = get_named_type(TYPES.query_type.fields[call.partition("(")[0]].type)
    body = draw(selections(kind, 3, fragments, directives))
    return f"query({variables}) {{ {beside} {call} {body} }} {' '.join(fragments)}"


@pytest.fixture
def compare(hub, monkeypatch):
    """Checks that a query gets the stock answer, and gives its first error's code, if any."""
    monkeypatch.setattr(root, "direct_resolver", lambda field: field.resolve)
    stock_types = root.build(root.AREAS)._schema
    rows = (share("AAA"), bond("BND", inn=INN), receipt("ADR", of="AAA Inc."))
    hub.admin.load(listing(*rows, share("BAD"), share("ODD"), share("NULL")), "2026-01-01")
    hub.admin.load(reply(schedule("BND", unit="USD")))
    # Values that no load would let in: each must end as the same error in the same place.
    spoilt = {4: {"face_value": "text"}, 5: {"symbol": ValueError()}, 6: {"kind": None}}
    find = Snapshot.find_security

    def find_spoilt(snapshot, number):
        found = find(snapshot, number)
        return found and replace(found, **spoilt.get(number, {}))

    monkeypatch.setattr(Snapshot, "find_security", find_spoilt)

    async def stock(query, variables, context):
        built = StockExecutor.build(stock_types, parse(query), None, context, variables)
        if isinstance(built, list):
            return {"errors": Unrunnable(built).errors}
        result = built.execute_operation()
        result = await result if isawaitable(result) else result
        errors = {"errors": list(map(format_error, result.errors))} if result.errors else {}
        return {"data": result.data} | errors

    async def planned(query, variables, context):
        try:
            return await Operation(Request(query, variables), context).execute()
        except Unrunnable as fault:
            return {"errors": fault.errors}

    def compare(query, variables, api=hub.admin):
        caller = hub.hub.authenticate(api.key and f"Bearer {api.key}")
        ours, theirs = (
            hub.run(each(query, variables, hub.hub.context(caller))) for each in (planned, stock)
        )
        assert to_json(ours) == orjson.dumps(theirs)
        return theirs["errors"][0]["extensions"]["code"] if "errors" in theirs else None

    return compare


def test_generated_queries_get_the_stock_answer(compare, monkeypatch):
    planned, outcomes, object_plan = [], set(), planning.object_plan

    def counted(fields):
        plan = object_plan(fields)
        return lambda value: planned.append(value) or plan(value)

    def check(query):
        # One document with other variables must not get the first one's plans.
        for variables in ({"a": False}, {"a": True, "b": False}, {"a": False}):
            outcomes.add(compare(query, variables))

    monkeypatch.setattr(planning, "object_plan", counted)
    switches = "a: __typename @skip(if: $a) b: __typename @skip(if: $b)"
    for call in ROOTS:
        generated = queries("$a: Boolean!, $b: Boolean = true", call, SWITCHED, switches)
        settings(max_examples=12)(given(generated)(check))()
    assert len(planned) > 100
    assert {None, "INTERNAL", "INVALID_INPUT"} <= outcomes


def test_a_repeated_lookup_gets_the_stock_answer_whatever_its_variables_and_caller(
    hub, compare, monkeypatch
):
    answers, outcomes, answer = [], set(), Shortcut.answer
    monkeypatch.setattr(Shortcut, "answer", lambda *a: answers.append(answer(*a)) or answers[-1])
    strangers = hub.public, hub.user("QUOTE_VIEWER")

    def check(cases, query):
        outcomes.update(compare(query, variables) for variables in cases)
        outcomes.update(compare(query, cases[0], api) for api in strangers)

    for (variables, call), cases in LOOKUPS.items():
        generated = st.just(cases), queries(variables, call, FIXED)
        settings(max_examples=20)(given(*generated)(check))()
    assert sum(map(bool, answers)) > 30
    assert None in answers
    assert {None, "INTERNAL", "INVALID_INPUT", "UNAUTHENTICATED", "FORBIDDEN"} <= outcomes


def test_fields_that_need_no_database_stay_on_the_planned_path(hub, monkeypatch):
    list_instruments(hub)
    maker = hub.user("QUOTE_MAKER", "REFERENCE_READER", name="Maker")
    post(maker, "BBB")
    executed, execute = set(), PlannedExecutor.execute_field

    def noting(executor, parent_type, *rest):
        executed.add(parent_type.name)
        return execute(executor, parent_type, *rest)

    monkeypatch.setattr(PlannedExecutor, "execute_field", noting)
    (event,) = maker.nodes("quoteEvents", "cursor quote { code author { name } }")
    assert event["quote"] == {"code": "BBB", "author": {"name": "Maker"}}
    assert maker.rows("securities", "symbol matured") == [("AAA", False), ("BBB", False)]
    fields = "cashFlows { kind } schedule { source } issuer { parent { id } ultimateParent { id } }"
    bare = {"cashFlows": [], "schedule": None, "issuer": {"parent": None, "ultimateParent": None}}
    assert maker.nodes("securities", fields) == [bare, bare]
    assert maker.rows("instruments", "code allowedOrganisationIds") == [
        ("AAA", None),
        ("BBB", None),
    ]
    assert maker("{ boardSession { delayMinutes } }") == {"delayMinutes": 15}
    assert executed <= {"Query"}


def test_an_event_is_encoded_once_for_a_plain_query_and_reaches_only_who_may_see_it(
    hub, monkeypatch
):
    list_instruments(hub)
    maker = hub.user("QUOTE_MAKER", name="Maker")
    one, other = (hub.user("QUOTE_VIEWER", name=name) for name in ("One", "Other"))
    hub.admin.do("instrumentsRestrict", f'codes: ["AAA"], organisationIds: [{maker.id}, {one.id}]')
    encoded, encode = [], SharedEvents._encode
    monkeypatch.setattr(SharedEvents, "_encode", lambda *e: encoded.append(e[-1]) or encode(*e))
    query = "quotes { code bid bidYield }"
    with (
        over_socket(one, query) as first,
        over_socket(other, query) as second,
        over_socket(one, "quotes { bid }") as narrow,
    ):
        take(first, 2), take(second, 1), take(narrow, 2)
        encoded.clear()
        post(maker, "AAA", price=7)
        assert (next(first), next(narrow)) == (
            {"code": "AAA", "bid": "7", "bidYield": None},
            {"bid": "7"},
        )
        post(maker, "BBB", price=8)
        assert next(first) == next(second) == {"code": "BBB", "bid": "8", "bidYield": None}
        assert next(narrow) == {"bid": "8"}
    assert [event.code for event in encoded] == ["AAA", "AAA", "BBB", "BBB"]
