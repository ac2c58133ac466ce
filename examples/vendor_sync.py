"""Keeps a copy of the securities in a JSON file: a full read first, and then only the changes.

The copy has today's values. A change dated ahead is logged when it is decided and not again when
its day comes, so delete the file each morning, or keep each change by its `effectiveDate`.
"""

import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gql import Client, GraphQLRequest
from gql.client import SyncClientSession as Session
from gql.transport.httpx import HTTPXTransport

FIELDS = "id symbol isin kind status faceValue issuer { fullName }"


def ask(hub: Session, query: str, **variables: Any) -> Any:
    (value,) = hub.execute(GraphQLRequest(query, variable_values=variables)).values()
    return value


def nodes(hub: Session, name: str, fields: str, after: str | None = None) -> Iterator[Any]:
    query = f"""query($after: String) {{ {name}(first: 1000, after: $after) {{
        nodes {{ {fields} }} pageInfo {{ hasNextPage endCursor }} }} }}"""
    while True:
        page = ask(hub, query, after=after)
        yield from page["nodes"]
        if not page["pageInfo"]["hasNextPage"]:
            return
        after = page["pageInfo"]["endCursor"]


def read_all(hub: Session) -> dict[str, Any]:
    # The cursor is taken first, so that what changes during the read is not missed.
    cursor = ask(hub, "{ securityChangesCursor }")
    securities = {each["id"]: each for each in nodes(hub, "securities", FIELDS)}
    print(f"Read {len(securities)} securities.")
    return {"cursor": cursor, "securities": securities}


def catch_up(hub: Session, copy: dict[str, Any]) -> None:
    changed = set()
    for change in nodes(hub, "securityChanges", "cursor securityId", copy["cursor"]):
        changed.add(change["securityId"])
        copy["cursor"] = change["cursor"]
    for number in changed:
        copy["securities"].pop(number, None)
        # One that was merged into another answers with that one's id.
        if found := ask(hub, f"query($id: ID) {{ security(id: $id) {{ {FIELDS} }} }}", id=number):
            copy["securities"][found["id"]] = found
    print(f"Updated {len(changed)} securities.")


def main(file: Path) -> None:
    headers = {"authorization": f"Bearer {os.environ['REFHUB_KEY']}"}
    transport = HTTPXTransport(f"{os.environ['REFHUB_URL']}/graphql", headers=headers, timeout=60)
    with Client(transport=transport) as hub:
        copy = json.loads(file.read_bytes()) if file.exists() else read_all(hub)
        catch_up(hub, copy)
    # The cursor and the records are saved together or not at all.
    draft = file.with_suffix(".new")
    draft.write_text(json.dumps(copy))
    draft.replace(file)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
