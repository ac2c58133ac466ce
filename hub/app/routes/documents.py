"""An organisation's own documents: the files in its mailbox, and its statement."""

import asyncio
from datetime import date

from starlette.requests import Request
from starlette.responses import Response

from feeds.account_statement import statement
from hub.access.state import Directory
from hub.app.routes.http import Parameters, caller_of, download, hub_of
from hub.basics.clock import parse_date
from hub.basics.errors import Forbidden, NotFound
from hub.billing.state import Invoices
from hub.mailbox.queries import open_document
from hub.mailbox.tables import Document
from hub.store.reader import matching
from schema.common.scalars import parse_id


async def mailbox_file(request: Request) -> Response:
    store, caller = hub_of(request).store, caller_of(request)
    caller.require_key()
    wanted = matching(Document, number=parse_id(request.path_params["id"]))
    document = await store.read(lambda reader: reader.find(Document, *wanted))
    if document is None or not caller.may_act_for(document.organisation_id):
        raise NotFound("There is no such file in your mailbox.")
    chunks = await store.read(lambda reader: open_document(reader, document))
    return download(
        document.name,
        chunks,
        {"content-length": str(document.size), "etag": f'"{document.sha256}"'},
    )


async def account_statement(request: Request) -> Response:
    store, caller = hub_of(request).store, caller_of(request)
    own_id, given = caller.require_key(), Parameters(request, "organisationId", "from", "to")
    organisation_id = given.value("organisationId", parse_id) or own_id
    if not caller.may_act_for(organisation_id):
        raise Forbidden("Only an admin may name another organisation.", "organisationId")
    organisation = store.memory[Directory].get_organisation(organisation_id)
    first, last = (
        given.value("from", parse_date) or date.min,
        given.value("to", parse_date) or store.today(),
    )
    invoices = await store.read(lambda r: Invoices(r).having(organisation_id=organisation.id))
    workbook = await asyncio.to_thread(statement, invoices, first, last)
    return download(f"statement_{organisation.user_code}_{last}.xlsx", iter([workbook]))
