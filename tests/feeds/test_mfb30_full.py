import pytest
from lxml import etree

from feeds.mfb30.full import full_files
from feeds.mfb30.xml import Sender
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from tests.support.mfb30 import full_reports, values
from tests.support.reference import decide
from tests.support.spb import INN, bond, isin, listing, receipt, share

EQF = "MFB30_FULL_EQUITIES_EQF.xml"


@pytest.mark.parametrize(
    ("country", "left_empty"),
    [
        ("643", ("TaxNumber", "RegulatorEconomicsSector")),
        ("276", ("StateRegNumber", "INN", "KPP", "OGRN")),
    ],
)
def test_every_field_of_the_table_reaches_the_file(admin, country, left_empty):
    decide(
        admin,
        "issuerCreate",
        """input: {fullName: "<A> & \\"B\\"", shortName: "AB", taxNumber: "T-1", inn: "7707083893",
        kpp: "773601001", ogrn: "1027700132195", country: "US", address: "1 Main St", city: "Troy",
        sectorCode1: "S1", sectorName1: "One", sectorCode2: "S2", sectorName2: "Two"}""",
    )
    decide(admin, "securityCreate", "input: {kind: SHARE}")
    decide(
        admin,
        "securityCreate",
        f"""input: {{kind: RECEIPT, issuerId: 1, subType: "sub", shareClass: "A", fullType: "full",
        receiptType: ADR, fundName: "Fund \\"X\\"", isin: "{isin(1)}", cfi: "ESVUFA", cfi2: "EDSXFR",
        registrationNumber: "1-1", registeredOn: "2020-01-02", issueVolume: "26849669465190",
        volumeOutstanding: "5", volumeOutstandingOn: "2020-01-03", faceValue: "0.000006666666667",
        faceValueCurrency: "USD", regulatorClass: "DR", regulatorClassName: "Receipts",
        qualified: false, listings: {{segment: "Восход"}},
        underlying: {{securityId: 1, isin: "{isin(2)}", cfi: "ESVUFR", cfi2: "ESVTFR",
            registrationNumber: "2-2", registeredOn: "2019-01-01", issuerShortName: "U",
            issuerFullName: "Under", country: "{country}", taxNumber: "T-2", inn: "{INN}",
            kpp: "770101001", ogrn: "1027700132195", faceValue: "2", faceValueCurrency: "RUB",
            regulatorClass: "SHS", regulatorClassName: "Shares", sectorCode1: "U1",
            sectorName1: "Uno", sectorCode2: "U2", sectorName2: "Due"}}}}""",
    )
    decide(admin, "securityList", 'id: 2, symbol: "R&D", level: UNQUOTED')
    for name in ("TRADING", "COLLATERAL", "CLEARING"):
        decide(admin, "securityList", f"id: 2, list: {name}")
    for day, name in enumerate(("EXCHANGE", "TRADING", "COLLATERAL", "CLEARING"), 1):
        decide(admin, "securityExclude", f'id: 2, list: {name}, effectiveDate: "2026-04-0{day}"')

    ((name, root),) = full_reports(admin).items()
    assert name == EQF
    requisites = values(root.find("DOC_REQUISITES"))
    assert len(requisites.pop("DOC_NO")) == 32
    assert requisites == {
        "DOC_DATE": "2026-03-10", "DOC_TIME": "12:00:00", "DOC_TYPE_ID": "MFB30",
        "SENDER_ID": "MFBIM", "SENDER_NAME": "АО Клиринговый центр МФБ",
    }  # fmt: skip
    assert values(root.find("MFB30")) == {
        "ReportDate": "2026-03-10", "ReportDesc": "Справочник параметров ценных бумаг",
        "ReportVersion": "3", "ReportMode": "FULL",
    }  # fmt: skip
    assert values(root.find("MFB30/SECTION/ISSUER")) == {
        "IssuerID": "1", "IssuerName": "AB", "IssuerFullName": '<A> & "B"', "IssuerTaxNumber": "T-1",
        "IssuerINN": "", "KPP": "", "OGRN": "",
        "IssuerCountry": "840", "IssuerAddress": "1 Main St", "IssuerAddressCity": "Troy",
        "NonResidentEconomicsSectorCode1": "S1", "NonResidentEconomicsSectorCode1Name": "One",
        "NonResidentEconomicsSectorCode2": "S2", "NonResidentEconomicsSectorCode2Name": "Two",
    }  # fmt: skip
    security = root.find("MFB30/SECTION/ISSUER/SECTYPE/SECURITY")
    assert values(security.getparent()) == {
        "SecurityType": "RECEIPT", "SecurityTypeName": "депозитарные расписки",
    }  # fmt: skip
    assert values(security) == {
        "SecurityID": "2", "ReceiptType": "ADR", "UnitFundName": 'Fund "X"', "SecuritySubType": "",
        "SecurityClass": "", "SecurityFullType": "full", "Symbol": "R&D", "SecurityISIN": isin(1),
        "CFI": "ESVUFA", "CFI2": "EDSXFR", "StateRegNumber": "", "StateRegNumberDate": "",
        "IssueVolume": "26849669465190", "VolumeOutstanding": "",
        "VolumeOutstandingDate": "", "FaceValueStatus": "YES", "FaceValue": "0.00000667",
        "FaceValueCurrency": "840", "RegulatorClass": "DR", "RegulatorClassName": "Receipts",
        "Qualified": "N",
    }  # fmt: skip
    underlying = values(security.find("UNDERLYING"))
    known = {
        "BaseSecurityID": "1", "ISIN": isin(2), "CFI": "ESVUFR", "CFI2": "ESVTFR",
        "StateRegNumber": "2-2", "StateRegNumberDate": "2019-01-01", "IssuerName": "U",
        "IssuerFullName": "Under", "Country": country, "TaxNumber": "T-2", "INN": INN,
        "KPP": "770101001", "OGRN": "1027700132195", "FaceValueStatus": "YES", "FaceValue": "2",
        "FaceValueCurrency": "643", "RegulatorClass": "SHS", "RegulatorClassName": "Shares",
        "RegulatorEconomicsSectorCode1": "U1", "RegulatorEconomicsSectorCode1Name": "Uno",
        "RegulatorEconomicsSectorCode2": "U2", "RegulatorEconomicsSectorCode2Name": "Due",
    }  # fmt: skip
    assert underlying == {
        f"Underlying{name}": "" if name.startswith(left_empty) else text
        for name, text in known.items()
    }
    assert values(security.find("LISTING")) == {
        "ExchangeListingStatus": "LISTED", "ExchangeListingIncludeDate": "2026-03-10",
        "ExchangeListingExcludeDate": "2026-04-01", "ListingSector": "Восход",
        "ListingName": "Некотировальная часть Списка",
        "TradingStatus": "LISTED", "TradeStartDate": "2026-03-10", "TradeStopDate": "2026-04-02",
        "ClearingGuaranteeStatus": "LISTED", "ClearingGuaranteeStartDate": "2026-03-10",
        "ClearingGuaranteeStopDate": "2026-04-03", "ClearingObligationStatus": "LISTED",
        "ClearingObligationStartDate": "2026-03-10", "ClearingObligationStopDate": "2026-04-04",
    }  # fmt: skip


RUSSIAN = {"IssuerINN": INN, "KPP": "773601001", "OGRN": "1027700132195"}
FOREIGN = {"IssuerTaxNumber": "T-1", "NonResidentEconomicsSectorCode1": "S1"}
REGISTERED = {"StateRegNumber": "1-1", "StateRegNumberDate": "2020-01-02"}
ISSUED = {"IssueVolume": "9"}
OUTSTANDING = {
    "VolumeOutstanding": "5",
    "VolumeOutstandingDate": "2020-01-03",
    "SecurityClass": "A",
}
SUB_TYPE, DATED = {"SecuritySubType": "биржевая"}, {"IssueDate": "2020-01-04"}


@pytest.mark.parametrize(
    ("country", "kind", "filled"),
    [
        ("RU", "SHARE", RUSSIAN | REGISTERED | ISSUED | SUB_TYPE),
        ("US", "SHARE", FOREIGN | OUTSTANDING | SUB_TYPE),
        ("RU", "BOND", RUSSIAN | REGISTERED | ISSUED | SUB_TYPE),
        ("US", "BOND", FOREIGN | ISSUED | DATED),
        ("RU", "UNIT", RUSSIAN | REGISTERED | ISSUED),
        ("US", "RECEIPT", FOREIGN | ISSUED),
    ],
)
def test_a_field_is_empty_where_the_specification_says_so(admin, country, kind, filled):
    decide(
        admin,
        "issuerCreate",
        f"""input: {{fullName: "A", country: "{country}", inn: "{INN}", kpp: "773601001",
        ogrn: "1027700132195", taxNumber: "T-1", sectorCode1: "S1"}}""",
    )
    issue_date = 'issueDate: "2020-01-04"' if kind == "BOND" else ""
    decide(
        admin,
        "securityCreate",
        f"""input: {{kind: {kind}, issuerId: 1, subType: "биржевая", shareClass: "A", {issue_date}
        registrationNumber: "1-1", registeredOn: "2020-01-02", issueVolume: "9", volumeOutstanding: "5",
        volumeOutstandingOn: "2020-01-03", listings: {{segment: "Восход"}}}}""",
    )
    decide(admin, "securityList", 'id: 1, symbol: "A", level: SECOND')
    (root,) = full_reports(admin).values()
    blocks = root.iter("ISSUER", "SECURITY", "BOND_DATA", "LISTING")
    written = {name: text for block in blocks for name, text in values(block).items() if text}
    names = RUSSIAN | FOREIGN | REGISTERED | ISSUED | OUTSTANDING | SUB_TYPE | DATED
    assert {name: written[name] for name in names if name in written} == filled
    assert written["ListingName"] == "Котировальный список второго уровня"
    assert "ListingSector" not in written


def test_there_is_one_file_for_each_group_that_has_securities(admin):
    assert full_reports(admin) == {}
    fund = share("ETF", form="Акции иностранного инвестиционного фонда")
    admin.load(listing(fund, receipt("R", of="Ёж"), bond("B", inn=INN)), "2026-01-01")
    own = decide(admin, "securityCreate", 'input: {kind: BOND, maturityDate: "2030-01-01"}')
    decide(admin, "securityList", f"id: {own}, list: COLLATERAL")
    reports = full_reports(admin)
    assert {name: root.xpath("//SECTYPE/@SecurityType") for name, root in reports.items()} == {
        EQF: ["UNIT", "RECEIPT"],
        "MFB30_FULL_BOND_EQR.xml": ["BOND"],
        "MFB30_FULL_BOND_OTC.xml": ["BOND"],
    }
    assert values(reports["MFB30_FULL_BOND_OTC.xml"].find(".//BOND_DATA")) == {
        "IssueDate": "", "MaturityDate": "2030-01-01", "LongShortTerm": "",
    }  # fmt: skip
    assert len({root.find("DOC_REQUISITES").get("DOC_NO") for root in reports.values()}) == 3
    assert full_reports(admin, "2025-12-31") == {}


def test_each_value_is_dated_and_an_unknown_one_is_empty(admin):
    admin.load(listing(share("A")), "2026-01-01")
    admin.load(listing(share("A", face="2")), "2026-02-01")
    root = full_reports(admin)[EQF]
    dated = {
        name: tuple(each.text for each in root.find(f".//{name}"))
        for name in ("Symbol", "FaceValue", "RegulatorClass", "IssuerCountry")
    }
    assert dated == {
        "Symbol": ("A", "2026-01-01"),
        "FaceValue": ("2", "2026-02-01"),
        "RegulatorClass": (None, "2026-01-01"),
        "IssuerCountry": ("999", "2026-01-01"),
    }
    assert root.xpath("//SecurityDataMode | //ChangeEmitent | //OldValue | //@TradeStartDate") == []


def test_a_file_that_would_be_invalid_is_never_finished(hub, admin):
    admin.load(listing(share("AAA")), "2026-01-01")
    snapshot = Snapshot.latest(hub.store.memory[Master], hub.store.today())
    (file,) = full_files(snapshot)
    with pytest.raises(etree.XMLSyntaxError, match="SENDER_ID"):
        list(file.whole(Sender("x" * 17, "Name"), "1", hub.store.now()))


def test_reports_are_for_readers_only(hub):
    callers = (hub.public, hub.user("QUOTE_VIEWER"), hub.user("REFERENCE_READER"))
    assert [api.http("GET", "/mfb30/full").status_code for api in callers] == [401, 403, 200]
