"""The outcomes that a sensitivity analysis can explain, in words."""

from tbdash.models.model import Model

_LABELS = {
    "final_incidence": "incidence at the end",
    "total_incidence": "the total number of cases",
    "final_deaths": "the TB death rate at the end",
    "total_deaths": "the total number of TB deaths",
    "final_notifications": "the notification rate at the end",
    "total_notifications": "the total number of notifications",
    "peak_infectious": "the peak of infectious TB",
    "final_infected": "the share infected at the end",
    "r0": "R0",
}


def outcome_label(name: str) -> str:
    return _LABELS[name]


def outcome_unit(model: Model, name: str) -> str:
    when, _, what = name.partition("_")
    if when == "total":
        return "people" if model.declaration.unit == "people" else "times the population"
    return "per 100,000 a year" if what in model.outputs else "per 100,000" if what else ""
