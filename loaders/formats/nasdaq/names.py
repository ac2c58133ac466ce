"""What an American security's name says. The lists give no kind and no issuer but in that."""

import re

from hub.reference.model.fields import Values
from hub.reference.vocabulary import ReceiptType, SecurityKind

_LEGAL_FORM = r"\b(Inc|Incorporated|Corp|Corporation|Co|Company|Ltd|Limited|plc|L\.?P|LLC|N\.?V)\b"
# Where the issuer's name ends, and the description begins.
_DESCRIPTION = re.compile(
    r"""(?:[ ,]+|(?<=\)))(?:
        (?:New\ )?(?:Voting\ |Non-?Voting\ |Subordinate\ Voting\ |Registered\ )?
          (?:Common|Ordinary|Capital\ Stock|Ord\ Shs?|Shares)\b
      | (?:First|Collateral\ Trust)\ Mortgage\ Bonds | Limited\ Partnership\ Units
      | (?:Class|Series|Cl)\ [A-Z0-9]\b | [\d.]+\ ?% | \$\d | (?:Sponsored\ )?AD[RS]s?\b
      | (?:American\ |Global\ )?Deposit[ao]ry\  | (?:New\ York|NY)\ Registry | Dep\ Shs
      | (?P<weak>Preferred|Preference|Pfd|Perpetual|(?:Non[-\ ]?)?Cumulative|Redeemable|Warrants?
          |Units?|Rights?|(?:Senior\ |Subordinated\ )?Notes|Fixed|Floating|Subordinate|Junior)\b
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_GOES_ON = re.compile(rf"{_LEGAL_FORM}|\b(Fund|Bank|ETF)\b|Trust$", re.IGNORECASE)
# The first that fits a description counts.
_KINDS = [
    (re.compile(pattern, re.IGNORECASE), kind)
    for pattern, kind in (
        (r"^(?!.*(represent|each)).*\b(warrants?|rights?)\b|^\W*(\w+ )?warrants?\b", "OTHER"),
        (r"\bunits?\b.*\b(consist|compris)|^(tangible|corporate) ", "OTHER"),
        (r"\b(notes?|debentures?|bonds?)\b", "BOND"),
        (r"(american|global) deposit[ao]ry|\bAD[RS]s?\b|registry", "RECEIPT"),
    )
]
_PREFERRED = re.compile(r"prefer|\bpfd\b|^depositary shares(?!.*(common|ordinary))", re.IGNORECASE)
_CLASS = re.compile(r"\b(?i:class|series) ([A-Z0-9])\b")
_FUND = re.compile(r"\b(ETF|Index Fund|NextShares)\b")
# Exchange-traded notes, and trusts that repackage other companies' debt.
_NOTE = re.compile(r"(?i:\bETNs?\b|Exchange[ -]Traded Notes?)|\b(STRATS|CorTS|ABS)\b|Backed Tr")
# A remark such as (New), (The) or (Ireland).
_REMARK = re.compile(r" (\([A-Z][^()]*\)|New)$|(?<=\.) REIT$")
# Some names are there twice: `Ternium S.A. Ternium S.A.`
_REPEAT = re.compile(r"^((\w+ \w+)\b.*?) \2\b.*", re.IGNORECASE)
_UNITS = re.compile(r"units?\W*", re.IGNORECASE)
_PARTNERSHIP = re.compile(r"\b(L\.?P|Partners|Trust)\b")
_DASH = re.compile(r"(?: Common Stock)? [-–—] ")
# By how the symbol ends.
_SUFFIXES = re.compile(r"\.(W|WS|U|R)$")


def described(name: str, symbol: str, is_fund: bool, has_dash: bool) -> tuple[Values, Values]:
    """The security's values, and its issuer's. Nasdaq's own list sets the two off by a dash."""
    if _NOTE.search(name):
        return {"kind": SecurityKind.OTHER}, {}
    if is_fund or _FUND.search(name):
        return {"kind": SecurityKind.UNIT}, {}
    company, description = _parts(name, has_dash)
    kinds = (SecurityKind(kind) for pattern, kind in _KINDS if pattern.search(description))
    # A partnership's units are its shares. Any other's are shares bundled with warrants.
    is_bundle = _UNITS.fullmatch(description) and not _PARTNERSHIP.search(company)
    usual = SecurityKind.OTHER if is_bundle or _SUFFIXES.search(symbol) else SecurityKind.SHARE
    kind = next(kinds, usual)
    security: Values = {"kind": kind, "full_type": description[:256] or None}
    if kind is SecurityKind.RECEIPT:
        # Its issuer is a depositary bank, which the list does not name.
        form = ReceiptType.GDR if "global dep" in description.lower() else ReceiptType.ADR
        return security | {"receipt_type": form, "underlying.issuer_full_name": company}, {}
    if kind is SecurityKind.SHARE:
        is_preferred = "$" in symbol or _PREFERRED.search(description)
        share_class = _CLASS.search(description)
        security["sub_type"] = "preferred" if is_preferred else None
        security["share_class"] = share_class and share_class[1]
    return security, {"full_name": company}


def _parts(name: str, has_dash: bool) -> tuple[str, str]:
    company, description = name, ""
    if has_dash and _DASH.search(name):
        company, *parts = _DASH.split(name, 2)
        # The name itself may have a dash.
        if parts[1:] and re.search(_LEGAL_FORM, parts[0]) and not re.search(_LEGAL_FORM, company):
            company = f"{company} - {parts.pop(0)}"
        description = " - ".join(parts)
    else:
        for found in _DESCRIPTION.finditer(name):
            before, rest = name[: found.start()], name[found.start() :]
            # A word such as Preferred may be a part of the name, as in a fund's.
            if not found["weak"] or re.search(_LEGAL_FORM, before) or not _GOES_ON.search(rest):
                company, description = before, rest
                break
    company = _REPEAT.sub(r"\1", company.rstrip(" ,-").removeprefix("D/B/A "))
    company = _REMARK.sub("", _REMARK.sub("", company))
    return (company or name)[:256], description.strip(" ,")
