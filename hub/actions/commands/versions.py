"""Adding an event, and its later versions."""

from typing import Any

from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import CorporateActionStatus
from hub.store.commands import CommandContext

_BY_THE_HUB = {"source": None, "as_of": None, "load_id": None, "reason": None}


def announce(context: CommandContext, security_id: int, **fields: Any) -> CorporateAction:
    own_id, status = context.next_number(CorporateAction), CorporateActionStatus.ANNOUNCED
    return context.add(CorporateAction(id=own_id, security_id=security_id, status=status, **fields))


def amend(
    context: CommandContext, action: CorporateAction, status: CorporateActionStatus, **fields: Any
) -> CorporateAction:
    """It is the hub's own doing, unless the fields say whose."""
    return context.add(action.amended(status=status, **_BY_THE_HUB | fields))
