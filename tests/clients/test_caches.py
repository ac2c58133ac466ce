"""Apollo Client, urql and Relay, with the settings of `examples` and with their own defaults."""

import json
import re
import select
import subprocess
from functools import partial
from pathlib import Path

import pytest
from graphql import get_named_type, is_leaf_type, is_object_type, print_schema

from schema.root import SCHEMA
from tests.support import spb
from tests.support.board import post
from tests.support.examples import EXAMPLES, needs_npm, run
from tests.support.running import Api
from tests.support.waiting import eventually

pytestmark = needs_npm
every_library = pytest.mark.parametrize("library", ["apollo", "urql", "relay"])

DRIVER = Path(__file__).with_name("caches.cjs")
MANUAL = (EXAMPLES.parent / "docs" / "guides" / "clients.md").read_text()

ME = "query Me { me { id name } }"
DATED = 'query Dated($on: Date = "2026-01-15") { security(id: 1, asOf: $on) { id status } }'
LATER = 'query Later($on: Date = "2026-02-15") { security(id: 1, asOf: $on) { id status } }'
BOTH = """query Both {
    was: security(id: 1, asOf: "2026-01-15") { ...Both_status }
    is: security(id: 1, asOf: "2026-02-15") { ... on Security { id status } } }
    fragment Both_status on Security { id status }"""
ISSUERS = "query Issuers { securities { nodes { id history { totalCount } issuer { id history { totalCount } } } } }"
HISTORY = "query History { quoteEvents { nodes { action quote { id price } } } }"
PRICES = "query Prices { standingQuotes { nodes { id price } } }"
SIZES = "query Sizes { standingQuotes { nodes { id quantity } } }"
AMEND = "mutation Amend($price: Decimal) { quoteAmend(id: 1, price: $price) { id price } }"
BEST = 'query Best { quotes(codes: ["AAA"]) { code bid } }'
LIVE = 'subscription Live { quotes(codes: ["AAA"]) { code bid } }'
EVENTS = "subscription Events { quoteEvents { action quote { id price } } }"

ROOTS = ("Query", "Mutation", "Subscription")
LEAVES = {
    name: ["__typename", *(n for n, f in kind.fields.items() if is_leaf_type(get_named_type(f.type)) and not f.args)]
    for name, kind in SCHEMA._schema.type_map.items()
    if is_object_type(kind) and name not in ROOTS and not name.startswith("__")
}  # fmt: skip
# Two objects of every type, from made-up root fields: no real query reaches them all.
PROBES = " ".join(f"of{name}(side: String): {name}" for name in LEAVES)
EVERY_TYPE = "query EveryType {{ {} }}".format(
    " ".join(
        f'{side}{name}: of{name}(side: "{side}") {{ {" ".join(fields)} }}'
        for name, fields in LEAVES.items()
        for side in "ab"
    )
)
OPERATIONS = (ME, DATED, LATER, BOTH, ISSUERS, HISTORY, PRICES, SIZES, AMEND, BEST, LIVE, EVENTS)


def snippet(language, containing, without=None):
    blocks = re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)
    (found,) = (
        block for block in blocks if containing in block and not (without and without in block)
    )
    return found


def plain(value):
    """Without the type names that the libraries add."""
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items() if name != "__typename"}
    return [plain(each) for each in value] if isinstance(value, list) else value


def over_http(api, query, **variables):
    answer = api.raw(query, **variables)
    assert "errors" not in answer, answer["errors"]
    return answer["data"]


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """What Relay's compiler makes of the operations, with the manual's configuration."""
    folder = tmp_path_factory.mktemp("relay")
    (folder / "relay.config.json").write_text(snippet("json", '"schema"'))
    schema = print_schema(SCHEMA._schema).replace("\ntype Query {", f"\ntype Query {{ {PROBES}")
    (folder / "schema.graphql").write_text(schema)
    (folder / "src").mkdir()
    for text in (*OPERATIONS, EVERY_TYPE):
        name = re.match(r"\w+ (\w+)", text)[1]
        # Unmasked, a fragment's fields are read with its query's, as in the other libraries.
        parts = re.sub(r"\.\.\.\w+", r"\g<0> @relay(mask: false)", text).split("fragment ")
        tags = [parts[0], *(f"fragment {part}" for part in parts[1:])]
        (folder / "src" / f"{name}.js").write_text("".join(f"graphql`{tag}`;\n" for tag in tags))
    compiler = EXAMPLES / "node_modules" / "relay-compiler" / "cli.js"
    done = subprocess.run(
        ["node", compiler], cwd=folder, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / "src" / "__generated__"


@pytest.fixture(scope="module")
def driver(compiled):
    """One process for all the tests, because the libraries are slow to load."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["node", DRIVER, compiled], **pipes) as process:

        def call(*words):
            print(json.dumps(words), file=process.stdin, flush=True)
            assert select.select([process.stdout], [], [], 60)[0], words
            return plain(json.loads(process.stdout.readline()))

        yield call
        process.kill()


@pytest.fixture
def connect(library, driver):
    def open_client(api, settings="shipped"):
        number = driver(None, "open", library, settings, api.running.url, api.key)
        assert isinstance(number, int), number
        return partial(driver, number)

    return open_client


def read_back(client, *queries):
    """What the cache holds for each query once all have been asked."""
    for query in queries:
        client("query", query)
    return [client("cached", query) for query in queries]


@every_library
def test_dates_and_histories_are_kept_apart(connect, admin, maker):
    quote = post(maker, price=10)
    for price in (11, 12):
        maker.do("quoteAmend", f'id: {quote}, price: "{price}"')
    admin.load(spb.listing(spb.share("BBB"), spb.share("CCC")), "2026-02-01", acceptExclusions=True)
    shipped, default = connect(admin), connect(admin, "default")

    for queries in ([DATED, LATER], [HISTORY]):
        true = [over_http(admin, query) for query in queries]
        assert read_back(default, *queries) != true
        assert read_back(shipped, *queries) == true
    assert shipped("cached", DATED)["security"]["status"] != "EXCLUDED"
    assert shipped("query", DATED, {"on": "2026-02-20"})["security"]["status"] == "EXCLUDED"
    assert shipped("cached", DATED) == over_http(admin, DATED)

    assert read_back(shipped, BOTH) == [over_http(admin, BOTH)]
    assert shipped("warnings") == []


@every_library
def test_no_two_objects_of_any_type_are_mixed(connect, admin):
    def made_up(name, side):
        own = {field: f"{side} {name} {field}" for field in LEAVES[name]}
        return own | {"__typename": name} | ({"id": "37"} if "id" in own else {})

    answer = {f"{side}{name}": made_up(name, side) for name in LEAVES for side in "ab"}
    assert {"aSecurity", "bIssuer", "aPageInfo"} < set(answer)

    def mixed(client):
        client("pretend", answer | {"__typename": "Query"})
        assert client("query", EVERY_TYPE).get("error") is None
        held = client("cached", EVERY_TYPE)
        return {name[1:] for name in answer if held[name] != plain(answer[name])}

    shipped = connect(admin)
    assert mixed(shipped) == set()
    assert shipped("warnings") == []
    assert {"Security", "Issuer", "Quote"} < mixed(connect(admin, "default"))


@pytest.mark.parametrize("library", ["relay"])
def test_relay_does_not_take_an_issuer_for_a_security(connect, admin):
    admin.load(spb.listing(spb.share("AAA"), spb.share("BBB")), "2026-01-01")
    true = [over_http(admin, ISSUERS)]
    assert read_back(connect(admin, "default"), ISSUERS) != true
    assert read_back(connect(admin), ISSUERS) == true


@every_library
def test_rows_that_move_do_not_swap_their_fields(library, connect, maker):
    first = post(maker, price=10, quantity=100)
    post(maker, price=20, quantity=200)
    client = connect(maker)
    client("query", PRICES)
    maker.do("quoteWithdraw", f"id: {first}")
    assert client("query", SIZES) == over_http(maker, SIZES)
    # Apollo keeps only a field's latest answer, and so asks again.
    assert client("cached", PRICES) == (None if library == "apollo" else over_http(maker, PRICES))


@pytest.mark.parametrize("library", ["apollo", "urql"])
def test_two_views_of_one_field_both_get_their_data(connect, maker):
    post(maker)
    client = connect(maker)
    for query in (PRICES, SIZES):
        client("watch", query)
        eventually(lambda query=query: client("seen", query))
    for query in (PRICES, SIZES):
        eventually(lambda query=query: client("seen", query)[-1] == over_http(maker, query))


@every_library
def test_what_a_mutation_does_to_the_cache(library, connect, maker):
    post(maker, price=10)
    client = connect(maker)
    before = client("query", PRICES)
    for price in ("11", "12"):
        amended = client("mutate", AMEND, {"price": price})
        assert amended == {"quoteAmend": {"id": "1", "price": price}}
        # Graphcache drops what it holds of the type that a mutation returns.
        assert client("cached", PRICES) == (None if library == "urql" else before)
        before = client("query", PRICES)
        assert before == over_http(maker, PRICES)


@every_library
def test_subscriptions_leave_cached_queries_alone(connect, maker):
    post(maker, price=10)
    client = connect(maker)
    held = read_back(client, BEST, HISTORY)
    assert held == [over_http(maker, BEST), over_http(maker, HISTORY)]
    client("subscribe", EVENTS)
    client("subscribe", LIVE)
    assert eventually(lambda: client("seen", LIVE)) == [{"quotes": {"code": "AAA", "bid": "10"}}]
    for price in (11, 12):
        maker.do("quoteAmend", f'id: 1, price: "{price}"')
    eventually(lambda: client("seen", LIVE)[-1] == {"quotes": {"code": "AAA", "bid": "12"}})
    eventually(lambda: len(client("seen", EVENTS)) >= 2)
    events = over_http(maker, HISTORY)["quoteEvents"]["nodes"][1:]
    assert client("seen", EVENTS) == [{"quoteEvents": event} for event in events]
    assert [client("cached", BEST), client("cached", HISTORY)] == held
    assert client("warnings") == []


@every_library
def test_the_reason_for_a_refusal_reaches_the_caller(connect, hub):
    stranger = Api(hub, "not-a-key")
    reason = stranger.raw(ME)["errors"][0]["message"]
    client = connect(stranger)
    assert reason in client("query", ME)["error"]
    client("subscribe", LIVE)
    assert reason[:100] in eventually(lambda: client("seen", LIVE))[0]["error"]
    assert "needs an API key" in connect(Api(hub, ""))("query", ME)["error"]


@every_library
def test_the_manuals_first_steps(library, compiled, maker):
    code = snippet("js", f"./{library}.mjs", without="persisted")
    code = code.replace('"./__generated__/', f'"{compiled.as_uri()}/')
    assert (
        run(maker, "node", "--input-type=module", "-e", code, cwd=EXAMPLES) == "Imaginary Maker\n"
    )


@pytest.mark.parametrize("package", ["link/persisted-queries", "exchange-persisted"])
def test_the_manuals_persisted_queries(package, maker):
    watch = """const send = fetch;
        globalThis.fetch = (url, options) => {
            console.log(decodeURIComponent(url + options.body).replaceAll("+", " ").includes("query Me") ? "text" : "hash");
            return send(url, options);
        };"""
    command = ("node", "--input-type=module", "-e", watch + snippet("js", package))
    assert run(maker, *command, cwd=EXAMPLES) == "hash\ntext\nImaginary Maker\n"
    assert run(maker, *command, cwd=EXAMPLES) == "hash\nImaginary Maker\n"
