"""The board's monthly fees, for each day on which a user had access."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.calendar import DAY, days, midnight, next_month
from hub.basics.clock import business_date
from hub.billing.commands.months import pro_rata
from hub.billing.rules.fees import BOARD_NEGOTIATION, BOARD_QUOTING, BOARD_VIEWING
from hub.billing.tables import InvoiceLine
from hub.store.commands import CommandContext
from hub.store.reader import recorded_between

_FEES = {
    Role.QUOTE_VIEWER: BOARD_VIEWING,
    Role.QUOTE_MAKER: BOARD_QUOTING,
    Role.RFQ_TRADER: BOARD_NEGOTIATION,
}


def access_fees(context: CommandContext, month: date) -> Iterator[tuple[int, InvoiceLine]]:
    """A day is billed by the roles held at its end. Quoting includes viewing."""
    end = next_month(month)
    since: defaultdict[int, dict[date, frozenset[Role]]] = defaultdict(dict)
    for each in context.reader.rows(
        Organisation, *recorded_between(Organisation, None, midnight(end))
    ):
        since[each.id][max(business_date(each.recorded_at), month)] = each.active_roles
    for user, changes in since.items():
        served: defaultdict[Role, list[date]] = defaultdict(list)
        roles = frozenset[Role]()
        for day in days(month, end - DAY):
            roles = changes.get(day, roles)
            for role in roles - ({Role.QUOTE_VIEWER} if Role.QUOTE_MAKER in roles else set()):
                served[role].append(day)
        yield from (
            (user, pro_rata(context, fee, served[role]))
            for role, fee in _FEES.items()
            if served[role]
        )
