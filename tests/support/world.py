"""Small files of other markets and of the authorities, about made-up companies."""

import io
import json

import xlsxwriter
from stdnum.iso7064 import mod_97_10


def lei(seed):
    body = str(seed).upper().rjust(18, "0")
    return body + mod_97_10.calc_check_digits(body)


def _piped(header, rows, day):
    footer = (
        [f"File Creation Time: {day[5:7]}{day[8:]}{day[:4]}21:31" + "|" * header.count("|")]
        if day
        else []
    )
    return "\r\n".join([header, *rows, *footer, ""]).encode()


def nasdaq(day, *rows):
    """Each row is a symbol and a name, and perhaps flags for a test issue and an ETF."""
    header = "Symbol|Security Name|Market Category|Test Issue|Financial Status|Round Lot Size|ETF|NextShares"
    full = ((*row, "N", "N")[:4] for row in rows)
    return _piped(
        header, [f"{s}|{name}|Q|{test}|N|100|{etf}|N" for s, name, test, etf in full], day
    )


def other_listed(day, *rows):
    """Each row is a symbol, a name and an exchange, and perhaps the two other spellings."""
    header = (
        "ACT Symbol|Security Name|Exchange|CQS Symbol|ETF|Round Lot Size|Test Issue|NASDAQ Symbol"
    )
    full = ((*row, row[0], row[0])[:5] for row in rows)
    return _piped(
        header, [f"{s}|{name}|{on}|{cqs}|N|100|N|{own}" for s, name, on, cqs, own in full], day
    )


def sec(*rows):
    return json.dumps(
        {
            str(n): dict(zip(("cik_str", "ticker", "title"), row, strict=True))
            for n, row in enumerate(rows)
        }
    ).encode()


def euronext(day, *rows):
    """Each row is a name, an ISIN, a symbol and a market."""
    lines = [
        'Name;ISIN;Symbol;Market;Currency;"last Price";"Time Zone"',
        '"European Equities"',
        f'"{day}"',
        '"All as of the last day."',
    ]
    lines += [
        f'"{name}";{isin};{symbol};"{market}";EUR;1,50;CET' for name, isin, symbol, market in rows
    ]
    return "\n".join([*lines, ""])


def workbook(*rows):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return file.getvalue()


def hkex(day, *rows):
    header = (
        "Stock Code",
        "Name of Securities",
        "Category",
        "Board Lot",
        "Par Value",
        "ISIN",
        "Expiry Date",
        "Trading Currency",
    )
    return workbook(["List of Securities"], [f"Updated as at {day}"], header, *rows)


def instrument(isin, venue, issuer, cfi="ESVUFR", name="Kite", tag="NewRcrd", ends="", debt=""):
    ending = ends and f"<TermntnDt>{ends}T23:59:59Z</TermntnDt>"
    record = (
        f"<{tag}><FinInstrmGnlAttrbts><Id>{isin}</Id><FullNm>{name}</FullNm><ClssfctnTp>{cfi}</ClssfctnTp></FinInstrmGnlAttrbts>"
        f"<Issr>{issuer}</Issr><TradgVnRltdAttrbts><Id>{venue}</Id><FrstTradDt>2019-05-20T06:00:00Z</FrstTradDt>{ending}</TradgVnRltdAttrbts>"
        f"{debt}<TechAttrbts><RlvntTradgVn>XSTO</RlvntTradgVn></TechAttrbts></{tag}>"
    )
    return record if tag == "RefData" else f"<FinInstrm>{record}</FinInstrm>"


def cancellation(isin, venue):
    return (
        f"<FinInstrm><CancRcrd><FinInstrmGnlAttrbts><Id>{isin}</Id></FinInstrmGnlAttrbts>"
        f"<TradgVnRltdAttrbts><Id>{venue}</Id></TradgVnRltdAttrbts></CancRcrd></FinInstrm>"
    )


def debt(matures_on):
    return (
        f'<DebtInstrmAttrbts><MtrtyDt>{matures_on}</MtrtyDt><NmnlValPerUnit Ccy="EUR">1000</NmnlValPerUnit>'
        "<IntrstRate><Fxd>1.625</Fxd></IntrstRate></DebtInstrmAttrbts>"
    )


def firds(day, *records):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<BizData xmlns="urn:head"><Pyld><Document xmlns="urn:auth"><Rpt>'
        f"<RptHdr><RptgPrd><Dt>{day}</Dt></RptgPrd></RptHdr>{''.join(records)}</Rpt></Document></Pyld></BizData>"
    ).encode()


def isins_to_leis(*pairs):
    return "".join(f"{one},{other}\n" for other, one in [("ISIN", "LEI"), *pairs]).encode()


def _gleif(root, header, day, records):
    about = f"<g:ContentDate>{day}T08:00:00Z</g:ContentDate><g:FileContent>GLEIF_FULL_PUBLISHED</g:FileContent><g:RecordCount>{len(records)}</g:RecordCount>"
    return f'<g:{root} xmlns:g="urn:gleif"><g:{header}>{about}</g:{header}><g:Records>{"".join(records)}</g:Records></g:{root}>'.encode()


def entities(day, *rows):
    """Each row is an LEI, a name and a jurisdiction."""
    records = [
        f"<g:LEIRecord><g:LEI>{code}</g:LEI><g:Entity><g:LegalName>{name}</g:LegalName><g:LegalAddress><g:FirstAddressLine>1 Main St</g:FirstAddressLine>"
        f"<g:AdditionalAddressLine>Floor 2</g:AdditionalAddressLine><g:AdditionalAddressLine>Room 3</g:AdditionalAddressLine><g:City>Troy</g:City><g:Country>{place[:2]}</g:Country></g:LegalAddress>"
        f"<g:LegalJurisdiction>{place}</g:LegalJurisdiction></g:Entity><g:Registration><g:RegistrationStatus>LAPSED</g:RegistrationStatus></g:Registration></g:LEIRecord>"
        for code, name, place in rows
    ]
    return _gleif("LEIData", "LEIHeader", day, records)


def relationships(day, *rows):
    records = [
        f"<g:RelationshipRecord><g:Relationship><g:StartNode><g:NodeID>{child}</g:NodeID></g:StartNode><g:EndNode><g:NodeID>{parent}</g:NodeID></g:EndNode>"
        f"<g:RelationshipType>{kind}</g:RelationshipType><g:RelationshipStatus>ACTIVE</g:RelationshipStatus></g:Relationship></g:RelationshipRecord>"
        for child, kind, parent in rows
    ]
    return _gleif("RelationshipData", "Header", day, records)


def listings(api, arguments=""):
    """Each security's listings, as `venue:symbol`, with a `!` for an excluded one."""

    def written(each):
        return f"{each['venue']}:{each['symbol'] or ''}" + "!" * (each["status"] == "EXCLUDED")

    found = api.nodes("securities", "listings { venue symbol status }", arguments)
    return sorted(" ".join(map(written, each["listings"])) for each in found)


def resolved(api, *identifiers):
    query = (
        "query($all: [String!]!) { resolve(identifiers: $all) { status securities { symbol } } }"
    )
    return [
        " ".join([e["status"], *(s["symbol"] for s in e["securities"])])
        for e in api(query, all=identifiers)
    ]
