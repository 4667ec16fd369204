"""Columns of labels: which blanks belong to the label above, and which labels are places."""

import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise

from tbdash.data import units
from tbdash.data.names import fold, folded, words

_LONGEST_PLACE = 60
_FEW = 8
_AGE = re.compile(r"\d ?([-–+]|to\b|a\b|plus)(?! ?[^\W\d]{3})|[<>≤≥] ?\d|^\d+ ?[ya]", re.IGNORECASE)
_STATE = re.compile(r"[A-Za-z][a-z]?\d?")
_CATEGORIES = frozenset(
    folded(
        "male female males females men women boys girls sexes hombre hombres mujer mujeres "
        "masculino femenino feminino homens mulheres hommes femmes masculin féminin männlich "
        "weiblich männer frauen maschi femmine mannen vrouwen laki perempuan erkek kadın мужчины "
        "женщины 男 女 男性 女性 남자 여자 adults children under years años ans anos jahre "
        "urban rural pulmonary extrapulmonary positive negative relapse born incidence incidencia "
        "inzidenz prevalence mortality mortalidad mortalité population población população "
        "susceptible infected infectious recovered"
    )
)
_BREAKDOWNS = frozenset(
    folded(
        "sex sexo sexe gender geschlecht пол 性别 age edad âge idade etaria alter altersgruppe "
        "возраст 年龄 category categoría catégorie kategorie status indicador indicateur indikator "
        "показатель 指标 metric outcome compartment birthplace origin nationality ethnicity race "
        "risk antigen vaccine disease cause form type tipo source unit units"
    )
)


def run_on(labels: Sequence[str], keys: Iterable[Hashable]) -> list[str]:
    """The labels, with each holding for the blanks below it if labels are given once for a block.

    `keys` tell the rows of one block apart, so a block ends where a key comes again. Where labels
    are written on every row, a blank is a label of its own, such as the whole country's.
    """
    below = [lower for upper, lower in pairwise(labels) if upper]
    is_repeated = any(upper and upper == lower for upper, lower in pairwise(labels))
    if is_repeated or 2 * below.count("") <= len(below):
        return list(labels)
    filled, above, seen = [], "", set[Hashable]()
    for label, key in zip(labels, keys, strict=True):
        if label or key in seen:
            above, seen = label, set()
        seen.add(key)
        filled.append(above)
    return filled


def could_be_places(heading: str, labels: Iterable[str]) -> bool:
    """Places have every kind of name, so they are known by what they are not.

    That is sexes, ages, units, things measured, a model's states, or whole sentences.
    """
    distinct = set(filter(None, labels))
    if fold(heading) == "scenario":  # in our own results, each is a series of its own
        return True
    others = sum(
        bool(_AGE.search(label))
        or len(label) > _LONGEST_PLACE
        or not _CATEGORIES.isdisjoint(words(label))
        or units.read_unit(label).is_rate is not None
        or (len(distinct) <= _FEW and bool(_STATE.fullmatch(label)))
        for label in distinct
    )
    return not is_breakdown(heading) and 2 * others < len(distinct)


def is_breakdown(heading: str) -> bool:
    """Whether a heading names a way to divide people or figures, other than by place or time."""
    return not _BREAKDOWNS.isdisjoint(words(heading))


def are_codes(labels: Iterable[str]) -> bool:
    return all(re.fullmatch(r"[A-Z]{0,4}|[A-Z_-]*\d[\dA-Z_-]*", label) for label in labels)
