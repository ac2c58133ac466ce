"""The limits on an operation, each at its edge and over all three transports."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from graphql import get_introspection_query, get_named_type, is_leaf_type
from websockets.exceptions import ConnectionClosedError

from hub.access.commands import CreateOrganisation
from hub.app.settings import Settings
from hub.store.reader import Reader
from schema.limiting import allowance
from schema.root import SCHEMA
from tests.support.clock import ManualClock
from tests.support.running import Running
from tests.support.transports import (
    JSON,
    TRANSPORTS,
    by_http,
    by_socket,
    by_sse,
    everywhere,
    fault,
    text_of,
)


@pytest.fixture(scope="module")
def hubs(tmp_path_factory):
    """Nothing here writes to them, so the tests share them."""
    tight = {
        "max_request_bytes": 2000,
        "max_query_tokens": 100,
        "max_query_levels": 4,
        "max_query_aliases": 4,
        "max_query_cost_fields": 21,
    }
    running = [
        Running(Settings(data=tmp_path_factory.mktemp("data"), **settings), ManualClock())
        for settings in ({}, tight, {"max_query_cost_fields": 1})
    ]
    yield [each.admin for each in running]
    for each in running:
        each.stop()


ALIASED = " fragment two on Query { a: __typename b: __typename }"
PAGE = "query($n: Int!) { securities(first: $n) { nodes { id } } }"


@pytest.mark.parametrize(
    ("within", "beyond", "words"),
    [
        ("{" + "__typename " * 19 + "}", "{" + "__typename " * 99 + "}", "100 tokens"),
        (
            "{ security(id: 1) { ...f } } fragment f on Security { issuer { sources { field } } }",
            "{ issuer(id: 1) { ...f } } fragment f on Issuer { securities(first: 1) { nodes { issuer { id } } } }",
            "over 4 deep",
        ),
        ("{ ...two ...two }" + ALIASED, "{ ...two ...two c: __typename }" + ALIASED, "4 aliases"),
        (
            "{ securities(first: 10) { nodes { id } } }",
            "{ __typename securities(first: 10) { nodes { id } } }",
            "22 fields",
        ),
    ],
    ids=["tokens", "depth", "aliases", "cost"],
)
def test_each_limit_is_the_same_on_every_transport(hubs, within, beyond, words):
    assert fault(everywhere(hubs[1], within)) is None
    refused = everywhere(hubs[1], beyond)
    assert "data" not in refused
    assert fault(refused).startswith("LIMIT_EXCEEDED")
    assert words in fault(refused)
    assert fault(by_http(hubs[0], text_of(beyond))) is None


def test_a_cached_query_is_costed_by_each_request(hubs):
    refused = [bool(fault(everywhere(hubs[1], PAGE, n=n))) for n in (10, 11, 10)]
    assert refused == [False, True, False]


def test_size(hubs):
    api, padded = hubs[1], "{ __typename }" + " " * 2000
    assert fault(everywhere(api, padded[:1900])) is None
    assert by_http(api, text_of(padded)) == by_sse(api, text_of(padded))
    sent = [
        {"method": "POST", "content": text_of(padded)},
        {"method": "POST", "content": iter([text_of(padded).encode()])},
        {"method": "GET", "params": {"query": padded}},
    ]
    assert [api.http(path="/graphql", headers=JSON, **s).status_code for s in sent] == [413] * 3
    with pytest.raises(ConnectionClosedError, match="1009"):
        by_socket(api, text_of(padded))


NESTED = "{ securities(first: $a) { nodes { history(first: $b) { nodes { field } } } } }"


@pytest.mark.parametrize(
    ("query", "variables", "cost"),
    [
        ("{ me { name roles } }", {}, 3),
        ("{ securities { nodes { id } } }", {}, 1 + 100 * 2),
        ("{ securities(first: 50) { nodes { isin history { nodes { field } } } } }", {}, 10_151),
        ("query($a: Int = 7, $b: Int)" + NESTED, {}, 1 + 7 * (2 + 100 * 2)),
        ("query($a: Int = 7, $b: Int)" + NESTED, {"a": 3, "b": 5}, 1 + 3 * (2 + 5 * 2)),
        ("query($a: Int, $b: Int)" + NESTED, {"a": 3, "b": -9}, 1 + 3 * (2 + 1 * 2)),
        ("query($a: Int, $b: Int)" + NESTED, {"a": 0, "b": 5}, 1 + 1 * (2 + 5 * 2)),
        (
            """query($n: Int!) { a: issuers(first: 2) { nodes { ...f } } b: issuer(id: 1) { ...f } }
            fragment f on Issuer { ... on Issuer { ... { securities(first: $n) { totalCount } } } }""",
            {"n": 9},
            (1 + 2 * (1 + 1 + 9)) + (1 + 1 + 9),
        ),
        ('{ resolve(identifiers: ["a", "b", "c"]) { securities { id } } }', {}, 1 + 3 * 2),
        ("query($c: [String!]) { quotes(codes: $c) { bid } }", {"c": list("abcd")}, 1 + 4),
        ("query($c: [String!]) { quotes(codes: $c) { bid } }", {"c": None}, 1 + 100),
        ("mutation { quotesWithdraw(ids: [1, 2]) { id } }", {}, 1 + 2),
        ("subscription { securityChanges { security { history { totalCount } } } }", {}, 3 + 100),
    ],
)
def test_costs_worked_by_hand(hubs, query, variables, cost):
    assert f"could return {cost:,} fields" in hubs[2].refusal(query, **variables)


def test_the_operation_that_is_named_is_the_one_costed(hubs):
    query = "query a { __typename } query b { securities { totalCount } }"
    answers = [
        hubs[1].http("POST", "/graphql", json={"query": query, "operationName": name}).json()
        for name in "ab"
    ]
    assert [bool(fault(each)) for each in answers] == [False, True]


def test_the_defaults_allow_introspection_and_a_full_page_of_everything(hubs):
    fullest = get_introspection_query(True, True, True, True, True)
    assert everywhere(hubs[0].running.public, fullest)["data"]["__schema"]["types"]
    kinds = SCHEMA._schema.type_map
    security, issuer, listing = (
        " ".join(name for name, field in kinds[kind].fields.items() if is_plain(field))
        for kind in ("Security", "Issuer", "Listing")
    )
    nodes = f"nodes {{ {security} issuer {{ {issuer} }} listings {{ {listing} }} }}"
    assert hubs[0](f"{{ securities(first: 1000) {{ {nodes} }} }}") == {"nodes": []}


def test_introspection_cannot_be_multiplied_by_aliases(hubs):
    aliases = " ".join(f"a{n}: types {{ ...f }}" for n in range(99))
    query = f"{{ __schema {{ {aliases} }} }} fragment f on __Type {{ fields {{ name args {{ name }} }} }}"
    answer = by_http(hubs[0].running.public, text_of(query))
    assert answer["data"] is None
    assert fault(answer).startswith("LIMIT_EXCEEDED: Introspection gives at most 75,000 fields")


def test_lists_longer_than_their_cost_are_counted_as_they_run(start_hub):
    # The root field, the list, and two for each of three values. Its cost is 4.
    query, fields = "{ security(id: 1) { sources { field source } } }", 1 + 1 + 3 * 2
    for limit, is_refused in ((fields, False), (fields - 1, True)):
        admin = start_hub(max_query_cost_fields=limit).admin
        admin.do("securityCreate", 'input: {kind: SHARE, subType: "a", shareClass: "b"}')
        answer = everywhere(admin, query)
        assert (answer["data"] is None) == is_refused
        assert ("grew past the limit of 7 fields" in (fault(answer) or "")) == is_refused


@pytest.mark.parametrize(
    ("query", "fields"),
    [
        # Each has two listings, so that the cost of either query is less than its fields.
        ("{ security(id: 1) { listings { venue trading { status } } } }", 1 + 1 + 2 * 3),
        (
            "{ securities(first: 2) { nodes { __typename listings { venue symbol } } } }",
            1 + 1 + 2 * (2 + 2 * 2),
        ),
    ],
    ids=["without an executor", "with one"],
)
def test_lists_deep_in_a_planned_answer_are_counted(start_hub, query, fields):
    for limit, is_refused in ((fields, False), (fields - 1, True)):
        admin = start_hub(max_query_cost_fields=limit).admin
        for symbol in "AB":
            listings = " ".join(f'{{venue: "{v}", symbol: "{symbol}"}}' for v in ("SPB", "MOEX"))
            admin.do("securityCreate", f"input: {{kind: SHARE, listings: [{listings}]}}")
        answer = everywhere(admin, query)
        assert (answer["data"] is None) == is_refused
        assert ("grew past the limit" in (fault(answer) or "")) == is_refused


def is_plain(field):
    return is_leaf_type(get_named_type(field.type)) and not field.args


DOUBLING = "".join(f"fragment f{n} on Query {{ ...f{n + 1} ...f{n + 1} }}" for n in range(60))


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("{ ...f0 }" + DOUBLING + "fragment f60 on Query { __typename }", "LIMIT_EXCEEDED"),
        ("{" + "__typename " * 400 + "}", "LIMIT_EXCEEDED"),
        ("{ ...a } fragment a on Query { ...a }", "INVALID_INPUT"),
        ("{ ...missing }", "INVALID_INPUT"),
    ],
    ids=["doubling", "repeated", "cycle", "unknown"],
)
def test_fragments_and_repeats_cannot_tie_the_hub_up(hubs, query, code):
    assert hubs[0].refusal(query).startswith(code)


def test_a_query_is_timed_out_while_it_waits_for_the_database(start_hub, monkeypatch):
    hub, released = start_hub(max_query_seconds=0.05), threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr(Reader, "count", lambda *_: released.wait(30))
        try:
            answer = everywhere(hub.admin, "{ jobRuns { totalCount } }")
        finally:
            released.set()
    assert answer["data"] is None
    assert fault(answer).startswith("LIMIT_EXCEEDED: The query ran for over 0.05 seconds")


@pytest.mark.parametrize(
    "query",
    [
        "{ a: me { name } b: me { name } }",
        "{ security(id: 1) { history { totalCount } } }",
        "{ security(id: 1) { sources { field } } }",
        "{ __schema { types { name } } }",
    ],
)
def test_work_in_memory_stops_at_the_next_field(admin, monkeypatch, query):
    admin.do("securityCreate", "input: {kind: SHARE}")
    for send in TRANSPORTS:
        # The timer leaps after the first field has begun.
        readings = iter([0, 0])
        monkeypatch.setattr(allowance, "monotonic", lambda readings=readings: next(readings, 1e18))
        assert "ran for over 10 seconds" in fault(send(admin, text_of(query)))


@pytest.mark.parametrize("send", TRANSPORTS)
def test_a_mutation_with_the_writer_outlasts_the_time_limit(start_hub, monkeypatch, send):
    hub = start_hub(max_query_seconds=0.001)
    begun, released, decide = threading.Event(), threading.Event(), CreateOrganisation.decide

    def held(self, work):
        begun.set()
        released.wait(30)
        return decide(self, work)

    monkeypatch.setattr(CreateOrganisation, "decide", held)
    create = 'organisationCreate(input: {name: "%s", roles: []}) { name }'
    mutation = f"mutation {{ a: {create % 'A'} b: {create % 'B'} }}"
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(send, hub.admin, text_of(mutation))
        assert begun.wait(30)
        hub.run(asyncio.sleep(0.05))
        released.set()
        assert answer.result() == {"data": {"a": {"name": "A"}, "b": {"name": "B"}}}


SEARCH = "query($f: SecurityFilter) { securities(filter: $f) { totalCount } }"


@pytest.mark.parametrize(
    ("query", "variables", "field"),
    [
        (SEARCH, {"f": {"search": "a\0"}}, "search"),
        ("query($c: [String!]) { quotes(codes: $c) { bid } }", {"c": ["a", "\0"]}, "c"),
        ('{ quotes(codes: ["\\u0000"]) { bid } }', {}, "codes"),
        ('{ security(symbol: "\0") { id } }', {}, "symbol"),
        ('{ security(symbol: "\\ud800") { id } }', {}, None),
        ("{ securities(first: 1e999999) { totalCount } }", {}, None),
        ("{ securities(first: %s) { totalCount } }" % ("9" * 5000), {}, None),
        ("{ security(id: %s) { id } }" % ("9" * 5000), {}, None),
        ("mutation { securityCreate(input: {kind: SHARE, faceValue: 1e999999}) { id } }", {}, None),
        (
            "mutation($v: Decimal) { securityCreate(input: {kind: SHARE, faceValue: $v}) { id } }",
            {"v": "1e999999"},
            "v",
        ),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_junk_values_get_a_clean_refusal(hubs, query, variables, field):
    (error,) = everywhere(hubs[0], query, **variables)["errors"]
    details = error["extensions"]
    assert (details["code"], details.get("field")) == ("INVALID_INPUT", field), error


def test_text_that_only_spells_a_nul_is_taken(hubs):
    assert hubs[0](SEARCH, f={"search": "\\u0000"}) == {"totalCount": 0}


@pytest.mark.parametrize(
    "value", ["1e999999", '"\\ud800"', "NaN", "[" * 5000 + "]" * 5000], ids=len
)
def test_junk_json_gets_a_clean_refusal(hubs, value):
    body = f'{{"query": "{PAGE}", "variables": {{"n": {value}}}}}'
    assert fault(by_http(hubs[0], body)).startswith("INVALID_INPUT")
    assert by_sse(hubs[0], body) == by_http(hubs[0], body)
    with pytest.raises(ConnectionClosedError, match="4400"):
        by_socket(hubs[0], body)
