"""What the manual says is not served is refused, and not half answered."""

import pytest
from websockets import ConnectionClosed
from websockets.sync.client import connect


def test_each_is_refused(hub, admin):
    def status(**options):
        response = admin.http("POST", "/graphql", **options)
        assert "data" not in response.json()
        return response.status_code

    strict = {"accept": "application/graphql-response+json"}
    assert status(json=[{"query": "{ me { name } }"}] * 2, headers=strict) == 400
    assert status(data={"operations": "{}", "map": "{}"}, files={"0": b"file"}) == 415
    multipart = {"accept": "multipart/mixed;subscriptionSpec=1.0,application/json"}
    assert status(json={"query": "subscription { notices { id } }"}, headers=multipart) == 406
    # How graphql-sse reserves its single connection.
    assert admin.http("PUT", "/graphql").status_code == 405

    for query, name in {
        "{ ... @defer { me { name } } }": "@defer",
        "{ me { roles @stream } }": "@stream",
        "{ node(id: 1) { id } }": "node",
        "{ _service { sdl } }": "_service",
        "{ _entities(representations: []) { __typename } }": "_entities",
    }.items():
        refusal = admin.refusal(query)
        assert refusal.startswith("INVALID_INPUT")
        assert f"'{name}'" in refusal

    url = hub.url.replace("http", "ws") + "/graphql"
    with (
        connect(url, subprotocols=["graphql-ws"], proxy=None) as socket,
        pytest.raises(ConnectionClosed, match="4406"),
    ):
        socket.recv(30)
