"""Files laid out as WHO's are, about made-up places whose trends are known."""

import numpy as np

YEARS = np.arange(2000, 2025)


def falling(first, yearly):
    return first * (1 - yearly) ** (YEARS - 2000)


# Name: code, population, incidence and deaths per 100,000. NaN is an empty cell.
PLACES = {
    "Arcadia": ("ARC", falling(2e7, -0.02), falling(300, 0.04), falling(45, 0.06)),
    "Borduria": ("BOR", falling(5e6, 0.008), falling(40, -0.02), falling(3, -0.02)),
    "Islet": ("ISL", falling(1500, 0), np.where(YEARS % 8, 0, 67), falling(0, 0)),
    "Newland": ("NEW", falling(1e6, 0), np.where(YEARS > 2022, 90, np.nan), falling(np.nan, 0)),
    "Nocases": ("NOC", falling(900, 0), falling(0, 0), falling(0, 0)),
    "Unknown": ("UNK", falling(2e7, 0), falling(np.nan, 0), falling(np.nan, 0)),
}


def write_files(folder, places=PLACES):
    """The paths of the burden estimates, the treatment outcomes and BCG coverage."""
    burden = ["country,iso3,year,e_pop_num,e_inc_100k,e_mort_exc_tbhiv_100k"]
    for name, (code, *columns) in places.items():
        for year, *values in zip(YEARS, *columns, strict=True):
            cells = ("" if np.isnan(value) else f"{value:.2f}" for value in values)
            burden.append(",".join([name, code, str(year), *cells]))
    texts = {
        "burden.csv": "\n".join(burden),
        "outcomes.csv": "country,iso3,year,c_new_sp_tsr,c_new_tsr\n"
        "Arcadia,ARC,2010,61,\nArcadia,ARC,2022,,72\nArcadia,ARC,2023,,0\nIslet,ISL,2023,,25",
        "bcg.csv": "Entity,Code,Year,Tuberculosis vaccine (BCG)\n"
        "Republic of Arcadia,ARC,2012,55\nRepublic of Arcadia,ARC,2024,64\nIslet,ISL,2024,99",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    return [folder / name for name in texts]
