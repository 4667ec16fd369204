"""Plain words for the codes that head WHO's burden estimates, after its data dictionary."""

_COUNTED = {
    "e_inc": "Incidence",
    "e_inc_tbhiv": "Incidence with HIV",
    "e_mort": "TB deaths in all",
    "e_mort_exc_tbhiv": "TB deaths without HIV",
    "e_mort_tbhiv": "TB deaths with HIV",
}
_PLAIN = {
    **{f"{code}_100k": f"{words} per 100,000" for code, words in _COUNTED.items()},
    **{f"{code}_num": f"{words}, people a year" for code, words in _COUNTED.items()},
    "e_pop_num": "Population",
    "e_tbhiv_prct": "Cases with HIV, %",
    "c_newinc_100k": "Notifications per 100,000",
    "c_cdr": "Cases found and treated, %",
    "cfr_pct": "Deaths per case, %",
}


def in_plain_words(column: str) -> str:
    """Any other file's heading stays as it is."""
    return _PLAIN.get(column, column)
