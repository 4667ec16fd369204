"""The README and the docs: their examples run, and their links lead somewhere."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

import tbdash
from tests.support.servers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# These walk through files of the reader's own, and have tests of their own that follow them.
WALK_THROUGHS = {"adding-a-model.md", "writing-lessons.md"}


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page) and page.name not in WALK_THROUGHS],
    ids=lambda page: page.name,
)
def test_the_examples_run_from_an_empty_folder(page, cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, block in examples(page):
        if language == "python":
            exec(compile(block, page.name, "exec"), namespace)  # noqa: S102
            capsys.readouterr()
            continue
        for line in block.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            target = arguments.pop() if arguments[-2:-1] == [">"] else None
            assert program == "tbdash", f"mark a block that cannot be run as text: {line}"
            result = cli(*(arguments[:-1] if target else arguments))
            assert result.status == 0, (line, result.err)
            if target:
                Path(target).write_text(result.out, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


PUBLIC = [getattr(tbdash, name) for name in tbdash.__all__]
PUBLIC += [tbdash.Scenario.of, tbdash.Scenario.but, tbdash.Change.parse]


@pytest.mark.parametrize("function", [*filter(inspect.isroutine, PUBLIC)], ids=lambda f: f.__name__)
def test_a_public_function_explains_each_argument_and_its_result(function):
    signature, text = inspect.signature(function), inspect.getdoc(function)
    arguments = [name for name in signature.parameters if name != "self"]
    assert re.findall(r"(?m)^    (\w+): ", text.partition("Raises:")[0]) == arguments
    if arguments and signature.return_annotation is not None:
        assert "Returns:" in text
