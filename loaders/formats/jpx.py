"""The Tokyo Stock Exchange's list of issues, data_j.xls. It has Japanese names, and no ISINs."""

import re

from hub.basics.errors import InvalidInput, shown
from hub.basics.text import fold
from hub.reference.loading.files import Entry, SourceFile
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListKind, SecurityKind
from loaders.declaring import ReadContext, TableFormat
from loaders.parsing.rows import add_entries, checking
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

VENUE, _JAPAN = "XTKS", "392"
_SOURCE = Source.declare("JPX", rank=918, venue=VENUE, whole_of=[ListKind.EXCHANGE])
_DATE, _CODE, _NAME, _MARKET = "日付", "コード", "銘柄名", "市場・商品区分"
_LAYOUT = Layout("Tokyo's list of issues", (_DATE, _CODE, _NAME, _MARKET), code_page="cp932")
# "Preferred stock, class 1" or "bond-type class shares, first series", after the company's name.
_CLASS_SHARES = re.compile(r"\s*(第\d+[種回].*|優先)株式$")
_FUND_CERTIFICATES, _DOMESTIC = "出資証券", "内国株"


def read(table: Table, context: ReadContext) -> SourceFile:
    whole, dates = WholeList.of_venue(_SOURCE), table.dates(_DATE)
    file, name_of = SourceFile(_SOURCE, _CODE, whole), checking("name")
    segment = checking(f"{VENUE}.segment")

    def entry_of(row: Row) -> Entry:
        name, market = row.required(_NAME, name_of), row.required(_MARKET, segment)
        day = row.required(_DATE, dates.parse)
        file.dated = max(day, file.dated or day)
        security, issuer = _described(name, market)
        security |= {"name": name, f"{VENUE}.symbol": row.required(_CODE, _code)}
        security |= {f"{VENUE}.segment": market, f"{VENUE}.quote_currency": "JPY"}
        return Entry(row.line, security | whole.lists[0].inclusion(None), issuer)

    rows = list(table.rows())
    return add_entries(file, table, entry_of, (_CODE,), _NAME, context.on_progress, rows)


def _code(cell: str) -> str:
    if not (found := re.fullmatch(r"([0-9][0-9A-Z]{3}[0-9]?)(\.0+)?", cell.upper())):
        raise InvalidInput(f"{shown(cell)} is not a code such as 7203 or 130A.")
    return found[1]


def _described(name: str, market: str) -> tuple[Values, Values]:
    """The security's values, and the issuer's. A share bears its company's name."""
    if "etf" in fold(market) or "reit" in fold(market):
        return {"kind": SecurityKind.OTHER if "etn" in fold(name) else SecurityKind.UNIT}, {}
    if _FUND_CERTIFICATES in market:
        return {"kind": SecurityKind.OTHER}, {}
    if fold(name).endswith("jdr"):
        company = name[:-3].strip() or None
        return {"kind": SecurityKind.RECEIPT, "underlying.issuer_full_name": company}, {}
    company = _CLASS_SHARES.sub("", name) or name
    share = {
        "kind": SecurityKind.SHARE,
        "sub_type": None if company == name else "preferred",
    }
    return share, {"full_name": company, "country": _JAPAN if _DOMESTIC in market else None}


FORMATS = (
    TableFormat(
        source=_SOURCE,
        layout=_LAYOUT,
        read=read,
        publisher="Japan Exchange Group",
        gives="The Tokyo Stock Exchange's whole list",
        published_at="`https://www.jpx.co.jp/markets/statistics-equities/misc/"
        "tvdivq0000001vg2-att/data_j.xls`",
    ),
)
