"""A node's status and metrics."""

from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from starlette.requests import Request
from starlette.responses import Response

from hub.access.vocabulary import Role
from hub.app.monitoring.status import status_of
from hub.app.routes.http import hub_of, json_response
from hub.basics.text import camel_case


def _require_admin(request: Request) -> None:
    """However stale the node is: that is when these are most wanted."""
    hub_of(request).authenticate(request.headers.get("authorization")).require(Role.ADMIN)


async def status(request: Request) -> Response:
    _require_admin(request)
    found = await status_of(hub_of(request))
    return json_response({camel_case(name): value for name, value in vars(found).items()})


async def metrics(request: Request) -> Response:
    _require_admin(request)
    headers = {"cache-control": "no-store", "content-type": CONTENT_TYPE_PLAIN_0_0_4}
    return Response(await request.app.state.metrics.exposition(), headers=headers)
