"""After the close: delivery and its fees (§5), and annulment (§3.6.11)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from hub.access.rules.ownership import get_organisation, sender_of
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.calendar import DAY, midnight, next_month
from hub.basics.clock import business_date
from hub.basics.errors import Forbidden, InvalidInput, RuleViolation
from hub.basics.text import optional_text, required_text
from hub.billing.commands.charges import charge, refund
from hub.billing.rules import fees
from hub.billing.state import Tariffs
from hub.billing.tables import InvoiceLine
from hub.calendars.state import Calendars
from hub.commodities.state import CommodityContracts
from hub.commodities.tables import Annulment, CommodityContract
from hub.commodities.vocabulary import CommodityContractStatus as Status
from hub.mailbox.commands.delivery import Recipient, notify
from hub.store.commands import Command, CommandContext
from hub.store.reader import recorded_between

WORKING_DAYS_TO_APPLY = WORKING_DAYS_TO_DECIDE = 5
PARTICIPANTS = (Role.COMMODITY_CUSTOMER, Role.COMMODITY_BIDDER)
_AS_REPORTED = {True: Status.DELIVERED, False: Status.NOT_DELIVERED, None: Status.CONCLUDED}


def _standing_contract(context: CommandContext, contract_id: int) -> CommodityContract:
    contracts = CommodityContracts(context.reader)
    contract = contracts.get(contract_id)
    if not any(map(sender_of(context).may_act_for, contract.parties)):
        raise contracts.missing(contract_id)
    if contract.status is Status.ANNULLED:
        raise RuleViolation("The contract is ANNULLED already.", "id")
    return contract


def _fees_of(contract: CommodityContract) -> Iterator[tuple[int, str, str, Decimal]]:
    about = f"Exchange fee on commodity contract {contract.id}"
    yield contract.winner_id, fees.COMMODITY_WINNER, about, contract.winner_fee
    yield contract.customer_id, fees.COMMODITY_CUSTOMER, about, contract.customer_fee


def _refund_fees(context: CommandContext, contract: CommodityContract) -> None:
    for payer, code, about, amount in _fees_of(contract):
        refund(context, payer, code, {about: amount})


def _tell(
    context: CommandContext, contract: CommodityContract, parties: Iterable[int], message: str
) -> None:
    for party in parties:
        to = Recipient.of(get_organisation(context, party))
        notify(
            context, to, f"CONTRACT_{contract.id}", f"Commodity contract {contract.id} {message}"
        )


@dataclass(frozen=True)
class ReportDelivery(Command[CommodityContract]):
    """A later report corrects an earlier one."""

    contract_id: int
    # None takes the report back.
    delivered: bool | None
    reason: str | None

    def decide(self, context: CommandContext) -> CommodityContract:
        contract, note = (
            _standing_contract(context, self.contract_id),
            optional_text(self.reason, "reason"),
        )
        status = _AS_REPORTED[self.delivered]
        if not sender_of(context).may_act_for(contract.customer_id):
            raise Forbidden("The customer reports on delivery (§5.5).", "id")
        if contract.status is status is not Status.NOT_DELIVERED:
            raise RuleViolation(f"The contract is {status} already.", "id")
        if contract.annulment and contract.annulment.granted is None:
            raise RuleViolation("An application to annul it awaits a decision (§3.6.11).", "id")
        if not self.delivered and not note:
            raise InvalidInput("Say why it was not delivered (§5.5).", "reason")
        if self.delivered:
            for fee in _fees_of(contract):
                charge(context, *fee)
        elif contract.status is Status.DELIVERED:
            _refund_fees(context, contract)
        if contract.status is not Status.CONCLUDED:
            message = f"was reported {contract.status}, and is now {status}. {note or ''}"
            _tell(context, contract, [contract.winner_id], message)
        return context.add(contract.amended(status=status, delivery_note=note))


@dataclass(frozen=True)
class ApplyForAnnulment(Command[CommodityContract]):
    contract_id: int
    reason: str

    def decide(self, context: CommandContext) -> CommodityContract:
        contract, working = (
            _standing_contract(context, self.contract_id),
            context.memory[Calendars].working,
        )
        last_day = working.after(business_date(contract.concluded_at), WORKING_DAYS_TO_APPLY)
        if context.today > last_day:
            raise RuleViolation(f"The last day to apply was {last_day} (§3.6.11).", "id")
        if contract.annulment and contract.annulment.granted is None:
            raise RuleViolation("An application awaits a decision already.", "id")
        due_on = working.after(context.today, WORKING_DAYS_TO_DECIDE)
        application = Annulment(
            sender_of(context).require_key(),
            required_text(self.reason, "reason"),
            context.today,
            due_on,
        )
        return context.add(contract.amended(annulment=application))


@dataclass(frozen=True)
class DecideAnnulment(Command[CommodityContract]):
    contract_id: int
    grant: bool

    def decide(self, context: CommandContext) -> CommodityContract:
        contract = _standing_contract(context, self.contract_id)
        if contract.annulment is None or contract.annulment.granted is not None:
            raise RuleViolation("No party's application awaits a decision (§3.6.11).", "id")
        verdict = "is deemed not to have been concluded" if self.grant else "stands"
        _tell(context, contract, contract.parties, f"{verdict}.")
        if self.grant and contract.status is Status.DELIVERED:
            _refund_fees(context, contract)
        status = Status.ANNULLED if self.grant else contract.status
        return context.add(
            contract.amended(
                status=status, annulment=replace(contract.annulment, granted=self.grant)
            )
        )


@dataclass(frozen=True)
class ReopenAnnulment(Command[CommodityContract]):
    """The application awaits a decision again. An annulled contract's delivery is reported anew."""

    contract_id: int
    reason: str

    def decide(self, context: CommandContext) -> CommodityContract:
        contract = CommodityContracts(context.reader).get(self.contract_id)
        if contract.annulment is None or contract.annulment.granted is None:
            raise RuleViolation("No application to annul it has been decided.", "id")
        reason = required_text(self.reason, "reason")
        _tell(
            context, contract, contract.parties, f"has its annulment under review again. {reason}"
        )
        status = Status.CONCLUDED if contract.status is Status.ANNULLED else contract.status
        annulment = replace(contract.annulment, granted=None)
        return context.add(contract.amended(status=status, annulment=annulment))


def yearly_fees(context: CommandContext, month: date) -> Iterator[tuple[int, InvoiceLine]]:
    """The subscription, in the first month of each year in which a participant has access."""
    january, end = month.replace(month=1), next_month(month)
    first_months: dict[int, date] = {}
    for each in context.reader.rows(
        Organisation, *recorded_between(Organisation, None, midnight(end))
    ):
        since = business_date(each.recorded_at).replace(day=1)
        if not each.active_roles.isdisjoint(PARTICIPANTS):
            first_months.setdefault(each.id, max(since, january))
        elif since < january:
            first_months.pop(each.id, None)
    for code, part in (
        (fees.COMMODITY_YEARLY, "the fixed fee"),
        (fees.COMMODITY_ACCESS, "admission and software"),
    ):
        price = context.memory[Tariffs].price(code, end - DAY)
        line = InvoiceLine(
            f"Commodity auctions: {part} for {month.year}",
            price.amount,
            includes_vat=True,
            russian=f"{price.fee.russian_name}. {month.year}",
        )
        yield from ((payer, line) for payer, first in first_months.items() if first == month)
