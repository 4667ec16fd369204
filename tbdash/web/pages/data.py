"""The Data page: give a file, settle what it leaves open, and see what was read."""

import numpy as np
from htpy import Node, div, li, p, ul

from tbdash.countries.country import check_burden
from tbdash.data import Dataset, Series
from tbdash.data.limits import megabytes
from tbdash.data.parsing.who_columns import in_plain_words
from tbdash.data.periods import in_words
from tbdash.errors import InputError
from tbdash.figures.observed import data_figure
from tbdash.numerals import exact, readable
from tbdash.web.components import fields, parts
from tbdash.web.components.file_picker import (
    chosen_column,
    chosen_place,
    column_menu,
    file_card,
    place_menu,
)
from tbdash.web.components.upload import DATA, PAGE_LIMITS, notes_card
from tbdash.web.context import PageContext
from tbdash.web.page import Page

_MOST_ROWS = 500
_MOST_POINTS = 5_000


def _render(context: PageContext) -> Node:
    menus: list[Node] = []
    try:
        dataset = DATA.read(context)
        if dataset is None:
            return [file_card(context), _what_can_be_read()]
        menus = [place_menu(context, dataset), column_menu(context, dataset)]
        series = dataset.series(chosen_place(context, dataset), chosen_column(context, dataset))
    except InputError as error:
        return file_card(context, menus, error)
    return [file_card(context, menus), _shown(context, dataset, series)]


def _shown(context: PageContext, dataset: Dataset, series: Series) -> Node:
    title = ", ".join(filter(None, (in_plain_words(series.column), series.place)))
    if len(series.year) > _MOST_POINTS:
        plot = parts.warning(f"The plot is left out: it is limited to {_MOST_POINTS:,} values.")
    else:
        figure = data_figure(series, calendar=dataset.has_calendar)
        parts.caption_pictures(context, "The values as read from the file, with no model.")
        plot = parts.graph(context, "data-series", title, figure)
    return [
        parts.meaning(_meaning(series)),
        notes_card((*dataset.notes, *series.notes)),
        parts.columns(plot, parts.card("What was read", _table(dataset, series))),
        parts.row(
            _to_countries(context, dataset),
            fields.go("Fit a model to these data", context.href("fit"), as_button=True),
        ),
    ]


def _to_countries(context: PageContext, dataset: Dataset) -> Node:
    try:
        check_burden(dataset)
    except InputError:
        return None
    return fields.go("Calibrate this country", context.href("countries"), as_button=True)


def _meaning(series: Series) -> str:
    def at(index: int | np.intp) -> str:
        when = f"{series.year[index]:.6g}" if series.is_plain else series.periods[index].label
        return f"{readable(series.value[index], 4)} in {when}"

    if len(series.year) == 1:
        return f"There is one value: {at(0)}. A fit needs several years."
    count, peak = f"There are {len(series.year):,} values", series.value.argmax()
    if not np.ptp(series.value):
        return f"{count}, all {readable(series.value[0], 4)}. A fit to a flat line proves little."
    sentence = f"{count}, from {at(0)} to {at(-1)}"
    if series.value[peak] > max(series.value[0], series.value[-1]):
        sentence += f", with a peak of {at(peak)}"
    bounds = "" if series.low is None else " The bars are the source's own bounds."
    return f"{sentence}.{bounds} Check a few against your file before you fit."


def _table(dataset: Dataset, series: Series) -> Node:
    arrays = {key: each for key, each in series.arrays.items() if key not in ("start", "end")}
    _, *others = arrays
    header = ["Year" if dataset.has_calendar else "Time", *map(str.capitalize, others)]
    rows = zip(*(each[:_MOST_ROWS].tolist() for each in arrays.values()), strict=True)
    shown = [["missing" if np.isnan(each) else exact(each) for each in row] for row in rows]
    if not series.is_plain:
        header[:1] = "Period", "Read as"
        for row, period in zip(shown, series.periods, strict=False):
            row[:1] = period.label, in_words(period)
    return [
        div(".long-table", data_testid="data-table")[parts.table("What was read", header, shown)],
        len(series.year) > _MOST_ROWS and parts.hint(f"These are the first {_MOST_ROWS} rows."),
    ]


def _what_can_be_read() -> Node:
    return parts.card(
        "What you can give",
        p[
            "A table of numbers by year, quarter, month or date, "
            "as CSV, TSV, xlsx or xls, or a zip of one. For example:"
        ],
        ul[
            li["WHO's TB burden estimates, or an export from its Global Health Observatory"],
            li["a download from the World Bank or Our World in Data"],
            li["a ministry's own table of years and cases, with the years down or across"],
        ],
        parts.hint(
            "Your file stays in this tab. The server reads it for each view and keeps nothing, and "
            f"no link holds it. The limits are {megabytes(PAGE_LIMITS.unpacked)} unpacked and "
            f"{PAGE_LIMITS.rows:,} rows."
        ),
    )


PAGES = [
    Page(
        "data",
        "Your data",
        "Data",
        40,
        _render,
        controls=None,
        view_keys=(DATA.view_key,),
        attachments=(DATA.name,),
    )
]
