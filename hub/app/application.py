"""The ASGI application."""

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route, WebSocketRoute

from hub.app.hub import Hub
from hub.app.monitoring import logs
from hub.app.monitoring.metrics import Metrics
from hub.app.monitoring.request_log import RequestLog
from hub.app.routes import backup, commodities, documents, exports, health, mfb30, monitoring, otc
from hub.app.routes.express import Express
from hub.app.routes.gate import gates
from hub.app.routes.graphql import GRAPHQL
from hub.app.routes.http import json_response, refusal_response
from hub.app.routes.loads import Loads
from hub.app.routes.persisted import PersistedQueries
from hub.app.routes.socket import graphql_over_socket
from hub.app.routes.wire import Wire
from hub.app.web import site
from hub.basics.errors import Refusal
from schema.common.errors import MASKED


def create_application(hub: Hub) -> Starlette:
    loads = Loads()
    application = Starlette(
        routes=[
            GRAPHQL,
            WebSocketRoute(GRAPHQL.path, graphql_over_socket),
            Route(health.READY, health.ready),
            Route(health.ALIVE, health.alive),
            Route("/backup", backup.backup),
            Route("/loads", loads.upload, methods=["POST"]),
            Route("/loads/columns", loads.columns, methods=["POST"]),
            Route("/loads/{token}/progress", loads.progress),
            Route("/loads/{token}/interrupt", loads.interrupt, methods=["POST"]),
            Route("/mfb30/full", mfb30.full),
            Route("/mfb30/change", mfb30.change),
            Route("/status", monitoring.status),
            Route("/metrics", monitoring.metrics),
            Route("/export/{file}", exports.export),
            Route("/mailbox/{id}", documents.mailbox_file),
            Route("/statement.xlsx", documents.account_statement),
            Route("/commodities/proposals", commodities.propose, methods=["POST"]),
            Route("/otc/messages", otc.message, methods=["POST"]),
            Route("/otc/trade-reports", otc.trade_reports, methods=["POST"]),
            *site.ROUTES,
        ],
        middleware=[*gates(hub), Middleware(Express)],
        exception_handlers={Refusal: _refused, Exception: _failed, 404: _not_found},
    )
    application.add_middleware(health.KeepingUp, hub.store)
    application.add_middleware(Wire, hub.settings.root_path)
    application.router.redirect_slashes = False
    application.state.hub = hub
    application.state.persisted = PersistedQueries()
    application.state.metrics = Metrics(hub)
    # Added last, it is outermost, and sees what other middleware refuses.
    application.add_middleware(RequestLog, hub, application.state.metrics)
    return application


async def _not_found(request: Request, error: Exception) -> Response:
    return await site.not_found(request)


async def _refused(request: Request, error: Exception) -> Response:
    assert isinstance(error, Refusal)
    return refusal_response(error)


async def _failed(request: Request, error: Exception) -> Response:
    # This answer is sent from outside all middleware.
    headers = {"x-request-id": logs.request_id.get() or ""}
    failure = {"message": MASKED, "extensions": {"code": "INTERNAL"}}
    return json_response({"errors": [failure]}, 500, headers)
