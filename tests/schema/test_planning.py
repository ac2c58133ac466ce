"""The planned executor and the direct calls give what stock Strawberry gives."""

from inspect import isawaitable

import orjson
import pytest
from graphql import get_named_type, is_leaf_type, parse
from hypothesis import given, settings
from hypothesis import strategies as st
from strawberry.schema.schema import StrawberryGraphQLCoreExecutionContext as StockExecutor

from hub.reference.master import Master
from schema import planning, root
from schema.errors import format_error
from schema.execution import Operation, Request
from tests.support.board import list_instruments, post
from tests.support.spb import INN, bond, isin, listing, receipt, share
from tests.support.streams import over_socket, take

TYPES = root.SCHEMA._schema
ROOTS = (
    f'security(isin: "{isin("AAA")}")',
    'security(symbol: "NONE")',
    'security(isin: "junk")',
    "securities(first: 9)",
    "securities(first: 0)",
    "securities(first: 3, sort: SYMBOL, filter: {kind: SHARE, search: null})",
    'resolve(identifiers: ["AAA", "NONE", "BAD", "ADR", "ODD", "NULL"])',
    'resolve(identifiers: "BND")',
    "issuers(first: 9)",
    "securityChanges(first: 2)",
)
DIRECTIVES = ("",) * 6 + (
    *("@skip(if: true)", "@include(if: true)", "@skip(if: $a)", "@include(if: $b)"),
)


@st.composite
def selections(draw, kind, depth, fragments):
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
            below = draw(selections(get_named_type(kind.fields[name].type), depth - 1, fragments))
        alias = draw(st.sampled_from(("", "", f"x_{name}: ")))
        part, directive = f"{alias}{name} {draw(st.sampled_from(DIRECTIVES))} {below}", ""
        form = draw(st.sampled_from(("field", "field", "field", "inline", "spread")))
        if form != "field":
            directive = draw(st.sampled_from(DIRECTIVES))
        if form == "inline":
            part = f"... on {kind.name} {directive} {{ {part} }}"
        elif form == "spread":
            fragments.append(f"fragment F{len(fragments)} on {kind.name} {{ {part} }}")
            part = f"...F{len(fragments) - 1} {directive}"
        parts.append(part)
    return f"{{ {' '.join(parts)} }}"


@st.composite
def queries(draw, call):
    fragments = []
    kind = get_named_type(TYPES.query_type.fields[call.partition("(")[0]].type)
    body = draw(selections(kind, 3, fragments))
    switches = "a: __typename @skip(if: $a) b: __typename @skip(if: $b)"
    return f"query($a: Boolean!, $b: Boolean = true) {{ {switches} {call} {body} }} {' '.join(fragments)}"


@pytest.fixture
def stock_types(monkeypatch):
    monkeypatch.setattr(root, "direct_resolver", lambda field: field.resolve)
    return root.build(root.AREAS)._schema


def test_generated_queries_get_the_stock_answer(hub, stock_types, monkeypatch):
    rows = (share("AAA"), bond("BND", inn=INN), receipt("ADR", of="AAA Inc."))
    hub.admin.load(listing(*rows, share("BAD"), share("ODD"), share("NULL")), "2026-01-01")
    master = hub.store.memory[Master]
    # Values that no load would let in: each must end as the same error in the same place.
    for number, name, value in (
        (4, "face_value", "text"),
        (5, "symbol", ValueError()),
        (6, "kind", None),
    ):
        setattr(master.security_timeline(number, master.edition)[-1], name, value)
    objects, maker = [], planning._dict_maker
    monkeypatch.setattr(
        planning,
        "_dict_maker",
        lambda size: lambda *keys: lambda *values: objects.append(1) or maker(size)(*keys)(*values),
    )
    with_errors = []

    def context():
        return hub.hub.context(hub.hub.authenticate(f"Bearer {hub.admin.key}"))

    async def both(query, variables):
        result = StockExecutor.build(
            stock_types, parse(query), None, context(), variables
        ).execute_operation()
        result = await result if isawaitable(result) else result
        stock = {"data": result.data}
        stock |= {"errors": list(map(format_error, result.errors))} if result.errors else {}
        return await Operation(Request(query, variables), context()).execute(), stock

    def check(query):
        # One document with other variables must not get the first one's plans.
        for variables in ({"a": False}, {"a": True, "b": False}, {"a": False}):
            planned, stock = hub.run(both(query, variables))
            assert orjson.dumps(planned) == orjson.dumps(stock)
            with_errors.append("errors" in stock and stock["errors"][0]["extensions"]["code"])

    for call in ROOTS:
        settings(max_examples=12)(given(queries(call))(check))()
    assert len(objects) > 100
    assert {False, "INTERNAL", "INVALID_INPUT"} <= set(with_errors)


def test_an_event_is_encoded_once_for_a_plain_query_and_reaches_only_who_may_see_it(
    hub, monkeypatch
):
    list_instruments(hub)
    maker = hub.user("QUOTE_MAKER", name="Maker")
    one, other = (hub.user("QUOTE_VIEWER", name=name) for name in ("One", "Other"))
    hub.admin.do("instrumentsRestrict", f'codes: ["AAA"], organisationIds: [{maker.id}, {one.id}]')
    encoded, encode = [], Operation._json
    monkeypatch.setattr(
        Operation, "_json", lambda self, event: encoded.append(event) or encode(self, event)
    )
    query = "quotes { code bid }"
    with (
        over_socket(one, query) as first,
        over_socket(other, query) as second,
        over_socket(one, "quotes { bid }") as narrow,
    ):
        take(first, 2), take(second, 1), take(narrow, 2)
        encoded.clear()
        post(maker, "AAA", price=7)
        assert (next(first), next(narrow)) == ({"code": "AAA", "bid": "7"}, {"bid": "7"})
        post(maker, "BBB", price=8)
        assert next(first) == next(second) == {"code": "BBB", "bid": "8"}
        assert next(narrow) == {"bid": "8"}
    assert [event.code for event in encoded] == ["AAA", "AAA", "BBB", "BBB"]
