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
_CAPITAL_FLAG = re.compile(r"^(\s*\w+\s*=\s*)(true|false)\b", re.IGNORECASE | re.MULTILINE)
#: A no-break space outside quotes, as text copied from a page brings.
_PASTED_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[\xa0\u202f]""")
#: Western words seldom have three accents in a row, and a title in another code page mostly does.
_GARBLED = re.compile(r"^[^#\n]*[^\x00-\x7f]{3}", re.MULTILINE)


def read_case(path: str | PathLike[str]) -> Case:
    """Read a TOML case file. Keys may be in any letter case. Raises ``InputError`` with the cause."""
    guesses: list[str] = []
    text = read_text(path, MAX_BYTES, warn=guesses.append)
    if guesses and _GARBLED.search(text):
        warnings.warn(guesses[0], stacklevel=2)
    try:
        return Case(**_lower_keys(_parse(text)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    text = _PASTED_SPACE.sub(lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(_CAPITAL_FLAG.sub(lambda match: match[1] + match[2].lower(), text))
    except RecursionError:
        raise InputError("its values are nested too deeply for a case file") from None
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
