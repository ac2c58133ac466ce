import asyncio
import json
from pathlib import Path

import pytest
from gql import Client, GraphQLRequest
from gql.transport.exceptions import TransportQueryError
from gql.transport.httpx import HTTPXAsyncTransport
from gql.transport.websockets import WebsocketsTransport

from tests.support.examples import needs_npm, run

DRIVER = Path(__file__).with_name("npm.cjs")


@needs_npm
def test_every_audit_of_graphql_over_http_passes(admin):
    results = json.loads(run(admin, "node", DRIVER, "audits"))
    assert [each for each in results if each["status"] != "ok"] == []
    assert len(results) == 61


@needs_npm
@pytest.mark.parametrize("client", ["graphql-http", "graphql-ws", "graphql-sse"])
def test_npm_clients(maker, client):
    seen = json.loads(run(maker, "node", DRIVER, client))
    assert seen["query"] == {"data": {"me": {"name": "Imaginary Maker"}}}
    assert seen["mutation"] == {"data": {"quotePost": {"price": "10.5"}}}
    assert seen["refused"][0]["extensions"]["code"] == "FORBIDDEN"
    if client != "graphql-http":
        assert seen["snapshot"] == {"data": {"quotes": {"bid": None}}}
        assert seen["update"] == {"data": {"quotes": {"bid": "10.5"}}}
        assert seen["invalid"][0]["extensions"]["code"] == "INVALID_INPUT"


def test_gql_over_http_and_a_socket(hub, maker):
    url, key = hub.url + "/graphql", {"authorization": f"Bearer {maker.key}"}
    transports = (
        HTTPXAsyncTransport(url, headers=key, trust_env=False, timeout=30),
        WebsocketsTransport(
            url.replace("http", "ws"), init_payload=key, connect_args={"proxy": None}
        ),
    )
    post = "mutation($input: QuoteInput!) { quotePost(input: $input) { price } }"

    async def converse():
        clients = [Client(transport=t, fetch_schema_from_transport=True) for t in transports]
        async with asyncio.timeout(60), clients[0] as http, clients[1] as socket:
            bids = socket.subscribe(
                GraphQLRequest('subscription { quotes(codes: ["AAA"]) { bid } }')
            )
            assert await anext(bids) == {"quotes": {"bid": None}}
            for session, price in ((http, "10.5"), (socket, "11")):
                assert "quotePost" in session.client.schema.mutation_type.fields
                terms = {"code": "AAA", "side": "BUY", "price": price, "quantity": 100}
                posted = await session.execute(
                    GraphQLRequest(post, variable_values={"input": terms})
                )
                assert posted == {"quotePost": {"price": price}}
                assert await anext(bids) == {"quotes": {"bid": price}}
                with pytest.raises(TransportQueryError, match="FORBIDDEN"):
                    await session.execute(GraphQLRequest("{ jobs { name } }"))
            await bids.aclose()

    asyncio.run(converse())
