"""What browsers' clients expect of HTTP, beyond the GraphQL specification."""

import hashlib
import json
from contextlib import contextmanager

import pytest

from hub.app.routes import persisted
from tests.support.spb import listing, share

MODERN = "application/graphql-response+json"
TYPENAME = "{ __typename }"


def test_an_empty_authorization_header_is_the_public(hub):
    answer = hub.public.http("POST", "/graphql", {"authorization": ""}, json={"query": TYPENAME})
    assert answer.json() == {"data": {"__typename": "Query"}}


@pytest.mark.parametrize("accepted", [MODERN, "application/json"])
def test_refusals_come_in_the_media_type_asked_for(start_hub, accepted):
    hub = start_hub(max_request_bytes=100, address_requests_per_second=0.001, burst_seconds=2000)
    answers = [
        hub.public.http("POST", "/graphql", {"accept": accepted} | more, json={"query": query})
        for more, query in (
            ({"authorization": "Bearer no"}, TYPENAME),
            ({}, " " * 200),
            ({}, TYPENAME),
        )
    ]
    assert [(each.status_code, each.headers["content-type"]) for each in answers] == [
        (status, f"{accepted}; charset=utf-8") for status in (401, 413, 429)
    ]


def test_an_allowed_origin_may_send_any_header(start_hub):
    origin, wanted = "https://app.example", "authorization, apollographql-client-name"
    asking = {"access-control-request-method": "POST", "access-control-request-headers": wanted}
    public = start_hub(allowed_origins=origin).public
    allowed = public.http("OPTIONS", "/graphql", asking | {"origin": origin})
    assert (allowed.status_code, allowed.headers["access-control-allow-headers"]) == (200, wanted)
    assert public.http("OPTIONS", "/graphql", asking | {"origin": "https://other.example"}).is_error


def test_persisted_queries_are_kept_within_bounds(hub, monkeypatch):
    def send(hashed, query=None):
        digest = hashlib.sha256(hashed.encode()).hexdigest()
        extensions = json.dumps({"persistedQuery": {"version": 1, "sha256Hash": digest}})
        given = {"query": query, "extensions": extensions}
        answer = hub.public.http("GET", "/graphql", params=given).json()
        return answer.get("data") or answer["errors"][0]["message"]

    monkeypatch.setattr(persisted, "MAX_QUERIES", 2)
    a, b, c = (f"{{ {name}: __typename }}" for name in "abc")
    long = a + "," * persisted.MAX_QUERY_BYTES
    assert "is not the SHA-256" in send(a, b)
    assert send(a) == "PersistedQueryNotFound"
    assert send(a, a) == send(long, long) == send(a) == {"a": "Query"}
    assert send(b, b) == {"b": "Query"}
    assert send(a) == {"a": "Query"}
    assert send(c, c) == send(c) == {"c": "Query"}
    assert send(b) == send(long) == "PersistedQueryNotFound"


@contextmanager
def event_ids(api, selection, last=None):
    """Each id, with the data of its event, if it has one."""

    def pairs(lines):
        data = None
        for line in lines:
            if line.startswith("data: "):
                data = json.loads(line[6:])["data"]
            elif line.startswith("id: "):
                yield line[4:], data

    headers = {"authorization": f"Bearer {api.key}", "accept": "text/event-stream"}
    headers |= {"last-event-id": last} if last else {}
    query = {"query": f"subscription {{ it: {selection} }}"}
    url = f"{api.running.url}/graphql"
    with api.running.client.stream("GET", url, params=query, headers=headers) as response:
        assert "content-encoding" not in response.headers
        yield pairs(response.iter_lines())


def test_an_event_stream_resumes_from_the_last_event_id(hub, admin):
    start = admin("{ securityChangesCursor }")
    with event_ids(admin, "securityChanges { securityId }") as events:
        last, nothing = next(events)
    assert nothing is None
    admin.load(listing(share("A"), share("B"), share("C")))
    seen = []
    for _ in range(3):
        # The same request each time, as an EventSource sends it.
        with event_ids(
            admin, f'securityChanges(after: "{start}") {{ securityId }}', last
        ) as events:
            assert next(events) == (last, None)
            last, data = next(events)
        seen.append(data["it"]["securityId"])
    assert seen == ["1", "2", "3"]


def test_large_answers_are_compressed_unless_they_are_packed_already(admin):
    admin.load(listing(*(share(f"S{number}") for number in range(100))))
    page = "/graphql?query={securities{nodes{isin symbol}}}"
    for path, accepted, expected in (
        (page, "br, gzip", "gzip"),
        ("/export/securities.csv", "gzip;q=0.5", "gzip"),
        (page, "gzip;q=0, identity", None),
        ("/graphql?query={__typename}", "gzip", None),
        ("/export/securities.xlsx", "gzip", None),
        ("/export/securities.parquet", "gzip", None),
    ):
        answer = admin.http("GET", path, {"accept-encoding": accepted})
        assert (answer.status_code, answer.headers.get("content-encoding")) == (200, expected), path
        if expected:
            assert (
                answer.content == admin.http("GET", path, {"accept-encoding": "identity"}).content
            )


@pytest.mark.parametrize("path", ["/graphql/", "/hub/graphql", "/hub/graphql/"])
def test_no_spelling_of_the_path_is_redirected(start_hub, path):
    answer = start_hub(root_path="/hub/").public.http("POST", path, json={"query": TYPENAME})
    assert answer.json() == {"data": {"__typename": "Query"}}
