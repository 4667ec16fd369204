"""The linter's check against old browsers catches what it should, in released scripts too."""

import subprocess

import pytest

from tests.support.servers import ROOT


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "source", "faults"),
    [
        (
            "assets/session.js",
            "entry.responseStatus; element.showPopover(); Promise.withResolvers(); list.at(-1);",
            ["responseStatus", "showPopover", "withResolvers"],
        ),
        ("assets/session.js", "/[a--b]/v;", ["regular expression flag"]),
        ("assets/new.js", "export function f(x) { return y; }", ["no-undef", "require-jsdoc"]),
        ("assets/styles/new.css", "a { text-wrap: balance; & b {} }", ["text-wrap", "nesting"]),
    ],
)
def test_what_old_browsers_lack_is_reported(file, source, faults):
    command = ["npx", "--no", "--", "eslint", "--stdin", "--stdin-filename", file]
    result = subprocess.run(command, input=source, cwd=ROOT, capture_output=True, text=True)
    assert [fault for fault in faults if fault not in result.stdout] == [], result.stderr
    assert result.returncode == 1
