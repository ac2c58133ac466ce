"""Contracts after the close, sanctions, and halts of trading."""

from datetime import datetime
from typing import Annotated

from strawberry import ID

from hub.billing import tables as billing
from hub.commodities import tables
from hub.commodities.commands import contracts, halts, sanctions
from hub.commodities.state import CommodityContracts, TradingDays, Warnings
from schema.access import OrganisationId, Whose, page_of_owned, whose
from schema.billing.invoices import Invoice
from schema.commodities.auctions import CUSTOMERS
from schema.commodities.types import CommodityContract, CommodityTrading, CommodityWarning
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    ANY_KEY,
    Area,
    Because,
    IdempotencyKey,
    argument,
    holders_of,
)
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    page_of_stored,
)
from schema.common.scalars import parse_id
from schema.notices import Why

area = Area()
PARTICIPANTS = holders_of(*contracts.PARTICIPANTS)
ContractId = Annotated[ID, argument("The contract.")]


@area.query(PARTICIPANTS, Connection[CommodityContract])
async def commodity_contracts(
    info: Info,
    organisation_id: Whose = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.CommodityContract]:
    """The registry of the caller's contracts, oldest first."""
    party, columns = whose(info, organisation_id), tables.CommodityContract.columns()
    own = [] if party is None else [(columns.winner_id == party) | (columns.customer_id == party)]
    return await page_of_stored(
        info.context.store, "sale", CommodityContracts, own, first, after, newest_first=newest_first
    )


@area.mutation(CUSTOMERS, CommodityContract)
async def commodity_delivery_report(
    info: Info,
    id: ContractId,
    delivered: Annotated[bool, argument("Whether it was.")],
    reason: Annotated[str | None, argument("Needed if it was not.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.CommodityContract:
    """The customer's report, or its correction. A delivery charges both parties their fees."""
    return await info.context.submit(
        contracts.ReportDelivery(parse_id(id), delivered, reason), idempotency_key
    )


@area.mutation(CUSTOMERS, CommodityContract)
async def commodity_delivery_retract(
    info: Info, id: ContractId, reason: Because, idempotency_key: IdempotencyKey = None
) -> tables.CommodityContract:
    """Takes a report of delivery back, with any fees. The contract awaits one again."""
    command = contracts.ReportDelivery(parse_id(id), None, reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(PARTICIPANTS, CommodityContract)
async def commodity_annulment_apply(
    info: Info,
    id: ContractId,
    reason: Annotated[str, argument("The technical failure that made it.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.CommodityContract:
    """Asks, within five working days, that a contract be deemed not concluded."""
    return await info.context.submit(
        contracts.ApplyForAnnulment(parse_id(id), reason), idempotency_key
    )


@area.mutation(ADMINS, CommodityContract)
async def commodity_annulment_decide(
    info: Info, id: ContractId, grant: Annotated[bool, argument("False lets the contract stand.")]
) -> tables.CommodityContract:
    """Decides an application to annul, and tells both parties."""
    return await info.context.submit(contracts.DecideAnnulment(parse_id(id), grant))


@area.mutation(ADMINS, CommodityContract)
async def commodity_annulment_reopen(
    info: Info, id: ContractId, reason: Because
) -> tables.CommodityContract:
    """Takes back the decision on an application to annul, which then awaits another."""
    return await info.context.submit(contracts.ReopenAnnulment(parse_id(id), reason))


@area.query(ANY_KEY, Connection[CommodityWarning])
def commodity_warnings(
    info: Info, organisation_id: Whose = None, first: First = DEFAULT_PAGE, after: After = None
) -> Page[tables.ParticipantWarning]:
    """The warnings that the caller has had, oldest first. It sees them even when suspended."""
    warnings = info.context.memory[Warnings]
    return page_of_owned(info, "warning", warnings, organisation_id, first, after)


@area.mutation(ADMINS, CommodityWarning)
async def commodity_warning_issue(
    info: Info,
    organisation_id: OrganisationId,
    reason: Annotated[str, argument("What it did.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.ParticipantWarning:
    """Records a warning, and sends it to the participant."""
    command = sanctions.WarnParticipant(parse_id(organisation_id, "organisationId"), reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, CommodityWarning)
async def commodity_warning_withdraw(
    info: Info, id: Annotated[ID, argument("The warning.")], reason: Because
) -> tables.ParticipantWarning:
    """Withdraws a warning. It stays on the record, marked so."""
    return await info.context.submit(sanctions.WithdrawWarning(parse_id(id), reason))


@area.mutation(ADMINS, Invoice)
async def commodity_fine_impose(
    info: Info,
    organisation_id: OrganisationId,
    reason: Annotated[str, argument("What it did.")],
    violations: Annotated[int, argument("How many times.")] = 1,
    idempotency_key: IdempotencyKey = None,
) -> billing.Invoice:
    """Invoices a participant the fine for each violation."""
    return await info.context.submit(
        sanctions.FineParticipant(parse_id(organisation_id, "organisationId"), violations, reason),
        idempotency_key,
    )


@area.query(PARTICIPANTS, CommodityTrading | None)
def commodity_trading(info: Info) -> tables.TradingHalt | None:
    """What the exchange has done to today's trading. Null if nothing."""
    return info.context.memory[TradingDays].halts.get(info.context.store.today())


@area.mutation(ADMINS, CommodityTrading)
async def commodity_trading_suspend(info: Info, reason: Why = None) -> tables.TradingHalt:
    """Makes the running auction void, and postpones the rest of today's."""
    return await info.context.submit(halts.SuspendTrading(reason))


@area.mutation(ADMINS, CommodityTrading)
async def commodity_trading_resume(
    info: Info,
    at: Annotated[datetime | None, argument("In 15 minutes, unless later.")] = None,
    repeat_voided: Annotated[bool, argument("Whether the void auction is held again.")] = False,
) -> tables.TradingHalt:
    """Gives today's postponed auctions new times, and publishes them."""
    return await info.context.submit(halts.ResumeTrading(at, repeat_voided))


@area.mutation(ADMINS, CommodityTrading)
async def commodity_trading_stop(info: Info, reason: Why = None) -> tables.TradingHalt:
    """Ends a suspended day, and cancels its postponed auctions."""
    return await info.context.submit(halts.StopTrading(reason))
