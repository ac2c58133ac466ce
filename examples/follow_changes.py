"""Prints each change of the securities once, whatever becomes of the connection.

It starts from now, or after the cursor that is given as its argument.
"""

import asyncio
import os
import random
import sys

from gql import Client, GraphQLRequest
from gql.transport.exceptions import TransportError, TransportQueryError
from gql.transport.websockets import WebsocketsTransport
from websockets import ConnectionClosed

CHANGES = """subscription($after: String) {
    securityChanges(after: $after) { cursor kind securityId } }"""
PASSING = ("UNAVAILABLE", "RATE_LIMITED")
KEY_REFUSED = 4403


def new_client() -> Client:
    url = os.environ["REFHUB_URL"].replace("http", "ws", 1) + "/graphql"
    key = {"authorization": f"Bearer {os.environ['REFHUB_KEY']}"}
    return Client(transport=WebsocketsTransport(url, init_payload=key))


def exit_if_refused(error: Exception) -> None:
    if isinstance(error, TransportQueryError) and error.errors:
        refusal = error.errors[0]
        if refusal.get("extensions", {}).get("code") not in PASSING:
            sys.exit(refusal["message"])
    closed = error.__cause__
    if isinstance(closed, ConnectionClosed) and closed.rcvd and closed.rcvd.code == KEY_REFUSED:
        sys.exit(closed.rcvd.reason)


async def follow(after: str | None) -> None:
    while True:
        try:
            async with new_client() as hub:
                # With no cursor, a drop before the first event would lose all until the next
                # connection.
                if after is None:
                    now = await hub.execute(GraphQLRequest("{ securityChangesCursor }"))
                    after = now["securityChangesCursor"]
                print(f"Following after {after}.", file=sys.stderr)
                request = GraphQLRequest(CHANGES, variable_values={"after": after})
                async for event in hub.subscribe(request):
                    change = event["securityChanges"]
                    print(change["cursor"], change["kind"], change["securityId"], flush=True)
                    after = change["cursor"]
        except (TransportError, TimeoutError) as error:
            exit_if_refused(error)
            print(f"Disconnected. {error}", file=sys.stderr)
        await asyncio.sleep(random.uniform(0.5, 1.5))


if __name__ == "__main__":
    asyncio.run(follow(sys.argv[1] if len(sys.argv) > 1 else None))
