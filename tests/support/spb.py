"""Small SPB Exchange exports of made-up securities."""

from stdnum import isin as isins

COLUMNS = {
    "row": "Row",
    "level": "s_level_name",
    "issuer": "e_full_name",
    "inn": "e_INN_code",
    "kind": "s_sec_type_name_dop",
    "form": "s_sec_form_name_full",
    "symbol": "s_RTS_code",
    "isin": "s_ISIN_code",
    "number": "si_gos_reg_num",
    "registered": "si_gos_reg_date",
    "face": "s_face_value",
    "currency": "s_face_value_currency",
    "listed": "s_quot_list_in_date",
    "segment": "s_segment",
    "default": "s_date_defolt",
}
INN, OTHER_INN = "0000000018", "0000000025"


def isin(seed):
    body = "XF" + "".join(filter(str.isalnum, str(seed))).upper().rjust(9, "0")[:9]
    return body + isins.calc_check_digit(body)


def share(symbol, /, **cells):
    return {
        "level": "Некотировальная часть Списка",
        "issuer": f"{symbol} Inc.",
        "kind": "Акции",
        "form": "Акции иностранного эмитента обыкновенные",
        "symbol": symbol,
        "isin": isin(symbol),
        "face": "0,010000000000",
        "currency": "USD",
        "listed": "27.11.2014 0:00:00",
    } | cells


def bond(symbol, **cells):
    return share(
        symbol, **{"kind": "Облигации", "form": "Облигации биржевые", "face": "1000"} | cells
    )


def receipt(symbol, of, **cells):
    form = f"Депозитарные расписки Some Bank, удостоверяющие права в отношении акций класса A  {of}"
    blank = {"face": "", "currency": ""}
    return (
        share(symbol, issuer="Some Bank", kind="Депозитарные расписки", form=form, **blank) | cells
    )


def listing_text(*rows):
    lines = [COLUMNS.values()]
    for number, row in enumerate(rows, 1):
        lines.append([({"row": str(number)} | row).get(name, "") for name in COLUMNS])
    return "".join(";".join(line) + "\n" for line in lines)


def listing(*rows):
    return listing_text(*rows).encode("cp1251")
