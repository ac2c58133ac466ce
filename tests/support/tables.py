"""Files in the forms in which people and programs save them."""

import io
import zipfile

import xlsxwriter

from loaders.loading import LoadOptions, Reading


def read_file(data, **options):
    """With every row read, as a hub's first load has them."""
    return Reading(options=LoadOptions(**options)).file(data).read_rest()


def workbook(rows, **other_sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(
        file, {"default_date_format": "dd.mm.yyyy", "strings_to_formulas": False}
    ) as book:
        for name, cells in (other_sheets | {"Data": rows}).items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()
