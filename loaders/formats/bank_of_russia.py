"""The Bank of Russia's official exchange rates of one day."""

from datetime import date
from functools import partial

from hub.basics.errors import InvalidInput, Refusal, blaming, shown
from hub.basics.money import check_positive, parse_currency, parse_decimal
from hub.basics.text import tidy
from hub.rates.commands import LoadRates
from hub.rates.queries import Rate
from hub.reference.loading.files import Rejection
from hub.reference.model.sources import Source
from loaders.declaring import Loadable, ReadContext, XmlFormat
from loaders.parsing import xml
from loaders.parsing.tabular.cells import Dates, parse_count

_SOURCE = Source.declare("BANK_OF_RUSSIA", rank=260)


def read(text: str, context: ReadContext) -> Loadable:
    root = xml.parse(text)
    if root.find("Record") is not None:
        raise InvalidInput("This is one currency's history. Load the daily files, XML_daily.asp.")
    rates, rejected = dict[str, Rate](), []
    for place, element in enumerate(root.iterfind("Valute"), 1):
        try:
            rate = _rate(element)
            if rates.setdefault(rate.currency, rate) != rate:
                raise InvalidInput(f"{rate.currency} has two rates. The first is loaded.", "Value")
        except Refusal as fault:
            # The Bank writes the whole file on one line.
            rejected.append(Rejection(place, fault.field, fault.message))
    if not rates:
        cause = rejected[0].reason if rejected else f"It says {shown(tidy(root.text or ''))}."
        raise InvalidInput(f"The Bank of Russia's reply has no rates. {cause}")
    return partial(LoadRates, _SOURCE, _date(root), list(rates.values()), rejected)


def _date(root: xml.Element) -> date:
    if not (given := root.get("Date", "").strip()):
        raise InvalidInput("The rates have no date.")
    return Dates(()).parse(given.replace("/", "."))


def _rate(element: xml.Element) -> Rate:
    def cell(name: str) -> str:
        return "".join((element.findtext(name) or "").split())

    with blaming("CharCode"):
        currency = parse_currency(cell("CharCode"))
    with blaming("Nominal"):
        if not (units := parse_count(cell("Nominal"))):
            raise InvalidInput("It must be above zero.")
    with blaming("Value"):
        return Rate(currency, units, check_positive(parse_decimal(cell("Value").replace(",", "."))))


FORMATS = (
    XmlFormat(
        source=_SOURCE,
        root="ValCurs",
        read=read,
        publisher="Bank of Russia",
        gives="A day's official exchange rates",
        published_at="`https://www.cbr.ru/scripts/XML_daily.asp`",
        describes_securities=False,
    ),
)
