"""Bytes to text: by a byte-order mark, else as UTF-8, else in the likeliest code page."""

import codecs
import re
import unicodedata

from tbdash.errors import InputError, quoted

# In order of preference. They agree on digits, so a wrong guess can only garble a name.
CODE_PAGES = {
    "cp1252": "Windows, Western European",
    "cp1250": "Windows, Central European",
    "cp1251": "Windows, Cyrillic",
    "cp1254": "Windows, Turkish",
    "cp1253": "Windows, Greek",
    "cp1257": "Windows, Baltic",
    "cp1256": "Windows, Arabic",
    "mac_roman": "Macintosh",
    "cp850": "MS-DOS",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 2**18
_WORD = re.compile(rb"[A-Za-z0-9\x80-\xff]+")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_MOST_CONTROL = 0.02
_STRAY = re.compile("[\udc80-\udcff]")
_STRAYS_AS_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_PUNCTUATION = "\N{NO-BREAK SPACE}–—’‘“”…"


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed. A mark overrules `encoding`."""
    marked = _marked(content)
    guessed = None
    if marked == "utf-8" or not (marked or encoding):
        text = content.decode("utf-8", "surrogateescape")
        if _STRAY.search(text):
            if marked or _is_mostly_utf8(text[:_SAMPLE]):
                text = text.translate(_STRAYS_AS_WESTERN)
            else:
                guessed = _likeliest_code_page(content)
                text = content.decode(guessed, "replace")
    else:
        text = _decoded(content, str(marked or encoding))
    text = text.replace("\N{BYTE ORDER MARK}", "").rstrip("\x1a\0")
    if len(_CONTROL.findall(text, 0, _SAMPLE)) > _MOST_CONTROL * min(len(text), _SAMPLE):
        raise InputError("is not a table: use CSV, TSV, xlsx or xls, or a zip of one")
    return text.replace("\0", ""), guessed


def _decoded(content: bytes, encoding: str) -> str:
    try:
        text = content.decode(encoding)
        text.encode()  # a few codecs let through halves of characters, which cannot be printed
    except UnicodeError:
        raise InputError(f"is not valid {quoted(encoding)} text") from None
    except (LookupError, ValueError):
        raise InputError(f"the encoding {quoted(encoding)} is not known; try cp1252") from None
    return text


def _is_mostly_utf8(text: str) -> bool:
    """As a file is when a few letters were pasted in from an older program."""
    return sum(not each.isascii() for each in text) > 2 * len(_STRAY.findall(text))


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero byte beside each digit.
    head = content[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def _likeliest_code_page(content: bytes) -> str:
    words = [word[:40] for word in _WORD.findall(content[:_SAMPLE]) if not word.isascii()]
    sample = list(dict.fromkeys(words))[:200]
    return min(
        CODE_PAGES, key=lambda page: sum(_oddity(word.decode(page, "replace")) for word in sample)
    )


def _oddity(word: str) -> int:
    """How many signs there are that a word was decoded with the wrong code page."""
    foreign = [each for each in word if not each.isascii() and each not in _PUNCTUATION]
    letters = "".join(filter(str.isalpha, word))
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters}
    return sum(
        (
            "\N{REPLACEMENT CHARACTER}" in word,
            len(letters) > 2 and not all(map(str.isalpha, foreign)),
            len(scripts) > 1,
            any(mark in word[1:-1] for mark in "‘“”…"),
            scripts == {"LATIN"} and len(foreign) == len(letters) > 2,
            any(each.isupper() for each in foreign[word[0] in foreign :]) and not word.isupper(),
            any(map(str.isalpha, foreign)) and word[0].isdigit() and word[-1].isdigit(),
        )
    )
