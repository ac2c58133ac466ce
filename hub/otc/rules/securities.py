"""What the registry needs to know of securities."""

from decimal import Decimal

from hub.basics.errors import NotFound, blaming, shown
from hub.basics.money import EXACT, rounded
from hub.basics.text import latinised
from hub.reference.model.records import Security
from hub.reference.queries.selection import securities_of_issuer
from hub.reference.queries.snapshot import Snapshot, the_only
from hub.reference.vocabulary import ListingLevel, ListStatus, Subject

QUOTATION_LISTS = (ListingLevel.FIRST, ListingLevel.SECOND)


def identify(then: Snapshot, now: Snapshot, identifier: str) -> Security:
    """By ISIN or symbol: on the trade's date, else today, else at any time."""
    found = (
        now.with_isin(latinised(identifier.strip()))
        or then.with_symbol(identifier, None)
        or now.with_symbol(identifier, None)
        or list(now.securities(now.master.by_symbol[identifier.strip()]))
    )
    # Another market's use of a symbol must not make it ambiguous here.
    found = [
        each for each in found if now.master.is_home_record(Subject.SECURITY, each.id)
    ] or found
    with blaming("isin"):
        if (security := the_only(found, identifier)) is None:
            raise NotFound(f"The hub knows no security {shown(identifier)}.")
    return then.find_security(security.id) or security


def share_of_issue(snapshot: Snapshot, security: Security, quantity: Decimal) -> Decimal | None:
    """§2.2: percent of all the issuer's securities of that kind and category in circulation."""

    def nature(each: Security) -> object:
        # A manager's funds, and a depositary's receipts, are each of something else.
        return each.kind, each.sub_type, each.fund_name, each.underlying

    if not (own := security.volume_outstanding or security.issue_volume):
        return None
    total = own + sum(
        each.volume_outstanding or each.issue_volume or 0
        for each in snapshot.securities(securities_of_issuer(snapshot, security.issuer_id or 0))
        if each.id != security.id
        and nature(each) == nature(security)
        and each.status is not ListStatus.EXCLUDED
        and not each.has_matured(snapshot.as_of)
    )
    return min(rounded(EXACT.divide(quantity * 100, total), 8), Decimal(10**18))


def is_on_a_quotation_list(security: Security) -> bool:
    return any(
        each.status is ListStatus.LISTED and each.level in QUOTATION_LISTS
        for each in security.listings
    )
