"""The SEC's two files of tickers. A CIK is an issuer, so they add no security."""

import re
from collections import defaultdict
from functools import partial

from hub.basics.errors import InvalidInput
from hub.basics.identifiers import parse_cik
from hub.reference.commands.registers import LoadRegister, Register
from hub.reference.loading.files import Rejection
from hub.reference.loading.registers import Registered
from hub.reference.model.fields import TICKERS
from hub.reference.model.sources import Source
from hub.reference.vocabulary import Subject
from loaders.declaring import Loadable, ReadContext, TableFormat
from loaders.parsing.american_venues import AMERICAN_VENUES
from loaders.parsing.rows import checking, rejected_misfits
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Table

_SOURCE = Source.declare("SEC", rank=950)
# EDGAR tells namesakes apart by a state or a remark: `BANK OF AMERICA CORP /DE/`.
_REMARK = re.compile(
    r"(?<!\bSA)( ?[/\\] ?([A-Z]{2,3}|[A-Z][a-z]+)[/\\]?)+$|(?<=\.) ?/.*|[/\\]$| \([A-Z]{2,4}\)$"
)
# How the exchanges end the symbols of warrants, units and rights.
_ENDINGS = {"WT": "W", "UN": "U", "RI": "R"}


def read(table: Table, context: ReadContext) -> Loadable:
    cik_column, name_column, _ = table.layout.required
    register = Register(_SOURCE, context.on_progress, ticker_venues=AMERICAN_VENUES)
    issuers: dict[str, Registered] = {}
    tickers: defaultdict[str, set[str]] = defaultdict(set)
    register.notes += table.notes
    register.rejections += rejected_misfits(table)
    name_of = checking("full_name", lambda cell: _REMARK.sub("", cell) or cell, Subject.ISSUER)
    for row in table.rows():
        try:
            cik, name = row.required(cik_column, parse_cik), row.required(name_column, name_of)
        except InvalidInput as fault:
            register.rejections.append(Rejection(row.line, fault.field, fault.message))
            continue
        issuers.setdefault(cik, Registered(row.line, {"cik": cik, "full_name": name}))
        root, dash, ending = row.cells["ticker"].replace(" ", ".").partition("-")
        tickers[cik].add(root + dash + _ENDINGS.get(ending, ending))
    for cik, issuer in issuers.items():
        issuer.values[TICKERS] = " ".join(sorted(tickers[cik])).strip() or None
    register.rows = list(issuers.values())
    return partial(LoadRegister, register)


FORMATS = tuple(
    TableFormat(
        source=_SOURCE,
        layout=Layout(f"the SEC's {name}", columns, ["exchange"], is_exclusive="cik" in columns),
        read=read,
        publisher="US Securities and Exchange Commission",
        gives="Issuers' CIKs",
        published_at=f"`https://www.sec.gov/files/{name}`",
    )
    for name, columns in (
        ("company_tickers.json", ("cik_str", "title", "ticker")),
        ("company_tickers_exchange.json", ("cik", "name", "ticker")),
    )
)
