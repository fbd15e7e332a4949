"""Making the standard streams fit for any console: no letter is an error, and a warning is one plain line."""

import codecs
import io
import sys
import unicodedata
import warnings

_SPELLED = "limitanalysis.spelled"
_SIGNS = {"−": "-", "–": "-", "≤": "<=", "≥": ">=", "≈": "~", "×": "x", "·": "*", "°": " deg", "±": "+/-", "½": "1/2 "}
_SIGNS |= {"′": "'", "’": "'", "…": "...", "→": "->", "√": "sqrt", "∞": "infinity", "ç": "c", "λ": "lambda", "ϕ": "phi"}


def prepare_streams() -> None:
    """Spell out what the streams' code page lacks, and show warnings without their place in the source."""
    codecs.register_error(_SPELLED, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLED)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    if letter in _SIGNS:
        return _SIGNS[letter]
    name = unicodedata.name(letter, "")
    if name.startswith("GREEK") and len(words := name.split()) == 4 and words[2] == "LETTER":
        return words[3].lower() if words[1] == "SMALL" else words[3].title()
    unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore")
    return (unaccented or letter.encode("ascii", "backslashreplace")).decode()
