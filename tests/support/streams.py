"""Subscriptions over real sockets. Both transports give the same interface."""

import json
from contextlib import contextmanager

import httpx
from websockets.sync.client import connect

WAIT = 15


@contextmanager
def socket(api, **options):
    url = api.running.url.replace("http", "ws") + "/graphql"
    with connect(url, subprotocols=["graphql-transport-ws"], proxy=None, **options) as opened:
        payload = {"authorization": f"Bearer {api.key}"} if api.key else {}
        opened.send(json.dumps({"type": "connection_init", "payload": payload}))
        assert json.loads(opened.recv(WAIT)) == {"type": "connection_ack"}
        yield opened


def _value(payload):
    """The one root field's value, or the code of the error."""
    if "errors" in payload:
        return payload["errors"][0]["extensions"]["code"]
    return next(iter(payload["data"].values()))


@contextmanager
def over_socket(api, selection, **options):
    def values(opened):
        while (message := json.loads(opened.recv(WAIT)))["type"] == "next":
            yield _value(message["payload"])
        if message["type"] == "error":
            yield _value({"errors": message["payload"]})

    with socket(api, **options) as opened:
        payload = {"query": f"subscription {{ {selection} }}"}
        opened.send(json.dumps({"type": "subscribe", "id": "1", "payload": payload}))
        yield values(opened)


@contextmanager
def over_sse(api, selection):
    headers = {"accept": "text/event-stream"}
    headers |= {"authorization": f"Bearer {api.key}"} if api.key else {}
    body = {"query": f"subscription {{ {selection} }}"}
    url = api.running.url + "/graphql"
    with httpx.stream(
        "POST", url, json=body, headers=headers, timeout=8, trust_env=False, verify=False
    ) as response:
        lines = response.iter_lines()
        yield (_value(json.loads(line[5:])) for line in lines if line.startswith("data: {"))


def take(values, count):
    return [next(values) for _ in range(count)]
