"""A user's file that has the id of a model which shipped later."""

import shutil

import pytest

import tbdash
from tbdash.links import defaults
from tbdash.models import catalog
from tests.support.own_model import STRAINS, strains_r0


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """We ship `later`, with frozen defaults, and the user's folder has a `later` too."""
    shipped, own = tmp_path / "shipped", tmp_path / "own"
    shipped.mkdir(), own.mkdir()
    shutil.copy(catalog.model_file("combined"), shipped)
    shutil.copy(catalog.model_file("svitr"), shipped / "later.toml")
    (own / "later.toml").write_text(STRAINS, encoding="utf-8")
    frozen = {"later/": defaults.snapshot(tbdash.Scenario.of("svitr"))}
    monkeypatch.setattr(defaults, "_frozen", lambda: frozen)
    monkeypatch.setattr(catalog, "_SHIPPED", shipped)
    catalog._files.cache_clear()
    yield own
    catalog._files.cache_clear()


def test_the_users_file_wins_and_its_links_keep_their_meaning(folder):
    ours = tbdash.from_link("?v=1&model=later")
    assert tbdash.add_models(folder) == ["later"]
    theirs = tbdash.from_link("?v=1&model=later&treatment=2")
    assert tbdash.analyse(theirs).r0 == pytest.approx(strains_r0(treatment=2))
    assert catalog.is_shipped(ours.model) and not catalog.is_shipped(theirs.model)
    assert all(f"&{name}=" in tbdash.to_link(theirs) for name in theirs.parameters)
    assert list(tbdash.list_models().index) == ["combined", "later"]


def test_ours_stays_within_reach_of_links_files_and_commands(folder, tmp_path, cli):
    ours = tbdash.Scenario.of("later")
    r0 = tbdash.analyse(ours).r0
    tbdash.add_models(folder)
    assert tbdash.to_link(ours).endswith("?v=1&model=tbdash.later")
    assert tbdash.from_link(tbdash.to_link(ours)) == ours
    tbdash.save(ours, tmp_path / "saved.toml")
    assert tbdash.load_scenario(tmp_path / "saved.toml") == ours
    assert cli("analyse", "tbdash.later").json["r0"] == r0
    assert list(catalog.model_titles(ours.model)) == ["combined", "later", "tbdash.later"]


def test_other_clashes_are_refused(folder, tmp_path):
    tbdash.add_models(folder)
    for name in ("later", "combined"):
        other = tmp_path / f"with-{name}"
        other.mkdir()
        (other / f"{name}.toml").write_text(STRAINS, encoding="utf-8")
        with pytest.raises(tbdash.ModelError, match="exists already"):
            tbdash.add_models(other)
