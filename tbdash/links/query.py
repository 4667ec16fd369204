"""Serialising one scenario as the key-value pairs of a query string, and parsing them back."""

from collections.abc import Callable, Iterator
from functools import partial

from tbdash.changes import Change
from tbdash.errors import InputError, quoted, unknown
from tbdash.links import country
from tbdash.links.defaults import defaults_of, is_frozen, linked_defaults
from tbdash.links.model_files import Files, model_from
from tbdash.models.catalog import default_model, model_key
from tbdash.models.loader import LINK_KEYS
from tbdash.numerals import exact
from tbdash.scenario import ENDEMIC, Scenario

Pairs = list[tuple[str, str]]
Problems = dict[str, str]
Edit = Callable[[Scenario], Scenario]

NONE = "none"
NUMBERS = "numbers"

# A link lists every value of a user's model, whose file may change, up to this many.
_MOST_LISTED_IN_FULL = 100


def scenario_pairs(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """The pairs for the model and the preset, then for each value that differs from theirs."""
    model = scenario.model
    fits = len(model.parameters) + len(model.compartments) <= _MOST_LISTED_IN_FULL
    in_full = fits and not is_frozen(scenario)
    base = defaults_of(scenario)
    yield "model", model_key(model)
    if scenario.preset:
        yield "preset", scenario.preset
    yield from country.pairs(scenario)
    for name, value, default in zip(model.parameters, scenario.values, base.values, strict=True):
        if in_full or value != default:
            yield name, exact(value)
    if in_full or scenario.years != base.years:
        yield "years", exact(scenario.years)
    if scenario.calendar != base.calendar:
        yield "calendar", NONE if scenario.calendar is None else exact(scenario.calendar)
    if isinstance(scenario.start, str) != isinstance(base.start, str):
        yield "start", ENDEMIC if isinstance(scenario.start, str) else NUMBERS
    if not isinstance(scenario.start, str):
        for (name, usual), count in zip(_numeric_start(base).items(), scenario.start, strict=True):
            if in_full or count != usual:
                yield f"start.{name}", exact(count)
    if scenario.changes != base.changes:
        yield from (("change", str(change)) for change in scenario.changes or [NONE])


def parse_scenario(pairs: Pairs, files: Files) -> tuple[Scenario, Problems]:
    """The scenario made of every pair that can be used, and why each other key was left out."""
    problems: Problems = {}
    given = drop_repeats([pair for pair in pairs if pair[0] != "change"], problems)
    if chosen := country.newly_chosen(given, problems):
        return chosen, problems
    scenario = _base(given, files, problems)
    changes = [text for key, text in pairs if key == "change"]
    # The given changes replace the preset's, and must not stand in the way of a new calendar.
    edits: list[tuple[str, Edit]] = (
        [("change", lambda each: each.but(changes=()))] if changes else []
    )
    starts = {
        key.removeprefix("start."): given.pop(key)
        for key in list(given)
        if key.startswith("start.")
    }
    values = {key: given.pop(key) for key in list(given) if key in scenario.model.parameters}
    edits += [(key, partial(_set, key, text)) for key, text in given.items()]
    scenario = _apply(scenario, edits, problems)
    scenario = _apply_together(scenario, values, lambda part, each: each.but(part), "", problems)
    if starts and given.get("start") == ENDEMIC:
        problems |= {f"start.{name}": "the run starts from the endemic state" for name in starts}
    elif starts:
        scenario = _apply_together(scenario, starts, _with_start, "start.", problems)
    edits = [("change", partial(_with_change, text)) for text in changes if text != NONE]
    return _apply(scenario, edits, problems), problems


def drop_repeats(pairs: Pairs, problems: Problems) -> dict[str, str]:
    given: dict[str, str] = {}
    for key, text in pairs:
        if key in given:
            problems[key] = f"it is given more than once, so the repeat {quoted(text)} is not used"
        given.setdefault(key, text)
    return given


def _base(given: dict[str, str], files: Files, problems: Problems) -> Scenario:
    is_named = "model" in given
    try:
        model = model_from(given.pop("model"), files) if is_named else default_model()
    except InputError as error:
        model, problems["model"] = default_model(), str(error)
    if place := country.named(model if is_named else None, given, problems):
        return place
    try:
        return linked_defaults(model, given.pop("preset", None) or None)
    except InputError as error:
        problems["preset"] = str(error)
        return linked_defaults(model, None)


def _apply(scenario: Scenario, edits: list[tuple[str, Edit]], problems: Problems) -> Scenario:
    for key, edit in edits:
        try:
            scenario = edit(scenario)
        except InputError as error:
            problems[key] = str(error)
    return scenario


def _apply_together(
    scenario: Scenario,
    texts: dict[str, str],
    edit: Callable[[dict[str, str], Scenario], Scenario],
    prefix: str,
    problems: Problems,
) -> Scenario:
    """Apply all at once, as b1 and d may be valid only together; if that fails, one by one."""
    try:
        return edit(texts, scenario)
    except InputError:
        singly: list[tuple[str, Edit]] = [
            (prefix + name, partial(edit, {name: text})) for name, text in texts.items()
        ]
        return _apply(_apply(scenario, singly, {}), singly, problems)


def _set(key: str, text: str, scenario: Scenario) -> Scenario:
    if key == "years":
        return scenario.but(years=text)
    if key == country.FROM:
        return scenario.but(acts_from=text)
    if key == country.RAMP:
        return scenario.but(scale_up=text)
    if key == "calendar":
        return scenario.but(calendar=None if text == NONE else text)
    if key == "start" and text in (ENDEMIC, NUMBERS):
        return scenario.but(start=ENDEMIC if text == ENDEMIC else _numeric_start(scenario))
    if key == "start":
        raise InputError(f"start must be '{ENDEMIC}' or '{NUMBERS}', not {quoted(text)}")
    raise unknown("key", key, [*scenario.model.parameters, *sorted(LINK_KEYS)])


def _with_start(counts: dict[str, str], scenario: Scenario) -> Scenario:
    return scenario.but(start={**_numeric_start(scenario), **counts})


def _with_change(text: str, scenario: Scenario) -> Scenario:
    return scenario.but(changes=[*scenario.changes, Change.parse(text)])


def _numeric_start(scenario: Scenario) -> dict[str, float]:
    model = scenario.model
    starts = scenario.start, linked_defaults(model, None).start, model.declared_start
    start = next(each for each in starts if not isinstance(each, str))
    return dict(zip(model.compartments, start, strict=True))
