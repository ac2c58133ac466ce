"""What follows from known values is filled, and the rest goes out and back as a sheet."""

import csv
import io

from tests.support.mfb30 import full_reports, values
from tests.support.reference import counts, load_all
from tests.support.spb import INN, bond, listing, receipt, share


def securities(api):
    reports = full_reports(api).values()
    found = (each for report in reports for each in report.iter("SECURITY"))
    return {values(each)["Symbol"]: each for each in found}


def gaps(api):
    text = api.http("GET", "/export/gaps.csv").content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_the_full_type_has_the_specifications_words(admin):
    rows = (
        share("SHR"),
        bond("RUS", inn=INN),
        bond("FOR", form="Облигации иностранного эмитента, серия 5"),
        receipt("ADR", of="X plc"),
    )
    load_all(admin, (listing(*rows), "2026-01-01"))
    assert {code: values(each)["SecurityFullType"] for code, each in securities(admin).items()} == {
        "SHR": "акции обыкновенные",
        "RUS": "облигации биржевые",
        "FOR": "облигации иностранного эмитента",
        "ADR": "депозитарные расписки иностранного эмитента на акции",
    }


def test_an_underlying_is_completed_from_its_issuers_record(admin):
    rows = share("SHR", issuer="ПАО Ёж", inn=INN), receipt("ADR", of="ПАО «Ёж»")
    load_all(admin, (listing(*rows), "2026-01-01"))
    underlying = values(securities(admin)["ADR"].find("UNDERLYING"))
    assert {INN, "643"} <= set(underlying.values())


def test_gaps_are_exported_filled_in_and_loaded_back(hub, admin):
    load_all(admin, (listing(share("A"), share("B")), "2026-01-01"))
    first, second = gaps(admin)
    assert "regulatorClass," in first["# missing"]
    sheet = io.StringIO()
    writer = csv.DictWriter(sheet, first)
    writer.writeheader()
    writer.writerows([first | {"regulatorClass": "SHS7"}, second])
    assert counts(admin.load(sheet.getvalue().encode())) == (0, 1, 1, 0, 0)
    assert [values(each)["RegulatorClass"] for each in securities(admin).values()] == ["SHS7", ""]
    assert ["regulatorClass," in each["# missing"] for each in gaps(admin)] == [False, True]
    assert hub.user("REFERENCE_READER").http("GET", "/export/gaps.csv").status_code == 403


def test_the_sheet_does_not_freeze_a_rules_value(admin):
    load_all(admin, (listing(share("A"), bond("B")), "2026-01-01"))
    for value in ("SHS2", "SHS3"):
        admin.do("fillRuleDefine", f'field: "regulatorClass", value: "{value}", kind: SHARE')
        admin.load(admin.http("GET", "/export/gaps.xlsx").content)
    assert admin.rows("securities", "regulatorClass") == [("SHS3",), (None,)]
