"""Downloading WHO's current round of estimates, for use on this computer."""

import os
import tempfile
import time
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from tbdash.data.limits import LIMITS, megabytes
from tbdash.data.reading import read_dataset
from tbdash.errors import InputError, TbdashError, quoted, unknown
from tbdash.numerals import exact, number_within

WHO_ADDRESS = "https://extranet.who.int/tme/generateCSV.asp"
# WHO's name for each file, the name to save it under, and a heading that it must have.
WHO_FILES = {
    "estimates": ("TB_burden_countries", "e_inc_100k"),
    "outcomes": ("TB_outcomes", "iso3"),
    "dictionary": ("TB_data_dictionary", "variable_name"),
}
ATTRIBUTION = (
    "Source: World Health Organization, Global Tuberculosis Report. WHO provides these data for "
    "public health purposes, with attribution, and not under an open licence. Each round revises "
    "past years, so do not splice rounds."
)
DEFAULT_TIMEOUT = 60
_CHUNK = 2**16
_BY_HAND = "WHO's files can also be saved from its tuberculosis data page in a browser"


class DownloadError(TbdashError):
    """A file could not be fetched."""


def fetch_who_files(
    folder: str | os.PathLike[str],
    files: Iterable[str] = WHO_FILES,
    address: str = WHO_ADDRESS,
    timeout: float | str = DEFAULT_TIMEOUT,
) -> list[Path]:
    """Save the files under today's date. Nothing is written unless every one arrives whole."""
    wanted = list(dict.fromkeys(files))
    for name in wanted:
        if name not in WHO_FILES:
            raise unknown("file", name, WHO_FILES)
    seconds = number_within(timeout, 0.1, 3600, "timeout")
    if not address.lower().startswith(("http://", "https://")):
        raise InputError(f"the address must begin with http:// or https://, not {quoted(address)}")
    contents = {}
    for name in wanted:
        contents[name] = _download(address, name, seconds)
        _check(contents[name], name)
    today = date.today().isoformat()
    saved = {f"{WHO_FILES[name][0]}_{today}.csv": content for name, content in contents.items()}
    saved[f"TB_source_{today}.txt"] = f"{ATTRIBUTION}\nFetched on {today} from {address}\n".encode()
    return [_save(Path(folder) / name, content) for name, content in saved.items()]


def _download(address: str, name: str, seconds: float) -> bytes:
    from http.client import HTTPException, IncompleteRead
    from urllib.error import HTTPError
    from urllib.request import Request, urlopen

    deadline, content = time.monotonic() + seconds, bytearray()
    host = address
    try:
        host = urlsplit(address).netloc
        url = f"{address}{'&' if '?' in address else '?'}{urlencode({'ds': name})}"
        with urlopen(Request(url, headers={"User-Agent": "tbdash"}), timeout=seconds) as reply:
            # The socket's time-out starts again with each byte, so a trickle needs a deadline too.
            while chunk := reply.read1(_CHUNK):
                content += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(content) > LIMITS.size:
                    raise DownloadError(f"{host} sent over the limit of {megabytes(LIMITS.size)}")
            if reply.length:
                raise IncompleteRead(b"")
    except HTTPError as error:
        error.close()
        raise DownloadError(f"{host} answered with error {error.code}. {_BY_HAND}") from None
    except IncompleteRead:
        raise DownloadError(f"the download from {host} was cut short; try again") from None
    except ValueError:
        raise InputError(f"{quoted(address)} is not a valid address") from None
    except (OSError, HTTPException) as error:
        cause = getattr(error, "reason", error)
        if isinstance(cause, TimeoutError):
            raise DownloadError(
                f"{host} took over {exact(seconds)} seconds; try again, or raise --timeout"
            ) from None
        detail = getattr(cause, "strerror", None) or type(cause).__name__
        raise DownloadError(
            f"cannot reach {host} ({detail}): are you offline? {_BY_HAND}"
        ) from None
    return bytes(content)


def _check(content: bytes, name: str) -> None:
    """A network's sign-in page, or WHO's page for a file that has moved, also arrives as 200 OK."""
    if WHO_FILES[name][1].encode() not in content.partition(b"\n")[0]:
        raise DownloadError(f"what arrived is not WHO's {name} file. {_BY_HAND}")
    if name == "estimates":
        read_dataset(content, name)


def _save(path: Path, content: bytes) -> Path:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            partial = Path(scratch) / path.name
            partial.write_bytes(content)
            return partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot save in {quoted(path.parent)}: {error.strerror}") from None
