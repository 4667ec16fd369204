"""Everything that an address holds: the scenario, the pinned ones and the view."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from urllib.parse import parse_qsl, urlencode

from tbdash.changes import Change
from tbdash.errors import InputError, quoted
from tbdash.links.defaults import VERSION, defaults_of
from tbdash.links.model_files import Files, files_of, split_files, with_files
from tbdash.links.packed import unpack_query
from tbdash.links.query import Pairs, Problems, drop_repeats, parse_scenario, scenario_pairs
from tbdash.models.model import Model
from tbdash.numerals import whole_within
from tbdash.scenario import Scenario

# Below the 8 KB request line that gunicorn and nginx accept.
MAX_LENGTH = 7500
MAX_PINS = 6
MAX_NAME = 60
_MOST_SHARED_IN_VIEW = 3

_TRACKERS = re.compile(
    r"(utm|mc|pk|mtm|hsa)_\w+|\w*clid|[gw]braid|gclsrc|_ga|_gl|_hs\w+|igsh(id)?|mibextid|mkt_tok|srsltid|si|ref",
    re.IGNORECASE,
)
# Invisible, but part of the spelling of Sinhala, Persian and emoji.
_JOINERS = "\u200c\u200d"
_PINNED = re.compile(rf"pin\.([1-{MAX_PINS}])\.(.+)")


@dataclass(frozen=True)
class Pin:
    """A scenario kept for comparison."""

    name: str
    scenario: Scenario


@dataclass(frozen=True)
class Link:
    """`baseline_pin` counts from 1. `view` holds the `view.*` keys, without that prefix."""

    scenario: Scenario
    name: str = ""
    pins: tuple[Pin, ...] = ()
    baseline_pin: int | None = None
    view: Mapping[str, str] = field(default_factory=dict)

    @property
    def models(self) -> list[Model]:
        """The scenario's model, then any others that are pinned."""
        scenarios = (self.scenario, *(pin.scenario for pin in self.pins))
        return list(dict.fromkeys(each.model for each in scenarios))

    @property
    def pinned_baseline(self) -> Pin | None:
        return None if self.baseline_pin is None else self.pins[self.baseline_pin - 1]

    @cached_property
    def baseline(self) -> Scenario:
        return self.pinned_baseline.scenario if self.pinned_baseline else self.scenario.baseline

    @cached_property
    def history(self) -> tuple[Change, ...]:
        """Changes that are too many to show, and that the baseline has too: a country's past."""
        shared = tuple(each for each in self.scenario.changes if each in self.baseline.changes)
        return shared if len(shared) > _MOST_SHARED_IN_VIEW else ()

    @property
    def origin(self) -> Scenario:
        """What Reset returns to: the baseline pin of this model and place, or else the preset."""
        pin, own = self.pinned_baseline, self.scenario
        if pin and (pin.scenario.model, pin.scenario.country) == (own.model, own.country):
            return pin.scenario
        return defaults_of(own)

    @property
    def is_unsaved(self) -> bool:
        """Whether the scenario differs from its preset and from every pin."""
        own = self.scenario
        kept = [defaults_of(own), *(pin.scenario for pin in self.pins)]
        return own not in kept


def write_link(link: Link) -> str:
    """The query, without its question mark."""
    query = urlencode(link_pairs(link), safe=":,=")
    _check_length(query)
    return with_files(query, files_of(link.models), MAX_LENGTH)


def read_link(query: str) -> tuple[Link, Problems]:
    """The link made of the query's usable keys, and the reason for each key left out."""
    query, files = split_files(expand_query(query))
    return read_pairs(parse_qsl(query, keep_blank_values=True), files)


def expand_query(query: str, *, as_link: bool = False) -> str:
    """The query without its question mark, and unpacked if it came from a QR code.

    A request may bring larger edited models than a link can hold. `as_link` leaves those out.
    """
    query, files = split_files(query)
    _check_length(query)
    query = unpack_query(query, MAX_LENGTH)
    _check_length(query)
    return with_files(query, files, MAX_LENGTH if as_link else None)


def link_pairs(link: Link) -> Pairs:
    pairs = [("v", str(VERSION)), *scenario_pairs(link.scenario)]
    if link.name:
        pairs.append(("name", link.name))
    for number, pin in enumerate(link.pins, start=1):
        pairs += [
            (f"pin.{number}.{key}", text)
            for key, text in [("name", pin.name), *scenario_pairs(pin.scenario)]
        ]
    if link.baseline_pin is not None:
        pairs.append(("baseline", str(link.baseline_pin)))
    return pairs + [(f"view.{key}", text) for key, text in sorted(link.view.items())]


def read_pairs(pairs: Pairs, files: Files) -> tuple[Link, Problems]:
    own: Pairs = []
    general: Pairs = []
    pinned: dict[int, Pairs] = {}
    for key, text in pairs:
        if match := _PINNED.fullmatch(key):
            pinned.setdefault(int(match[1]), []).append((match[2], text))
        else:
            is_general = key in ("v", "name", "baseline") or key.startswith("view.")
            (general if is_general else own).append((key, text))
    scenario, problems = parse_scenario(own, files)
    for key in list(problems):
        if key not in scenario.model.parameters and _TRACKERS.fullmatch(key):
            del problems[key]
    given = drop_repeats(general, problems)
    if given.get("v", str(VERSION)) != str(VERSION):
        problems["v"] = (
            f"this release reads links of version {VERSION}, not {quoted(given['v'])}, so "
            f"defaults may differ"
        )
    pins = {number: _read_pin(number, pinned[number], files, problems) for number in sorted(pinned)}
    view = {
        key.removeprefix("view."): text for key, text in given.items() if key.startswith("view.")
    }
    name = _name(given.get("name", ""), "name", problems)
    baseline = _baseline(given.get("baseline", ""), list(pins), problems)
    return Link(scenario, name, tuple(pins.values()), baseline, view), problems


def _read_pin(number: int, pairs: Pairs, files: Files, problems: Problems) -> Pin:
    scenario, own = parse_scenario([pair for pair in pairs if pair[0] != "name"], files)
    given = drop_repeats([pair for pair in pairs if pair[0] == "name"], own)
    name = _name(given.get("name", ""), "name", own)
    problems |= {f"pin.{number}.{key}": why for key, why in own.items()}
    return Pin(name or f"Scenario {number}", scenario)


def tidy_name(text: str) -> str:
    """The text on one line, without the control characters that files and headers cannot hold."""
    kept = (each if each.isprintable() or each in _JOINERS else " " for each in text)
    return " ".join("".join(kept).split())


def _name(text: str, key: str, problems: Problems) -> str:
    name = tidy_name(text)
    if len(name) > MAX_NAME:
        problems[key] = f"a name may have at most {MAX_NAME} characters"
    return name[:MAX_NAME]


def _baseline(text: str, numbers: list[int], problems: Problems) -> int | None:
    if not text:
        return None
    try:
        number = whole_within(text, 1, MAX_PINS, "baseline")
        if number not in numbers:
            raise InputError(f"no scenario is pinned as number {number}")
    except InputError as error:
        problems["baseline"] = str(error)
        return None
    return numbers.index(number) + 1


def _check_length(query: str) -> None:
    if len(query) > MAX_LENGTH:
        raise InputError(
            f"the link is longer than the limit of {MAX_LENGTH:,} characters; remove a pinned "
            f"scenario or some changes"
        )
