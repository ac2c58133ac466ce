"""What is answered without an executor is answered as one would."""

import pytest
from graphql import (
    GraphQLEnumType,
    GraphQLInputObjectType,
    GraphQLList,
    Undefined,
    coerce_input_value,
    get_nullable_type,
    is_required_input_field,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from hub.board.state.instruments import Instruments
from schema.executor.coercing import coercer
from schema.executor.operations import Operation, Request
from schema.executor.planning import PlannedExecutor
from schema.root import SCHEMA
from tests.support.board import list_instruments

TYPES = SCHEMA._schema
ARGUMENTS = {
    str(argument.type): argument.type
    for root in (TYPES.query_type, TYPES.mutation_type)
    for field in root.fields.values()
    for argument in field.args.values()
}
RIGHT = {"Int": 7, "Boolean": True, "Date": "2026-03-10", "DateTime": "2026-03-10T12:00:00Z"}
ODD = (None, 7, 1.5, True, "", "junk", "1e999", [], [None], ["7"], {}, {"unknown": 1})
POST = "mutation($input: QuoteInput!) { done: quotePost(input: $input) { id code price } }"
QUOTE = {"code": "AAA", "side": "BUY", "price": "10.5", "quantity": 100}


def value_of(kind, chance):
    kind = get_nullable_type(kind)
    if chance.random() < 0.1:
        return chance.choice(ODD)
    if isinstance(kind, GraphQLList):
        return [value_of(kind.of_type, chance) for _ in range(chance.randrange(3))]
    if isinstance(kind, GraphQLInputObjectType):
        return {
            name: value_of(field.type, chance)
            for name, field in kind.fields.items()
            if chance.random() < (0.97 if is_required_input_field(field) else 0.3)
        }
    if isinstance(kind, GraphQLEnumType):
        return chance.choice(list(kind.values))
    return RIGHT.get(kind.name, "12")


def test_every_type_of_argument_is_read_as_graphql_core_reads_it():
    read, refused = set(), set()

    @settings(max_examples=40)
    @given(st.randoms(use_true_random=True))
    def check(chance):
        for name, kind in ARGUMENTS.items():
            value, coerce = value_of(kind, chance), coercer(kind)
            try:
                ours = coerce(value)
            except Exception:
                refused.add(name)
                continue
            assert ours is not Undefined
            assert ours == coerce_input_value(value, kind), (name, value)
            read.add(name)

    check()
    assert read == set(ARGUMENTS)
    assert len(refused) > len(read) / 2


@pytest.fixture
def post(hub):
    """Sends the same text again and again, after a first time that lets it have a shortcut."""
    list_instruments(hub)
    maker = hub.user("QUOTE_MAKER")

    async def execute(variables, api):
        context = hub.hub.context(hub.hub.authenticate(f"Bearer {api.key}"))
        return await Operation(Request(POST, variables), context).execute()

    def post(api=maker, **changes):
        return hub.run(execute({"input": QUOTE | changes}, api))

    assert post() == {"data": {"done": {"id": "1", "code": "AAA", "price": "10.5"}}}
    return post


def test_a_repeated_mutation_needs_no_executor(post, monkeypatch):
    monkeypatch.setattr(PlannedExecutor, "build", None)
    assert post(code="BBB") == {"data": {"done": {"id": "2", "code": "BBB", "price": "10.5"}}}


def test_its_refusals_have_their_place_and_its_caller_is_checked(hub, post):
    place = {"locations": [{"line": 1, "column": POST.index("done") + 1}], "path": ["done"]}
    refusal = {
        "message": "The price must be above zero.",
        "extensions": {"code": "INVALID_INPUT", "field": "price"},
    }
    assert post(price="0") == {"data": None, "errors": [place | refusal]}
    assert post(hub.user("QUOTE_VIEWER"))["errors"][0]["extensions"] == {"code": "FORBIDDEN"}


def test_one_whose_answer_fails_is_carried_out_once(hub, post, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Instruments, "__getitem__", None)
        (error,) = post()["errors"]
    assert (error["path"], error["extensions"]["code"]) == (["done", "code"], "INTERNAL")
    assert post()["data"]["done"]["id"] == "3"
