"""Reference contracts."""

from datetime import date
from typing import Annotated

from strawberry import ID, Parent

from hub.billing import tables
from hub.billing.commands import contracts, disputes, endings
from hub.billing.state import Contracts, Tariffs
from hub.billing.vocabulary import Acceptance, ContractScope, ContractStatus, TerminationGround
from schema.access import Owned, Whose, acting_for, page_of_owned
from schema.billing.tariffs import ReferencePackage
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    ANY_KEY,
    Area,
    Because,
    IdempotencyKey,
    Reason,
    about,
    argument,
    computed,
    input_type,
    output,
)
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, NewestFirst, Page
from schema.common.scalars import parse_id

area = Area()
ContractId = Annotated[ID, argument("The contract.")]
Month = Annotated[date, argument("Any day of the month.")]


@output
class Affiliate:
    """A member of a client's group, to which it may pass the data."""

    name: str = about("Its name.")
    inn: str = about("Its taxpayer number.")
    ground: str = about("Why it is an affiliate.")


@input_type
class AffiliateInput(Affiliate):
    """A member of the client's group."""


@output
class ServiceSuspension:
    """Days without service, which are not billed."""

    since: date = about("The first of them.")
    until: date | None = about("The day on which service resumed.")
    reason: str | None = about("The operator's reason.")


@output
class ReferenceContract(Owned):
    """One client's service of one package."""

    id: ID = about("Its number.")
    scope: ContractScope = about("Who may use the data.")
    exchange_member: bool = about("Whether the client pays members' fees.")
    edo_address: str = about("Its address in the document network.")
    affiliates: list[Affiliate] = about("Its group.")
    applied_on: date = about("When the application came.")
    concluded_on: date | None = about("When the operator signed it.")
    started_on: date | None = about("The first day of service.")
    stops_on: date | None = about("The first day without service.")
    terminates_on: date | None = about("The first day without the contract.")
    termination_ground: TerminationGround | None = about("Why it terminates.")
    suspensions: list[ServiceSuspension] = about("When its service was suspended.")
    membership_claimed_on: date | None = about("Since when a claim of membership awaits an answer.")
    predecessor_id: ID | None = about("The contract that was assigned to make this one.")
    successor_id: ID | None = about("If it was assigned, the contract that it goes on as.")

    @computed(ReferencePackage)
    @staticmethod
    def package(contract: Parent[tables.ReferenceContract], info: Info) -> tables.Package:
        """What it is for."""
        return info.context.memory[Tariffs].get_package(contract.package_id)

    @computed(ContractStatus)
    @staticmethod
    def status(contract: Parent[tables.ReferenceContract], info: Info) -> ContractStatus:
        """Where it stands today."""
        return contract.status_on(info.context.store.today())

    @computed(date | None)
    @staticmethod
    def term_ends_on(contract: Parent[tables.ReferenceContract], info: Info) -> date | None:
        """The last day of its present term. It is renewed yearly, unless notice is given."""
        return contracts.term_ends_on(contract, info.context.store.today())

    @computed(Acceptance | None)
    @staticmethod
    def acceptance(
        contract: Parent[tables.ReferenceContract], info: Info, month: Month
    ) -> Acceptance | None:
        """Whether a month's service is deemed accepted. Null if there was none."""
        return disputes.acceptance_of(
            info.context.memory, contract, month, info.context.store.today()
        )


@input_type
class ReferenceContractInput:
    """An application for a package."""

    organisation_id: ID = about("The client.")
    scope: ContractScope = about("Who may use the data.")
    exchange_member: bool = about("Whether the client is a member of the exchange.")
    edo_address: str = about("Its address in the document network, such as CLIENT@REPORT.")
    package_id: ID | None = about("The package. No. 1, unless given.", default=None)
    affiliates: list[AffiliateInput] | None = about("For a GROUP, its members.", default=None)


Application = Annotated[ReferenceContractInput, argument("The application.")]


def _affiliates(given: list[AffiliateInput]) -> tuple[tables.Affiliate, ...]:
    return tuple(tables.Affiliate(**vars(each)) for each in given)


def _opening(info: Info, given: ReferenceContractInput, signed: bool) -> contracts.OpenContract:
    return contracts.OpenContract(
        acting_for(info, given.organisation_id),
        1 if given.package_id is None else parse_id(given.package_id, "packageId"),
        given.scope,
        given.exchange_member,
        given.edo_address,
        _affiliates(given.affiliates or []),
        signed,
    )


@area.query(ANY_KEY, Connection[ReferenceContract])
def reference_contracts(
    info: Info,
    organisation_id: Whose = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.ReferenceContract]:
    """The caller's contracts, oldest first."""
    return page_of_owned(
        info,
        "contract",
        info.context.memory[Contracts],
        organisation_id,
        first,
        after,
        newest_first,
    )


@area.mutation(ADMINS, ReferenceContract)
async def reference_contract_open(
    info: Info, input: Application, idempotency_key: IdempotencyKey = None
) -> tables.ReferenceContract:
    """Concludes a contract and issues the one-time invoice. Service starts when that is paid."""
    return await info.context.submit(_opening(info, input, signed=True), idempotency_key)


@area.mutation(ANY_KEY, ReferenceContract)
async def reference_contract_apply(
    info: Info, input: Application, idempotency_key: IdempotencyKey = None
) -> tables.ReferenceContract:
    """Applies for a contract, for the operator to answer."""
    return await info.context.submit(_opening(info, input, signed=False), idempotency_key)


@area.mutation(ADMINS, ReferenceContract)
async def reference_contract_answer(
    info: Info,
    id: ContractId,
    accepted: Annotated[bool, argument("Whether to accept it.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.ReferenceContract:
    """Accepts or refuses an application: for a contract, or for members' fees under one."""
    return await info.context.submit(
        contracts.AnswerApplication(parse_id(id), accepted), idempotency_key
    )


@area.mutation(ANY_KEY, ReferenceContract)
async def reference_contract_amend(
    info: Info,
    id: ContractId,
    edo_address: Annotated[str | None, argument("Its new address.")] = None,
    affiliates: Annotated[list[AffiliateInput] | None, argument("Its whole group.")] = None,
    scope: Annotated[ContractScope | None, argument("Who may use the data.")] = None,
    exchange_member: Annotated[
        bool | None, argument("A client's true counts once the operator has accepted it.")
    ] = None,
    effective_date: Annotated[
        date | None, argument("Of those two: today or, for the operator, an earlier day.")
    ] = None,
) -> tables.ReferenceContract:
    """Changes a contract's address, group, scope or membership, with no gap and no one-time fee."""
    group = None if affiliates is None else _affiliates(affiliates)
    command = contracts.AmendContract(
        parse_id(id), edo_address, group, scope, exchange_member, effective_date
    )
    return await info.context.submit(command)


@area.mutation(ANY_KEY, ReferenceContract)
async def reference_contract_stop(
    info: Info,
    id: ContractId,
    stops_on: Annotated[date | None, argument("The first day without service.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.ReferenceContract:
    """Stops the service from a date, or from the second working day if that is later."""
    return await info.context.submit(endings.StopService(parse_id(id), stops_on), idempotency_key)


@area.mutation(ADMINS, ReferenceContract)
async def reference_contract_suspend(
    info: Info, id: ContractId, reason: Reason = None
) -> tables.ReferenceContract:
    """Suspends the service from today, for a breach of the terms."""
    return await info.context.submit(endings.SuspendService(parse_id(id), reason))


@area.mutation(ADMINS, ReferenceContract)
async def reference_contract_resume(info: Info, id: ContractId) -> tables.ReferenceContract:
    """Resumes the service from today, with a FULL report."""
    return await info.context.submit(endings.ResumeService(parse_id(id)))


@area.mutation(ANY_KEY, ReferenceContract)
async def reference_contract_terminate(
    info: Info,
    id: ContractId,
    ground: Annotated[TerminationGround, argument("The ground.")] = TerminationGround.NOTICE,
    terminates_on: Annotated[date | None, argument("The earliest allowed, unless given.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.ReferenceContract:
    """Gives notice: 30 days, or 5 on a special ground, or a month before the year's end."""
    return await info.context.submit(
        endings.TerminateContract(parse_id(id), ground, terminates_on), idempotency_key
    )


@area.mutation(ANY_KEY, ReferenceContract)
async def reference_contract_notice_withdraw(
    info: Info, id: ContractId, idempotency_key: IdempotencyKey = None
) -> tables.ReferenceContract:
    """Withdraws the caller's pending notice of termination or, with none, a pending stop."""
    return await info.context.submit(endings.WithdrawNotice(parse_id(id)), idempotency_key)


@area.mutation(ADMINS, ReferenceContract)
async def reference_contract_reinstate(
    info: Info, id: ContractId, reason: Because
) -> tables.ReferenceContract:
    """Puts a stopped or terminated contract in force again, with a FULL and no one-time fee."""
    return await info.context.submit(endings.ReinstateContract(parse_id(id), reason))
