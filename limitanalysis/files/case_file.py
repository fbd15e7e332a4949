"""The case file."""

import re
import tomllib
import warnings
from os import PathLike
from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.text import read_text

MAX_BYTES = 2**20
_TOO_DEEP = "its keys or values are nested too deeply for a case file"
_CAPITAL_FLAG = re.compile(r"^([ \t]*+\w++[ \t]*+=[ \t]*+)(true|false)\b", re.IGNORECASE | re.MULTILINE)
#: Text in quotes, even if they are never closed, and comments.
_QUOTED = r""""{3}[\s\S]*?(?:"{3}|\Z)|'{3}[\s\S]*?(?:'{3}|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*"""
#: A no-break space outside quotes, as text copied from a page brings.
_PASTED_SPACE = re.compile(rf"({_QUOTED})|[\xa0\u202f]")
#: No key of a case has more than three parts, and the parser's time and memory grow with the square of their number.
_DEEP_KEY = re.compile(r"(?:\.[\w \t-]*+){32}")
#: Western words seldom have three accents in a row, and a title in another code page mostly does.
_GARBLED = re.compile(r"^[^#\n]*[^\x00-\x7f]{3}", re.MULTILINE)


def read_case(path: str | PathLike[str], encoding: str | None = None) -> Case:
    """Read a TOML case file. Keys may be in any letter case. Raises ``InputError`` with the cause.

    ``encoding`` is the file's code page, such as ``"cp932"``, if it is not Unicode.
    """
    guesses: list[str] = []
    text = read_text(path, MAX_BYTES, encoding, guesses.append)
    try:
        case = Case(**_lower_keys(_parse(text)))
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except InputError as error:
        raise InputError(". ".join([f"{path}: {error}", *guesses])) from None
    if guesses and (_GARBLED.search(text) or "\ufffd" in case.title):
        warnings.warn(guesses[0], stacklevel=2)
    return case


def _parse(text: str) -> dict[str, Any]:
    text = _PASTED_SPACE.sub(lambda match: match[1] or " ", text)
    if _DEEP_KEY.search(re.sub(_QUOTED, "", text)):
        raise InputError(_TOO_DEEP)
    try:
        return tomllib.loads(_CAPITAL_FLAG.sub(lambda match: match[1] + match[2].lower(), text))
    except ValueError as error:
        where = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip() if where else text.strip().rsplit("\n")[-1]
        raise InputError(
            f"this is not valid TOML: {error}: {line[:80]!r}. Write key = value, each key once, numbers with a "
            "decimal point and no unit, and text in straight quotes"
        ) from None


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, item in value.items():
        name = key.strip().lower()
        if name in lowered or name == "self":
            raise InputError(f"the key '{key}' is " + ("given twice" if name in lowered else "not known"))
        lowered[name] = _lower_keys(item)
    return lowered
