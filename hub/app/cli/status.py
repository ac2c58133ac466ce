"""`refhub status`."""

import sys
from typing import Any

import click

from hub.app.cli import options
from hub.app.cli.client import Client, raising_errors, with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.printing import print_json
from hub.app.purpose import Purpose

_BELOW = "\n" + " " * 16


@click.command()
@options.as_json
@click.pass_obj
def status(invocation: Invocation, as_json: bool) -> None:
    """Say how the hub is doing. It exits with 1 if it cannot write."""

    def ask(client: Client) -> dict[str, Any]:
        return {"server": client.server, **raising_errors(client.get("/status").json())}

    found = with_client(invocation, ask, Purpose.READING)
    if as_json:
        print_json(found)
    else:
        for label, value in _lines(found).items():
            click.echo(f"{label:<16}{value}")
    if found["journalLag"] is None or found["diverged"] or found.get("clockFault"):
        sys.exit(1)


def _lines(found: dict[str, Any]) -> dict[str, object]:
    lag = found["journalLag"]
    loads = (f"{source} at {moment}" for source, moment in found["lastLoadedAt"].items())
    trouble = ", which does not answer" if lag is None else ""
    if found["diverged"]:
        trouble = ", from which this node has diverged. Restart the node."
    years = " and ".join(map(str, found.get("provisionalCalendarYears", ())))
    warnings = {
        "Clock": found.get("clockFault") and f"Nothing is being written. {found['clockFault']}",
        "Jobs failed": _BELOW.join(f"{n}: {why}" for n, why in found.get("jobsFailed", {}).items()),
        "Stale": found.get("staleSeconds") and f"for {found['staleSeconds']} seconds",
        "Calendar": years and f"provisional for {years}. Load the production calendar.",
    }
    # A hub of an earlier release does not say, and has them all.
    services = found.get("servicesInUse", ["all"])
    delivery = found["lastDeliveredAt"] or ("unknown" if lag is None else "none")
    return {
        "Server": found["server"] or "none: this command opened the database itself",
        "Database": found["engine"] + trouble,
        **(
            {"Home venue": f"{found['homeVenue']}, {found['timeZone']}"}
            if "homeVenue" in found
            else {}
        ),
        "In use": ", ".join(["reference data", *(e.lower().replace("_", " ") for e in services)]),
        "Journal entries": f"{found['journalEntries']:,}" + (f", {lag:,} behind" if lag else ""),
        "Writer queue": found["writerQueue"],
        "Connections": found["connections"],
        "Subscriptions": found["subscriptions"],
        "Jobs due": ", ".join(found["jobsDue"]) or "none",
        "Last loads": _BELOW.join(loads) or "none",
        **({"Last delivery": delivery} if services else {}),
        **{label: text for label, text in warnings.items() if text},
    }
