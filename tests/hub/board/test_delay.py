"""The delay, by example and as non-interference."""

import random
from itertools import product
from operator import ne

import pytest
from graphql import get_named_type, is_leaf_type, is_required_argument, validate
from starlette.routing import Route

from hub.app.application import create_application
from hub.app.settings import read_settings
from hub.basics.errors import InvalidInput
from schema.common.paging import encode_cursor
from schema.root import SCHEMA
from tests.support.board import delayed, list_instruments, post
from tests.support.clock import ManualClock
from tests.support.streams import over_socket, over_sse, take


def test_the_public_sees_the_board_of_fifteen_minutes_ago(hub, maker):
    quote = post(maker, price=10)
    hub.clock.set("2026-03-10 12:10")
    maker.do("quoteWithdraw", f"id: {quote}")
    hub.clock.set("2026-03-10 12:14:59")
    assert delayed(hub.public) == (None, None)
    hub.clock.set("2026-03-10 12:15:01")
    assert delayed(hub.public) == ("10", None)
    hub.restart()
    assert hub.public("{ delayedQuotes { bid asOf delayMinutes } }")[0] == {
        "bid": "10",
        "asOf": "2026-03-10T09:00:01+00:00",
        "delayMinutes": 15,
    }
    hub.clock.set("2026-03-10 12:25:01")
    assert delayed(hub.public) == (None, None)


def test_the_close_reaches_the_public_one_delay_late(hub, maker):
    post(maker, price=10)
    hub.at("2026-03-10 19:14:59")
    hub.restart()
    assert maker.rows("dayResults", "bid")[0] == ("10",)
    assert (delayed(hub.public), hub.public.rows("dayResults", "bid")) == (("10", None), [])
    hub.clock.set("2026-03-10 19:15")
    assert (delayed(hub.public), hub.public.rows("dayResults", "bid")[0]) == ((None, None), ("10",))


def test_the_delay_cannot_be_set_under_fifteen_minutes():
    with pytest.raises(InvalidInput, match="REFHUB_QUOTE_DELAY_MINUTES"):
        read_settings(quote_delay_minutes=14)


ARGUMENTS = {
    "String": ['"AAA"', '"BBB"', '"ZZZ"'],
    "ID": ["1", "3", "40"],
    "Int": ["1"],
    "Boolean": ["true"],
    "Date": ['"2026-03-10"', '"2026-03-11"'],
    "DateTime": [
        '"2026-03-10T11:00:00+03:00"',
        '"2026-03-10T18:55:00+03:00"',
        '"2027-01-01T00:00:00Z"',
    ],
}
CURSORS = [
    f'"{encode_cursor(table, n)}"'
    for table in ("day_result", "instrument", "quote_event")
    for n in (1, 4)
]


def every_field(kind, depth=4):
    kind = get_named_type(kind)
    if is_leaf_type(kind):
        return ""
    fields = (
        f"{name} {every_field(field.type, depth - 1)}"
        for name, field in kind.fields.items()
        if (depth or is_leaf_type(get_named_type(field.type)))
        and not any(map(is_required_argument, field.args.values()))
    )
    return f"{{ __typename {' '.join(fields)} }}"


def every_query():
    """Each root field with its required arguments, and then with each optional one in turn."""
    for name, field in SCHEMA._schema.query_type.fields.items():
        choices = {}
        for key, argument in field.args.items():
            kind = get_named_type(argument.type)
            values = (
                CURSORS
                if key == "after"
                else ARGUMENTS.get(kind.name, getattr(kind, "values", ["{}"]))
            )
            choices[key] = [f"{key}: {value}" for value in values]
        required = [
            choices.pop(key) for key, each in field.args.items() if is_required_argument(each)
        ]
        is_open = field.description.endswith("everyone.") or "any key" in field.description
        optional = [each for values in choices.values() for each in values] if is_open else []
        for given in product(*required, ["", *optional]):
            arguments = f"({' '.join(given)})" if any(given) else ""
            yield f"{{ {name}{arguments} {every_field(field.type, 3 if is_open else 0)} }}", is_open


def everything_public(hub, keyed):
    """A key without the right is refused less than the public is, so it asks what it may."""
    for query, is_open in every_query():
        yield query, (keyed if is_open else hub.public).raw(query)
    routes = [each for each in create_application(hub.hub).routes if isinstance(each, Route)]
    parameters = ("", "sort=-bid&quoted=on", "date=2026-03-10&lang=en", "span=year")
    for route, code, given in product(routes, ("AAA", "BBB"), parameters):
        path = route.path.replace("{code}", code).replace("{file}", "day-results.csv")
        response = hub.public.http("GET", f"{path}?{given}")
        headers = {
            name: value
            for name, value in response.headers.items()
            if name not in ("date", "x-request-id")
        }
        yield (route.path, code, given), (response.status_code, headers, response.content)
    for transport in (over_socket, over_sse):
        with transport(hub.public, "delayedQuotes { code bid ask asOf }") as values:
            yield transport, take(values, 2)


@pytest.fixture
def validating_once(monkeypatch):
    """The same queries are asked again and again, and are too many for the hub to keep."""
    errors = {}

    def validate_once(schema, document, *options):
        if (text := document.loc.source.body) not in errors:
            errors[text] = validate(schema, document, *options)
        return errors[text]

    monkeypatch.setattr("schema.executor.documents.validate", validate_once)


@pytest.mark.usefixtures("validating_once")
@pytest.mark.parametrize(("start", "end"), [("13:00", "13:14:59"), ("18:50", "19:04:59")])
def test_hubs_that_differ_in_their_last_fifteen_minutes_look_the_same(start_hub, start, end):
    def history(is_busy):
        hub, chance = start_hub(clock=ManualClock()), random.Random(1)
        list_instruments(hub)
        maker, keyed = hub.user("QUOTE_MAKER"), hub.user("REFERENCE_READER")
        hub.clock.advance(minutes=1)
        old = post(maker, "AAA", "BUY", 10)
        hub.clock.set(f"2026-03-10 {start}")
        for _ in range(10 if is_busy else 0):
            post(
                maker,
                chance.choice(("AAA", "BBB")),
                chance.choice(("BUY", "SELL")),
                chance.randint(1, 30),
            )
            hub.clock.advance(seconds=50)
        if is_busy:
            maker.do("quoteWithdraw", f"id: {old}")
        hub.at(f"2026-03-10 {end}")
        return hub, keyed

    quiet, busy = history(False), history(True)
    expected = dict(everything_public(*quiet))
    assert dict(everything_public(*busy)) == expected
    busy[0].restart()
    assert dict(everything_public(*busy)) == expected
    # The comparison can tell them apart, once it may.
    for hub, _ in (quiet, busy):
        hub.clock.advance(minutes=15)
    assert any(map(ne, everything_public(*busy), everything_public(*quiet)))


def test_new_hours_betray_no_quote(start_hub):
    def session_after_new_hours(is_quoted):
        hub = start_hub(clock=ManualClock("2026-03-10 18:55"))
        list_instruments(hub)
        hub.catch_up()
        if is_quoted:
            post(hub.admin)
        hub.settings = hub.settings.model_copy(update={"board_session": "09:30-20:00"})
        hub.restart()
        hub.at("2026-03-10 19:01")
        return hub.public("{ boardSession { date isOpen } }")

    assert (
        session_after_new_hours(True)
        == session_after_new_hours(False)
        == {"date": "2026-03-11", "isOpen": False}
    )
