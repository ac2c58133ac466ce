"""Audits, fines and claims."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from strawberry import ID

from hub.billing import tables
from hub.billing.commands import disputes
from hub.billing.state import Audits, Claims
from hub.billing.vocabulary import ClaimOutcome
from schema.access import Owned, Whose, page_of_owned
from schema.billing.contracts import ContractId, Month
from schema.billing.invoices import Invoice
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    ANY_KEY,
    Area,
    Because,
    IdempotencyKey,
    about,
    argument,
    output,
)
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, NewestFirst, Page
from schema.common.scalars import parse_id

area = Area()
Corrects = Annotated[bool, argument("Whether it replaces one given by mistake.")]


@output
class ReferenceAudit(Owned):
    """A check of how a client, or one of its affiliates, uses the data."""

    id: ID = about("Its number.")
    contract_id: ID = about("The contract.")
    affiliate_inn: str | None = about("The affiliate audited. Null for the client itself.")
    notified_on: date = about("When the client was told.")
    starts_on: date = about("When it begins.")
    period_from: date = about("The first day that it covers.")
    period_to: date = about("The last day that it covers.")
    violations: int | None = about("How many it found. Null until it is concluded.")
    findings: str | None = about("What it found.")
    cancellation_reason: str | None = about("Why it was cancelled, if it was.")


@output
class ReferenceClaim(Owned):
    """A client's complaint about a month's service."""

    id: ID = about("Its number.")
    contract_id: ID = about("The contract.")
    month: date = about("The month's first day.")
    demands: str = about("What the client demands.")
    circumstances: str = about("What happened, and the evidence.")
    amount: Decimal | None = about("Roubles claimed.")
    received_on: date = about("When it came.")
    answer_due_on: date = about("The last day to answer it.")
    in_time: bool = about("Whether it came before the month's service was deemed accepted.")
    outcome: ClaimOutcome | None = about("Null until it is answered.")
    admitted_amount: Decimal | None = about("Roubles admitted.")
    answer: str | None = about("The operator's reasons.")
    withdrawn: bool = about("Whether the client has taken it back.")


@area.query(ANY_KEY, Connection[ReferenceAudit])
def reference_audits(
    info: Info,
    organisation_id: Whose = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.ReferenceAudit]:
    """The audits of the caller and its affiliates, oldest first."""
    return page_of_owned(
        info, "audit", info.context.memory[Audits], organisation_id, first, after, newest_first
    )


@area.query(ANY_KEY, Connection[ReferenceClaim])
def reference_claims(
    info: Info,
    organisation_id: Whose = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.ReferenceClaim]:
    """The caller's claims, oldest first."""
    return page_of_owned(
        info, "claim", info.context.memory[Claims], organisation_id, first, after, newest_first
    )


@area.mutation(ADMINS, ReferenceAudit)
async def reference_audit_announce(
    info: Info,
    contract_id: ContractId,
    starts_on: Annotated[date, argument("In 30 days at the soonest.")],
    period_from: Annotated[date, argument("The first day to cover.")],
    period_to: Annotated[date, argument("The last day to cover.")],
    affiliate_inn: Annotated[str | None, argument("An affiliate, in place of the client.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.ReferenceAudit:
    """Gives notice of an audit: one a year, of up to three years that no other has covered."""
    contract = parse_id(contract_id, "contractId")
    return await info.context.submit(
        disputes.AnnounceAudit(contract, affiliate_inn, starts_on, period_from, period_to),
        idempotency_key,
    )


@area.mutation(ADMINS, ReferenceAudit)
async def reference_audit_conclude(
    info: Info,
    id: Annotated[ID, argument("The audit.")],
    violations: Annotated[int, argument("How many cases of misuse it found.")],
    findings: Annotated[str | None, argument("What it found.")] = None,
    corrects: Corrects = False,
) -> tables.ReferenceAudit:
    """Records an audit's result. The fine is a demand of its own."""
    return await info.context.submit(
        disputes.ConcludeAudit(parse_id(id), violations, findings, corrects)
    )


@area.mutation(ADMINS, Invoice)
async def reference_fine_demand(
    info: Info,
    contract_id: ContractId,
    reason: Annotated[str, argument("What the misuse was.")],
    cases: Annotated[int, argument("How many cases.")] = 1,
    idempotency_key: IdempotencyKey = None,
) -> tables.Invoice:
    """Issues an invoice for the fine for misuse of the data."""
    return await info.context.submit(
        disputes.DemandFine(parse_id(contract_id, "contractId"), cases, reason), idempotency_key
    )


@area.mutation(ANY_KEY, ReferenceClaim)
async def reference_claim_file(
    info: Info,
    contract_id: ContractId,
    month: Month,
    demands: Annotated[str, argument("What is demanded.")],
    circumstances: Annotated[str, argument("What happened, and the evidence.")],
    amount: Annotated[Decimal | None, argument("Roubles, if money is claimed.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.ReferenceClaim:
    """Complains of a month's service. The operator has 15 days to answer."""
    return await info.context.submit(
        disputes.FileClaim(
            parse_id(contract_id, "contractId"), month, demands, circumstances, amount
        ),
        idempotency_key,
    )


@area.mutation(ADMINS, ReferenceClaim)
async def reference_claim_answer(
    info: Info,
    id: Annotated[ID, argument("The claim.")],
    outcome: Annotated[ClaimOutcome, argument("How much of it is admitted.")],
    answer: Annotated[str, argument("The reasons.")],
    admitted_amount: Annotated[Decimal | None, argument("Up to a year's payments.")] = None,
    corrects: Corrects = False,
) -> tables.ReferenceClaim:
    """Answers a claim, in the client's mailbox too."""
    return await info.context.submit(
        disputes.AnswerClaim(parse_id(id), outcome, answer, admitted_amount, corrects)
    )


@area.mutation(ADMINS, ReferenceAudit)
async def reference_audit_cancel(
    info: Info, id: Annotated[ID, argument("The audit.")], reason: Because
) -> tables.ReferenceAudit:
    """Cancels an audit that has no result. It then stands in no other's way."""
    return await info.context.submit(disputes.CancelAudit(parse_id(id), reason))


@area.mutation(ANY_KEY, ReferenceClaim)
async def reference_claim_withdraw(
    info: Info, id: Annotated[ID, argument("The claim.")]
) -> tables.ReferenceClaim:
    """Takes back a claim that has no answer."""
    return await info.context.submit(disputes.WithdrawClaim(parse_id(id)))
