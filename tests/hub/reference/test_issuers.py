"""An issuer keeps its id until there is evidence of another."""

from tests.support import moex, spb
from tests.support.reference import counts, load_all, security, symbols
from tests.support.spb import INN, OTHER_INN, bond, isin, listing, receipt, share


def issuer(api, code, fields="id", **times):
    return security(api, f"issuer {{ {fields} }}", isin=isin(code), **times)["issuer"]


def test_a_renamed_issuer_keeps_its_id_and_what_the_operator_entered(admin):
    load_all(admin, (listing(share("OLD", issuer="Bookface, Inc.")), "2026-01-01"))
    admin.do("issuerCorrect", 'id: 1, input: {country: "US"}')
    load_all(admin, (listing(share("NEW", isin=isin("OLD"), issuer="Beta Corp")), "2026-02-01"))
    assert admin.rows("issuers", "id fullName country aliases") == [
        ("1", "Beta Corp", "840", ["Bookface, Inc."])
    ]
    assert symbols(admin, search="bookface") == ["NEW"]


def test_two_spellings_that_share_an_isin_are_one_issuer(admin, load_either_way):
    name = "Нефть Кэпитал Эс.Эй."
    rows = [moex.bond_row(n, code, EMITENT_FULL_NAME=name, INN="") for n, code in enumerate("AB")]
    load_either_way(
        (listing(bond("A", issuer="Neft Capital S.A.")), "2026-01-01"), (moex.listing(*rows), None)
    )
    assert admin.rows("issuers", "fullName aliases") == [("Neft Capital S.A.", [name])]
    assert issuer(admin, "A") == issuer(admin, "B")


def test_so_they_are_if_the_security_was_first_seen_with_no_issuer(admin):
    load_all(
        admin,
        (moex.listing(moex.row(1, "A", EMITENT_FULL_NAME="Ёж Н.В.", INN="")), "2026-02-02"),
        (moex.compact([moex.board_row("A")]), "2026-01-20"),
        (listing(share("A", issuer="Hedgehog N.V.")), "2026-01-01"),
    )
    assert admin.rows("issuers", "fullName") == [("Hedgehog N.V.",)]


def test_another_inn_is_another_issuer(admin, load_either_way):
    load_either_way(
        (listing(bond("A", issuer="ООО Ёж", inn=INN)), "2026-01-01"),
        (listing(bond("A", issuer="ООО Ёж", inn=OTHER_INN)), "2026-02-01"),
    )
    assert issuer(admin, "A") != issuer(admin, "A", asOf="2026-01-01")


def test_a_security_that_leaves_its_fellows_behind_has_moved(admin, load_either_way):
    def file(second):
        return listing(bond("A", issuer="Parent plc"), bond("B", issuer=second))

    load_either_way((file("Parent plc"), "2026-01-01"), (file("Offshoot Ltd"), "2026-02-01"))
    assert issuer(admin, "A") == issuer(admin, "B", asOf="2026-01-01") != issuer(admin, "B")
    assert issuer(admin, "A", "fullName aliases") == {"fullName": "Parent plc", "aliases": []}


def test_a_receipt_that_changes_its_bank_renames_neither(admin, load_either_way):
    load_either_way(
        (listing(receipt("R", of="X plc")), "2026-01-01"),
        (listing(receipt("R", of="X plc", issuer="Other Bank")), "2026-02-01"),
    )
    assert sorted(admin.rows("issuers", "fullName")) == [("Other Bank",), ("Some Bank",)]


def test_moscows_receipts_are_their_depositarys(admin):
    def row(key, name):
        cell = f"{name} (эмитент депозитарных расписок - Some Bank)"
        kind = "Депозитарные расписки"
        return moex.row(key, name[:3], SUPERTYPE=kind, EMITENT_FULL_NAME=cell, INN="")

    load_all(admin, (moex.listing(row(1, "KIWI PLC"), row(2, "LIME PLC")), None))
    assert admin.rows("issuers", "fullName country") == [("Some Bank", "999")]
    assert admin.rows("securities", "underlying { issuerFullName }") == [
        ({"issuerFullName": each},) for each in ("KIWI PLC", "LIME PLC")
    ]


def test_a_table_of_isins_and_countries_updates_their_issuers(admin):
    load_all(admin, (spb.listing(share("A"), share("B")), "2026-01-01"))
    rows = f"isin,issuer.country\n{isin('A')},US\n{isin('B')},Ирландия\n{isin('UNKNOWN')},US\n"
    report = admin.load(rows.encode())
    assert counts(report) == (0, 2, 0, 0, 1)
    assert "knows no such security" in report["rejected"][0]["reason"]
    assert admin.rows("issuers", "fullName country") == [("A Inc.", "840"), ("B Inc.", "372")]


def test_two_banks_of_one_receipt_with_like_names_are_reported(admin):
    found = moex.search_row("R", type="depositary_receipt", emitent_title="Some Bank Corporation")
    rows = receipt("R", of="X plc"), receipt("S", of="Y plc")
    other = found | {"secid": "T", "isin": isin("T")}
    load_all(admin, (listing(*rows), "2026-01-01"), (moex.compact([found, other]), None))
    ((message,),) = admin.rows("dataQuality", "message", "kind: SUSPECTED_DUPLICATE")
    assert "R is given to both Some Bank and Some Bank Corporation" in message
