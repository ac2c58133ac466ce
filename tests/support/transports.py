"""One request over each transport, with the answer in one form: a GraphQL response."""

import json

from tests.support.streams import WAIT, socket

JSON = {"content-type": "application/json"}


def text_of(query, variables=None):
    return json.dumps({"query": query, "variables": variables})


def by_http(api, body):
    return api.http("POST", "/graphql", JSON, content=body).json()


def by_sse(api, body):
    response = api.http("POST", "/graphql", JSON | {"accept": "text/event-stream"}, content=body)
    if response.status_code != 200:
        return response.json()
    (line,) = (line for line in response.text.splitlines() if line.startswith("data: {"))
    return json.loads(line[5:])


def by_socket(api, body):
    with socket(api) as opened:
        return on_socket(opened, body)


def on_socket(opened, body, name="1"):
    """The first answer."""
    opened.send(f'{{"type": "subscribe", "id": "{name}", "payload": {body}}}')
    while (message := json.loads(opened.recv(WAIT)))["type"] == "complete" or message["id"] != name:
        pass
    return {"errors": message["payload"]} if message["type"] == "error" else message["payload"]


TRANSPORTS = (by_http, by_sse, by_socket)


def everywhere(api, query, **variables):
    """The answer, which must be the same over all three."""
    first, *others = (send(api, text_of(query, variables)) for send in TRANSPORTS)
    assert others == [first, first]
    return first


def fault(answer):
    """The first error's code and message, or None."""
    if "errors" not in answer:
        return None
    return f"{answer['errors'][0]['extensions']['code']}: {answer['errors'][0]['message']}"
