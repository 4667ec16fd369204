"""Made-up tables in the shapes that publishers use."""

import io
import zipfile
from pathlib import Path

from tbdash.data import read_dataset

TABLES = Path(__file__).parents[1] / "cases" / "tables"
YEARS = [2010, 2011, 2012, 2013]
CASES = [1520, 1430, 987, 1001]
CLEAN = "year,cases\n2010,1520\n2011,1430\n2012,987\n2013,1001\n"
PLACES = {"Côte d'Ivoire": ("CI", "CIV"), "Namibia": ("NA", "NAM"), "Viet Nam": ("VN", "VNM")}


def read(content, place=None, column=None, **answers):
    content = content.encode() if isinstance(content, str) else content
    return read_dataset(content, "file", **answers).series(place, column)


def burden(places=PLACES, years=YEARS):
    """Like WHO's: the nth place has incidence 100 n, falling by one a year, with bounds."""
    lines = [
        "country,iso2,iso3,iso_numeric,g_whoregion,year,e_pop_num,e_inc_100k,e_inc_100k_lo,"
        "e_inc_100k_hi,e_inc_num,e_mort_exc_tbhiv_100k"
    ]
    for number, (name, (iso2, iso3)) in enumerate(places.items(), start=1):
        for step, year in enumerate(years):
            rate = 100 * number - step
            lines.append(
                f'"{name}",{iso2},{iso3},"00{number}",AFR,{year},2000000,{rate},{rate - 10},'
                f"{rate + 20},{20 * rate},{rate / 8}"
            )
    return "\n".join(lines) + "\n"


WORLD_BANK = """\ufeff"Data Source","World Development Indicators",

"Last Updated Date","2024-03-28",

"Country Name","Country Code","Indicator Name","Indicator Code","2009","2010","2011","2012","2013",
"Atlantis","ATL","Incidence of tuberculosis (per 100,000)","SH.TBS.INCD","","","","","",
"Korea, Rep.","KOR","Incidence of tuberculosis (per 100,000)","SH.TBS.INCD","","9","8.5","","7",
"""


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def xlsx(sheets):
    import openpyxl

    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def xls(sheets):
    import xlwt

    book, content = xlwt.Workbook(), io.BytesIO()
    dates = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell, *([dates] if hasattr(cell, "year") else []))
    book.save(content)
    return content.getvalue()
