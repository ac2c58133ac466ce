"""Each participant's extracts from the registries of bids and contracts (appendices 3 and 4)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from feeds.documents import Exchange
from feeds.tables import Cell, xlsx_table
from hub.access.state import Directory
from hub.access.tables import trader_id_of
from hub.basics.clock import business_date
from hub.basics.side import Side
from hub.commodities.rules import value_of
from hub.commodities.state import Commodities, CommodityContracts, Schedule, TradingDays, ended_bids
from hub.commodities.tables import CommodityAuction, CommodityBid, CommodityContract, ExtractedDay
from hub.commodities.vocabulary import (
    CancellationCause,
    CommodityBidStatus,
    CommodityContractStatus,
    CommodityTradingState,
)
from hub.mailbox.commands.delivery import Recipient, deliver, pack
from hub.mailbox.vocabulary import DocumentKind
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.memory import Memory
from hub.store.store import Store

# §4.10 and §4.11: after a halt, and after a prolonged auction.
_WAIT = timedelta(minutes=15)
# The forms have these above their tables. Here they begin every row, so that it sorts and filters.
_HEADING = (
    *("Дата торгов", "Биржа", "Код Участника торгов", "Идентификатор Участника торгов"),
    *("Наименование Участника торгов", "Номер Мини-сессии", "Тип аукциона"),
    *("Наименование Биржевого товара", "Базис и условия поставки"),
    *("Идентификатор Заказчика аукциона", "Наименование Заказчика аукциона"),
)
_BID_COLUMNS = (
    *("Номер заявки", "Время регистрации", "Вид заявки", "Направленность заявки", "Цена товара"),
    *("Количество товара", "Остаток заявки", "Стоимость товара", "Статус заявки"),
    *("Время исполнения (отмены) заявки", "Торговый идентификатор пользователя"),
    "Причина аннулирования заявки",
)
_CONTRACT_COLUMNS = (
    *("Номер Договора", "Номер заявки", "Время регистрации Договора", "Направленность"),
    *("Объем Биржевого товара", "Цена товара", "Стоимость товара", "Сумма Биржевого сбора, руб."),
    *("Наименование Участника торгов - контрагента", "Код Участника торгов - контрагента"),
)
_FILES = {
    DocumentKind.COMMODITY_BIDS: ("BIDS", "Выписка из реестра заявок", _BID_COLUMNS),
    DocumentKind.COMMODITY_CONTRACTS: (
        "CONTRACTS",
        "Выписка из реестра договоров",
        _CONTRACT_COLUMNS,
    ),
}
_SIDES = {Side.BUY: "Покупка", Side.SELL: "Продажа"}
_STATUSES = {
    CommodityBidStatus.FILLED: "исполнена",
    CommodityBidStatus.PARTLY_FILLED: "исполнена частично",
    CommodityBidStatus.CANCELLED: "аннулирована",
}
_CAUSES = {
    CancellationCause.IMPROVED: "подана улучшающая заявка",
    CancellationCause.OUTBID: "окончание Мини-сессии",
    CancellationCause.TOO_FEW_BIDDERS: "аукцион не состоялся",
    CancellationCause.AUCTION_STOPPED: "торги приостановлены",
    CancellationCause.ACCESS_LOST: "допуск к торгам приостановлен или прекращен",
}


def _heading(memory: Memory, auction: CommodityAuction, user_id: int) -> Sequence[Cell]:
    user, customer = map(memory[Directory].get_organisation, (user_id, auction.organisation_id))
    terms = auction.terms
    return (
        *(terms.date, memory[Exchange].sender.name, user.inn, user.user_code, user.name),
        *(auction.id, _SIDES[terms.side], memory[Commodities].get(terms.commodity_id).name),
        *(terms.delivery_terms, customer.user_code, customer.name),
    )


def _bid_row(memory: Memory, auction: CommodityAuction, bid: CommodityBid) -> Sequence[Cell]:
    terms, user = auction.terms, memory[Directory].get_organisation(bid.organisation_id)
    return (
        *_heading(memory, auction, user.id),
        *(bid.id, bid.placed_at, "адресная", _SIDES[bid.side], bid.price),
        *(bid.lots * terms.lot_size, (bid.lots - bid.filled_lots) * terms.lot_size),
        *(value_of(terms, bid.lots, bid.price), _STATUSES[bid.status], bid.ended_at),
        trader_id_of(bid.key_id) if bid.key_id else user.user_code,
        _CAUSES[bid.cause] if bid.cause else None,
    )


def _contract_row(
    memory: Memory, auction: CommodityAuction, contract: CommodityContract, user_id: int
) -> Sequence[Cell]:
    side, bid_id, fee, other_id = (
        (auction.terms.side.opposite, contract.bid_id, contract.winner_fee, contract.customer_id)
        if user_id == contract.winner_id
        else (
            auction.terms.side,
            contract.counter_bid_id,
            contract.customer_fee,
            contract.winner_id,
        )
    )
    other = memory[Directory].get_organisation(other_id)
    return (
        *_heading(memory, auction, user_id),
        *(contract.id, bid_id, contract.concluded_at, _SIDES[side]),
        *(contract.volume, contract.price, contract.value, fee, other.name, other.inn),
    )


def _finished_days(memory: Memory, now: datetime) -> list[date]:
    def has_finished(day: date) -> bool:
        auctions, halt = memory[Schedule].on(day), memory[TradingDays].halts.get(day)
        if any(e.is_pending or (e.prolonged_minutes and now < e.ends_at + _WAIT) for e in auctions):
            return False
        if halt is None or day < business_date(now):
            return True
        last = max(halt.recorded_at, *(each.recorded_at for each in auctions))
        may_resume = halt.state is CommodityTradingState.SUSPENDED and now < memory[
            Schedule
        ].hours.closing(day)
        return not may_resume and last + _WAIT <= now

    return sorted(filter(has_finished, memory[TradingDays].unextracted))


@dataclass(frozen=True)
class SendCommodityExtracts(Command[int]):
    day: date

    def decide(self, context: CommandContext) -> int:
        memory = context.memory
        if self.day not in _finished_days(memory, context.now):
            return 0
        auctions = {each.id: each for each in memory[Schedule].on(self.day)}
        files: defaultdict[tuple[int, DocumentKind], list[Sequence[Cell]]] = defaultdict(list)
        for bid in ended_bids(context.reader, list(auctions)):
            files[bid.organisation_id, DocumentKind.COMMODITY_BIDS].append(
                _bid_row(memory, auctions[bid.auction_id], bid)
            )
        contracts = CommodityContracts(context.reader).of(list(auctions))
        for auction in auctions.values():
            for contract in (each for each in contracts if each.auction_id == auction.id):
                is_annulled = contract.status is CommodityContractStatus.ANNULLED
                for party in () if is_annulled else contract.parties:
                    row = _contract_row(memory, auction, contract, party)
                    files[party, DocumentKind.COMMODITY_CONTRACTS].append(row)
        for (user_id, kind), rows in files.items():
            user, (word, title, columns) = memory[Directory].get_organisation(user_id), _FILES[kind]
            content = xlsx_table(title, (*_HEADING, *columns), rows)
            deliver(
                context,
                pack(
                    kind,
                    f"{user.user_code[:7]}_{word}_{self.day}.xlsx",
                    self.day,
                    [content],
                    [Recipient.of(user)],
                ),
            )
        context.add(ExtractedDay(day=self.day))
        return len(files)


async def _send(store: Store) -> str:
    sent = [
        await store.submit(SendCommodityExtracts(day))
        for day in _finished_days(store.memory, store.now())
    ]
    return f"Files delivered: {sum(sent)}."


EXTRACTS_JOB = Job(
    "commodity-extracts",
    "Sends the extracts of each trading session that has ended.",
    lambda store: bool(_finished_days(store.memory, store.now())),
    _send,
)
