"""The command and the file's text. tests/browser/test_published_file.py runs the file."""

import re

import pytest

import tbdash
from tbdash.web.published import document
from tbdash.web.published.bundle import bundle
from tbdash.web.server.static import plotly_bundle
from tests.support.large_models import write_both


def without_scripts(path):
    return re.sub(r"(?s)<script.*?</script>", "", path.read_text(encoding="utf-8"))


def test_the_file_is_small_and_paints_its_answer_before_any_script_runs(cli, tmp_path):
    path, site = tmp_path / "room.html", "https://tb.example.org/"
    result = cli("publish", "svitr", "--set", "area=3", "--output", path, "--site", site)
    assert (result.status, result.out) == (0, "")
    assert path.stat().st_size < 2.5e6
    markup = without_scripts(path)
    assert f'data-testid="r0">{tbdash.analyse("svitr", {"area": 3}).r0:.3f}<' in markup
    assert re.search(r'id="trajectories"[^>]*><div class="frame"><div class="sketch"', markup)
    assert re.findall(r'(?:href|src)="([^"]*)"', markup) == [
        "data:,",
        f"{site}?v=1&amp;model=svitr&amp;area=3",
    ]


@pytest.mark.parametrize(("area", "is_warned"), [(100, True), (1400, False)])
def test_a_scenario_beyond_any_real_country_says_so(cli, tmp_path, area, is_warned):
    cli("publish", "combined", "--set", f"area={area}", "--output", path := tmp_path / "room.html")
    assert ("More TB than in any real country" in without_scripts(path)) == is_warned


@pytest.mark.slow
def test_it_fits_even_with_a_plotly_that_cannot_be_trimmed(monkeypatch, tmp_path):
    monkeypatch.setattr(document, "trimmed_plotly", plotly_bundle().read_bytes)
    monkeypatch.setattr(document, "_plotly", document._plotly.__wrapped__)
    tbdash.publish("combined", tmp_path / "room.html")
    assert 1.5e6 < (tmp_path / "room.html").stat().st_size < 2.5e6


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--set", "area=-1"], "area must be from"),
        (["--site", "javascript:alert(1)"], "the site must be an address"),
        (["--output", "room.csv"], "end the file's name with .html"),
        (["--output", "missing/room.html"], "cannot be written"),
    ],
)
def test_a_refusal_leaves_an_older_file_as_it_was(cli, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    (older := tmp_path / "room.html").write_text("older")
    assert cause in cli("publish", "svitr", "--output", "room.html", *flags).refusal
    assert older.read_text() == "older"


@pytest.mark.slow
def test_a_file_gives_up_its_menus_before_it_is_refused(monkeypatch, tmp_path):
    tbdash.add_models(write_both(tmp_path))
    path = tmp_path / "room.html"
    for menus in (["by", "state"], ["by"], []):
        tbdash.publish("regions", path)
        text = path.read_text(encoding="utf-8")
        assert re.findall(r'<select data-key="view\.(\w+)"', text) == menus
        assert ("full dashboard can draw more" in text) == (len(menus) < 2)
        assert "<img src=x>" not in text
        monkeypatch.setattr(document, "MAX_BYTES", path.stat().st_size - 1)
    with pytest.raises(tbdash.InputError, match="the limit is"):
        tbdash.publish("regions", path)


def test_the_bundler_refuses_a_statement_that_it_does_not_know():
    with pytest.raises(ValueError, match=r"a\.js: cannot bundle export default"):
        bundle("a.js", {}, {"a.js": "export default 1;"})
