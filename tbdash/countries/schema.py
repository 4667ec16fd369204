"""What recipe.toml holds: all that calibration knows about one model."""

from functools import cache
from pathlib import Path

from tbdash import tomlfile
from tbdash.tomlfile import Table


class Roles(Table):
    transmission: str
    trend: str
    detection: str
    success: str
    coverage: str
    growth: str
    capacity: str
    death_rate: str
    area: str
    crowding: str
    prevention: str


class Ranges(Table):
    trend: tuple[float, float]
    detection: tuple[float, float]


class Levers(Table):
    levers: list[str]
    bundle: list[str]
    reactivation_flows: list[str]


class Columns(Table):
    incidence: str
    deaths: str
    population: str
    success: list[str]


class Figures(Table):
    name: str
    incidence: dict[int, float]
    deaths: dict[int, float]
    population: dict[int, float]
    success: float
    coverage: float


class Recipe(Table):
    model: str
    last_year: int
    set: dict[str, float]
    roles: Roles
    ranges: Ranges
    goal: Levers
    columns: Columns
    presets: dict[str, Figures]


@cache
def recipe() -> Recipe:
    return tomlfile.parse(Path(__file__).with_name("recipe.toml").read_bytes(), Recipe)
