"""The glossary, and finding its terms in a text."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from tbdash import tomlfile
from tbdash.lessons.schema import Glossary, Term


@cache
def shipped_terms() -> dict[str, Term]:
    content = tomlfile.read_bytes(Path(__file__).with_name("glossary.toml"))
    return tomlfile.parse(content, Glossary).terms


class Vocabulary:
    """Terms, known by any of their spellings, in any case and with or without a plural s."""

    def __init__(self, terms: Mapping[str, Term]) -> None:
        self.terms = terms
        self._names = {
            spelling.casefold(): name
            for name, term in terms.items()
            for spelling in (name, *term.also)
        }
        # The longest first, so that "effective reproduction number" is not taken for its end.
        self._spellings = sorted(self._names, key=len, reverse=True)
        groups = ")|(".join(r"\s+".join(map(re.escape, each.split())) for each in self._spellings)
        self._pattern = re.compile(rf"(?<![\w-])(?:({groups}))s?(?![\w-])", re.IGNORECASE)

    def split(self, text: str, seen: set[str]) -> Iterator[tuple[str, str | None]]:
        """The text as (piece, term or `None`). Only terms not in `seen` count; they are added."""
        position = 0
        for match in self._pattern.finditer(text):
            if (name := self._name(match)) not in seen:
                seen.add(name)
                yield text[position : match.start()], None
                yield match[0], name
                position = match.end()
        yield text[position:], None

    def new_in(self, text: str, seen: set[str]) -> dict[str, str]:
        """The meaning of each term that the text is the first to use."""
        return {name: self.terms[name].meaning for _, name in self.split(text, seen) if name}

    def _name(self, match: re.Match[str]) -> str:
        assert match.lastindex
        return self._names[self._spellings[match.lastindex - 1]]


@cache
def shipped_vocabulary() -> Vocabulary:
    return Vocabulary(shipped_terms())
