"""Where in a TOML file a mistake lies, from its message. `tomllib` keeps no positions."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+\''''
_TOKEN = re.compile(rf"""#[^\n]*|{_STRING}|[\[\]{{}}=,.\n]|[^\s\[\]{{}}=,.#"']+""", re.DOTALL)
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
# One of the keys that a message begins with, as in "flows.2 ('infection'): rate: ".
_BLAMED = re.compile(rf"([^:(']+?)(?: \((?:{_QUOTED})\))?: ")
_SYNTAX = re.compile(r"\(at (?:line ([1-9]\d{0,8}), column \d+|end of document)\)(?:;|$)")
# Comments, and the fences around a file that was pasted from a chat.
_SKIPPED = ("#", "```", "~~~")

Key = tuple[str, ...]


class Position(NamedTuple):
    """A stretch of one line. Lines count from 1 and columns from 0; `end` is left out."""

    line: int
    begin: int
    end: int


def position_of(message: str, text: str) -> Position | None:
    """What an error from reading `text` blames, or `None` if that is the file as a whole.

    A key that is missing is blamed on its table. A name that the cause quotes is picked out.
    """
    if is_about_the_file(message):  # which need not be TOML, and so is not scanned
        if not (syntax := _SYNTAX.search(message)):
            return None
        lines = text.rstrip().split("\n")
        line = min(int(syntax[1] or len(lines)), len(lines))
        return Position(line, 0, len(lines[line - 1]))
    spans, key, at = _Scanner(text).spans, (), 0
    while blamed := _BLAMED.match(message, at):
        key, at = (*key, *blamed[1].removeprefix("row ").split(".")), blamed.end()
    while key and key not in spans:
        key = key[:-1]
    if not key:
        return None
    # A cause such as "start has 2 entries" begins with the key that it is about.
    begin, end = spans.get((*key, message[at:].partition(" ")[0]), spans[key])
    for name in re.findall(r"^unknown [\w ]+ '([\w +-]+)'", message[at:]):
        begin, end = _mention(name, text, key, spans) or (begin, end)
    start = text.rfind("\n", 0, begin) + 1
    width = len(text[begin:end].split("\n")[0])
    return Position(text.count("\n", 0, begin) + 1, begin - start, begin - start + width)


def is_about_the_file(message: str) -> bool:
    """Whether the message expects the file's name before it, as "is empty" does."""
    return message.startswith("is ")


def _mention(
    name: str, text: str, key: Key, spans: dict[Key, tuple[int, int]]
) -> tuple[int, int] | None:
    """The name under `key`: as a whole value if it is one, or else within a value or as a key."""
    under = [span for each, span in spans.items() if each[: len(key)] == key]
    word = re.escape(name)
    whole, alone = rf"""["']({word})["']""", rf"(?<!\w)({word})(?!\w)"
    for pattern in (f".*?{whole}", f"[^=]*+=.*?{alone}", f".*?{alone}"):
        for begin, end in under:
            if found := re.compile(pattern, re.DOTALL).match(text, begin, end):
                return found.span(1)
    return None


class _Scanner:
    """Finds the span of each key with its value, in valid TOML. Entries of a list count from 1."""

    def __init__(self, text: str) -> None:
        self.spans: dict[Key, tuple[int, int]] = {}
        tokens = _TOKEN.finditer(text)
        self._tokens = [each for each in tokens if not each[0].startswith(_SKIPPED)][::-1]
        self._end = 0
        self._entries: Counter[Key] = Counter()
        table: Key = ()
        while self._tokens:
            if self._next == "\n":
                self._take()
            elif self._next == "[":
                table = self._header()
            else:
                self._pair(table)

    @property
    def _next(self) -> str:
        return self._tokens[-1][0] if self._tokens else ""

    @property
    def _begin(self) -> int:
        return self._tokens[-1].start() if self._tokens else self._end

    def _take(self) -> str:
        if not self._tokens:
            return ""
        token = self._tokens.pop()
        self._end = token.end()
        return token[0]

    def _until(self, stop: str) -> Iterator[str]:
        """The parts of a dotted key."""
        while (token := self._take()) not in (stop, ""):
            if token not in "[].":
                yield token.strip("\"'")

    def _note(self, key: Key, begin: int) -> None:
        """A dotted key also stands for the tables that it is the first to name."""
        for length in range(1, len(key) + 1):
            self.spans.setdefault(key[:length], (begin, self._end))

    def _header(self) -> Key:
        begin = self._begin
        self._take()
        is_list, names = self._next == "[", list(self._until("]"))
        key: Key = ()
        for place, name in enumerate(names, start=1):
            key = (*key, name)
            self._entries[key] += is_list and place == len(names)
            if self._entries[key]:
                key = (*key, str(self._entries[key]))
        if is_list:
            self._take()
        self._note(key, begin)
        self.spans[key] = (begin, self._end)
        return key

    def _pair(self, table: Key) -> None:
        begin = self._begin
        key = (*table, *self._until("="))
        self._value(key, begin)
        self._note(key, begin)

    def _value(self, key: Key, begin: int) -> None:
        opening, count = self._take(), 0
        if opening in ("[", "{"):
            while self._next not in ("]", "}", ""):
                if self._next in (",", "\n"):
                    self._take()
                elif opening == "{":
                    self._pair(key)
                else:
                    count += 1
                    self._value((*key, str(count)), self._begin)
            self._take()
        else:
            while self._next not in (",", "\n", "]", "}", ""):
                self._take()
        self.spans[key] = (begin, self._end)
