"""Reading a user's text file, whatever saved it, and turning failures to write into plain messages."""

import codecs
import errno
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from limitanalysis.errors import InputError

Warn = Callable[[str], None]
_PIECE = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | PathLike[str], limit: int, encoding: str | None = None, warn: Warn | None = None) -> str:
    """The file's text with Unix line ends. A file of more than ``limit`` bytes is refused.

    Unicode is detected. Anything else is read in ``encoding``, or without one as Windows-1252: numbers and keys are
    the same in every Windows code page. Other text is not, so ``warn`` is told of that guess.
    """
    try:
        with open(path, "rb") as stream:
            # In pieces, since one read reserves memory for all that it is asked for.
            data = b"".join(islice(iter(lambda: stream.read(_PIECE), b""), limit // _PIECE + 1))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit / 2**20:g} MiB")
    try:
        text = _named(data, encoding) if encoding else _unicode(data)
    except LookupError:
        raise InputError(f"{path}: '{encoding}' is not an encoding: write one such as cp1251, cp932 or gbk") from None
    except UnicodeError as error:
        raise InputError(f"{path}: it cannot be read as text ({error})") from None
    guessed = text is None
    text = (data.decode("cp1252", errors="replace") if text is None else text).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    if guessed and warn is not None:
        found = re.search(r"\w{0,20}[^\x00-\x7f][^ \t\r\n,;]{0,20}", text)
        warn(
            f"{path} is not Unicode, and is read as Windows-1252. If {found[0] if found else text[:20]!r} is garbled, "
            "save it as UTF-8, or name its code page with --encoding"
        )
    elif warn is not None and (place := text.rstrip("\ufffd").find("\ufffd")) >= 0:
        line = text.count("\n", 0, place) + 1
        warn(f"{path}, line {line}: a letter is damaged, and cannot be read: {text[max(place - 9, 0) : place + 9]!r}")
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _named(data: bytes, encoding: str) -> str:
    """A file that is plainly Unicode is read as such, since one option serves all the files of a command."""
    codecs.lookup(encoding)
    for mark, marked in _MARKS:
        if data.startswith(mark):
            return data.decode(marked)
    if not data.isascii() and b"\0" not in data.rstrip(b"\0"):
        with suppress(UnicodeError):
            return data.decode("utf-8")
    return data.decode(encoding)


def _unicode(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    body = data.rstrip(b"\0")  # a power cut can leave zeros at the end
    if 4 * body.count(0) > len(body):
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    text = body.decode("utf-8", errors="replace")
    if "\ufffd" not in text or body.startswith(codecs.BOM_UTF8):
        return text
    # A code page seldom spells valid UTF-8 by chance, so a few bad bytes among good letters are only damage.
    damaged = text.rstrip("\ufffd").count("\ufffd") - body.count("\ufffd".encode())
    letters = len(text) - len(text.encode("ascii", errors="ignore")) - text.count("\ufffd")
    return text if letters > 2 * damaged or text.encode() == body else None


@contextmanager
def writing(path: str | PathLike[str]) -> Iterator[Path]:
    """Make the file's folder, and report a failure to write as bad input."""
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        yield Path(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def require_writable(path: str | PathLike[str]) -> None:
    """Refuse a file that cannot be written, without changing it. One marked read-only is refused to every user."""
    with writing(path) as target:
        if target.exists():
            if not target.stat().st_mode & 0o222:
                raise PermissionError(errno.EACCES, "it is read-only")
            open(target, "ab").close()
        tempfile.TemporaryFile(dir=target.resolve().parent).close()


@contextmanager
def replacing(path: str | PathLike[str]) -> Iterator[BinaryIO]:
    """A new file that takes the old one's place only once it is whole."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.part")
    with writing(path):
        try:
            with open(draft, "wb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def json_text(content: object) -> str:
    """Strict JSON, in ASCII so that every console can print it."""
    return json.dumps(content, indent=1, allow_nan=False, default=lambda value: value.tolist())


def write_json(content: object, path: str | PathLike[str]) -> None:
    """Write strict JSON."""
    with writing(path) as target:
        target.write_text(json_text(content) + "\n", encoding="utf-8")
