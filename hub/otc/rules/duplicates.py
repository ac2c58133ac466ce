"""§3.9: a trade that is in the registry is not taken again."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from hub.basics.errors import Conflict
from hub.otc.tables import OtcTrade, in_registry
from hub.otc.vocabulary import OtcChannel
from hub.reference.state.master import Master
from hub.reference.vocabulary import Subject
from hub.store.commands import CommandContext


class RegisteredTrades:
    """Those that some new reports might repeat."""

    def __init__(self, context: CommandContext, new: Sequence[OtcTrade]) -> None:
        self._master = context.memory[Master]
        self._by_reference: dict[Hashable, OtcTrade] = {}
        self._by_terms: defaultdict[Hashable, list[OtcTrade]] = defaultdict(list)
        columns = OtcTrade.columns()
        securities = {
            each
            for trade in new
            for each in self._master.with_duplicates(Subject.SECURITY, trade.security_id)
        }
        alike = columns.reference.in_({each.reference for each in new if each.reference}) | (
            columns.security_id.in_(securities) & columns.price.in_({each.price for each in new})
        )
        of_those_days = columns.trade_date.in_({each.trade_date for each in new})
        for each in context.reader.rows(OtcTrade, of_those_days, alike, *in_registry()):
            self.add(each)

    def add(self, trade: OtcTrade) -> OtcTrade:
        self._by_reference[trade.organisation_id, trade.trade_date, trade.reference] = trade
        if trade.channel is OtcChannel.NEGOTIATION:
            # Its reference is the contract's number, which is both parties'.
            self._by_reference[trade.counterparty_id, trade.trade_date, trade.reference] = trade
        self._by_terms[self._terms(trade, trade.organisation_id)].append(trade)
        if trade.counterparty_id not in (None, trade.organisation_id):
            self._by_terms[self._terms(trade, trade.counterparty_id)].append(trade)
        return trade

    def refusal_of(self, trade: OtcTrade) -> Conflict | None:
        """A reference is repeated on one trade date or, with none, every term that both give."""
        if trade.reference:
            key = trade.organisation_id, trade.trade_date, trade.reference
            twins = [self._by_reference[key]] if key in self._by_reference else []
        else:
            alike = self._by_terms.get(self._terms(trade, trade.organisation_id), ())
            twins = [each for each in alike if _is_repeated_by(each, trade)]
        twin = next((each for each in twins if each.id != trade.id), None)
        if twin is None:
            return None
        is_own = twin.organisation_id == trade.organisation_id
        how = f"as {twin.registration_number}" if is_own else "by its other party"
        advice = "another" if trade.reference else "a"
        return Conflict(
            f"That trade is registered already, {how} (§3.9). "
            f"If this is another one, give it {advice} reference.",
            "reference",
        )

    def _terms(self, trade: OtcTrade, party: int | None) -> Hashable:
        """As one of its parties would give them."""
        side = trade.side if party == trade.organisation_id else trade.side.opposite
        return (
            *(party, side, self._master.survivor(Subject.SECURITY, trade.security_id)),
            *(trade.price, trade.price_currency, trade.quantity, trade.settlement_currency),
            *(trade.trade_date, trade.settlement_date),
        )


def _is_repeated_by(known: OtcTrade, new: OtcTrade) -> bool:
    if known.organisation_id != new.organisation_id:
        return new.counterparty_id in (None, known.organisation_id)
    named = {known.counterparty_id, new.counterparty_id} - {None}
    return known.capacity is new.capacity and len(named) < 2
