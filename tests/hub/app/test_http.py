import logging

import pytest

from hub.reference.queries.snapshot import Snapshot

QUERY = {"query": "{ __typename }"}


def test_health_and_the_browser_console(hub):
    assert hub.public.http("GET", "/healthz").status_code == 200
    assert "explorer.js" in hub.public.http("GET", "/graphql", headers={"accept": "text/html"}).text


def test_malformed_requests_get_the_status_that_fits(hub):
    strict = {"accept": "application/graphql-response+json"}
    as_json = {"content-type": "application/json"}
    cases = [
        (200, "GET", {"params": QUERY}),
        (405, "GET", {"params": {"query": "mutation { __typename }"}}),
        (415, "POST", {"content": "{}"}),
        (400, "POST", {"content": "{", "headers": as_json}),
        (400, "POST", {"content": '{"query": "\\ud800"}', "headers": as_json}),
        (400, "POST", {"json": QUERY | {"variables": []}}),
        (200, "POST", {"json": {"query": "{"}}),
        (400, "POST", {"json": {"query": "{"}, "headers": strict}),
        (413, "POST", {"json": {"query": " " * 2_000_000}}),
    ]
    found = [hub.public.http(method, "/graphql", **rest).status_code for _, method, rest in cases]
    assert found == [status for status, *_ in cases]


@pytest.mark.parametrize(
    "query",
    [
        "{ issuer(id: 1) {" + "securities { nodes { issuer {" * 7 + "id" + "}}}" * 7 + "}}",
        "{" + "a {" * 5000 + "b" + "}" * 5001,
        "{" + "__typename " * 30_000 + "}",
    ],
    ids=["deep", "bottomless", "long"],
)
def test_oversized_queries_are_refused(admin, query):
    assert admin.refusal(query).startswith("LIMIT_EXCEEDED")


def test_a_float_is_not_taken_for_money(admin):
    query = """mutation($face: Decimal) {
        securityCreate(input: {kind: SHARE, faceValue: $face, faceValueCurrency: "USD"}) { faceValue } }"""
    assert "JSON string" in admin.refusal(query, face=0.1)
    assert admin(query, face="1.0E-8") == {"faceValue": "0.00000001"}


def test_an_unexpected_error_is_logged_and_masked(admin, monkeypatch, caplog):
    monkeypatch.setattr(Snapshot, "find_security", lambda *_: {}["a secret"])
    with caplog.at_level(logging.ERROR):
        answer = admin.refusal("{ security(id: 1) { id } }")
    assert answer.startswith("INTERNAL")
    assert "a secret" not in answer
    assert "a secret" in caplog.text


def test_the_files_schemas_are_on_the_site(hub):
    assert 'href="/xsd/mfb30.xsd"' in hub.public.http("GET", "/developers").text
    assert 'name="RTS_DOC"' in hub.public.http("GET", "/xsd/mfb30.xsd").text
