"""Real schedules, against the exchange's own figures for the same bonds."""

import json
from decimal import Decimal

from tests.support.bonds import figures
from tests.support.reference import counts, decide, security


def rows_of(path, name):
    block = json.loads(path.read_text(), parse_float=Decimal)[name]
    return [dict(zip(block["columns"], row, strict=True)) for row in block["data"]]


def test_figures_agree_with_the_exchanges(start_hub, samples):
    admin, boards = start_hub(max_query_seconds=300).admin, samples / "iss/bonds_compact.json"
    admin.load(boards.read_bytes())
    nodes = admin.all_nodes(
        "securities", 'symbol bondFigures(settlesOn: "2024-02-16") { accruedInterest }'
    )
    ours = {each["symbol"]: each["bondFigures"]["accruedInterest"] for each in nodes}
    given = [
        row
        for row in rows_of(boards, "securities")
        if row["ACCRUEDINT"]
        and (row["FACEUNIT"], row["CURRENCYID"], row["SETTLEDATE"]) == ("SUR", "SUR", "2024-02-16")
    ]
    # A floating coupon's is the exchange's own, so the rate must also hold without those.
    for rows in (given, [row for row in given if row["COUPONPERCENT"]]):
        agreeing = [row for row in rows if Decimal(ours[row["SECID"]] or 0) == row["ACCRUEDINT"]]
        assert len(agreeing) >= 0.98 * len(rows) > 1500

    # From the board reply alone: offers, replacement bonds and a short first period.
    yields = {(e["SECID"], e["BOARDID"]): e for e in rows_of(boards, "marketdata_yields")}
    codes = {row["ISIN"]: row["SECID"] for row in rows_of(boards, "securities")}
    for ending in ("105KB0", "102FS1", "1026H0", "107QZ2", "107CX7", "107AQ5", "1074G2"):
        isin = f"RU000A{ending}"
        theirs = yields.get((codes[isin], "TQCB")) or yields[codes[isin], "TQOB"]
        found = figures(admin, "2024-02-16", security=f'isin: "{isin}"', price=theirs["PRICE"])
        assert Decimal(found["effectiveYield"]) == theirs["EFFECTIVEYIELD"], isin
        assert found["durationDays"] == theirs["DURATION"], isin

    for path in samples.glob("bonds/schedule_*"):
        named = {"security": "RU000A105A95"} if "105A95" in path.name else {}
        report = admin.load(path.read_bytes(), **named)
        assert report["rejected"] == []
        assert bool(report["notes"]) == ("2026-06-24" in path.name)

    def agree(code, day, accrued, theirs):
        found = figures(admin, day, security=f'symbol: "{code}"', price=theirs["PRICE"])
        numbers = [
            Decimal(found[name]) for name in ("accruedInterest", "effectiveYield", "durationDays")
        ]
        assert numbers == [accrued, theirs["EFFECTIVEYIELD"], theirs["DURATION"]], code

    accrued = {row["SECID"]: row["ACCRUEDINT"] for row in given}
    yields = {row["SECID"]: row for row in rows_of(boards, "marketdata_yields")}
    for code in ("SU46020RMFS2", "SU26238RMFS4", "RU000A101GD3"):
        agree(code, "2024-02-16", accrued[code], yields[code])
        for path in samples.glob(f"bonds/market_{code}_*"):
            (terms,), (theirs,) = (
                rows_of(path, name) for name in ("securities", "marketdata_yields")
            )
            agree(code, terms["SETTLEDATE"], terms["ACCRUEDINT"], theirs)
            assert security(admin, "faceValue", symbol=code, asOf=terms["SETTLEDATE"]) == {
                "faceValue": str(terms["FACEVALUE"])
            }
    dollar = security(admin, isin="RU000A105A95")["id"]
    decide(admin, "securityChange", f"id: {dollar}, input: {{dayCount: THIRTY_360}}")
    history = rows_of(
        samples / "bonds/market_RU000A105A95_history_yields_2026-11.json", "history_yields"
    )
    for row, day in zip(history[::2], ("2026-11-12", "2026-11-13", "2026-11-16"), strict=True):
        found = figures(admin, day, security=f"id: {dollar}", price=row["PRICE"])
        assert (Decimal(found["accruedInterest"]), found["durationDays"]) == (
            row["ACCINT"],
            row["DURATION"],
        )
        # For this bond the exchange's year has 360 days.
        shortened = (1 + float(found["effectiveYield"]) / 100) ** (360 / 365) - 1
        assert abs(100 * shortened - float(row["EFFECTIVEYIELD"])) < 0.0002


def test_dividends_splits_and_rates(admin, samples):
    admin.load((samples / "iss/shares_compact.json").read_bytes())
    mapping = 'table = "corporate-actions"\ncolumns = {ticker = "symbol", date = "date", dividends = "amount", currency = "currency"}\nconstants = {action = "dividend"}'
    admin.load(
        (samples / "actions/dividends_derived_finec_2022-04.csv").read_bytes(), mapping=mapping
    )
    reports = [admin.load(path.read_bytes()) for path in sorted(samples.glob("actions/*.json"))]
    assert list(map(counts, reports)) == [(3, 0, 3, 0, 0), (1, 0, 0, 0, 0), (0, 0, 0, 0, 0)]

    def events(symbol, fields, more):
        return admin.rows(
            "corporateActions",
            fields,
            f"securityId: {security(admin, symbol=symbol)['id']}, {more}",
        )

    assert [each for (each,) in events("SBER", "amount", 'from: "2018-01-01"')] == [
        "12",
        "16",
        "18.7",
        "18.7",
        "25",
        "33.3",
        "34.84",
    ]
    assert events("CHMF", "amount", 'to: "2015-06-05"') == [("14.65",), ("12.81",)]
    assert events("GMKN", "date ratio", "kind: SPLIT") == [("2024-04-08", "100")]
    for path in samples.glob("cbr/XML*"):
        assert admin.load(path.read_bytes())["rejected"] == []
    assert [
        admin(f'{{ exchangeRate(currency: "AUD", on: "{day}") }}')
        for day in ("2020-04-27", "2023-11-02")
    ] == ["47.4374", "59.065"]
