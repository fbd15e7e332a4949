"""The names of a sweep's columns: which are keys of the case, which nearly are, and which hold results."""

import difflib
import re
from functools import lru_cache

from limitanalysis.case.case import TABLES
from limitanalysis.files.cells import bare

RESULTS = ("status", "lower", "upper", "message")
FINGERPRINT = "fingerprint"
#: The fingerprint of a row that holds no result, and is made afresh by every run.
NO_RESULT = "none"

_HOMES = {name: table for table, kind in TABLES.items() for name in kind.model_fields}
_KEY = re.compile(r"(?:([a-z]+?)[._]?(?:(\d{1,3})[._]|(?<=[._])))??(" + "|".join(_HOMES) + ")")
#: Symbols and short words that engineers use for a key. They are too loose to be taken as the key itself.
_SYMBOLS = {
    "friction_angle": "phi φ ϕ friction",
    "cohesion": "c cu su",
    "unit_weight": "gamma γ weight density",
    "width": "b diameter",
    "embedment": "df depth",
    "slope_angle": "beta β slope",
    "slope_height": "h height",
    "surcharge": "q",
    "eccentricity": "e",
    "kh": "k kx k_h pga",
    "kv": "k_v",
}


def plain(name: str) -> str:
    """A column's name in lower case, with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", bare(name).lstrip("# ").lower())


@lru_cache(maxsize=1024)
def case_key(name: str) -> str | None:
    """The dotted key that a column's name spells, such as ``seismic.kh`` or ``soil.2.cohesion``; None if none."""
    text = plain(name)
    found = _KEY.fullmatch(text)
    if found is None:
        return text if text == "title" else None
    table, layer, key = found.groups()
    if table not in (None, _HOMES[key]) or (layer and table != "soil"):
        return None
    return f"soil.{int(layer)}.{key}" if layer else f"{_HOMES[key]}.{key}"


@lru_cache(maxsize=1024)
def near_key(name: str) -> str | None:
    """The key that a column which is no key was probably meant to be."""
    text = re.sub(r"_?[(\[][^()\[\]]*[)\]]$|_(?:kpa|deg|degrees|m)$|['′°]", "", plain(name[:80]))
    table, _, word = text.rpartition(".")
    in_table = table.split(".")[0].rstrip("0123456789[]") in TABLES
    close = [key for key, symbols in _SYMBOLS.items() if word in symbols.split()]
    close += [key for key in _HOMES if sorted(key) == sorted(word)]
    close += difflib.get_close_matches(word, _HOMES, n=1, cutoff=0 if in_table else 0.78)
    close += [key for key in _HOMES if f"_{key}_" in f"_{word}_"]
    return f"{_HOMES[close[0]]}.{close[0]}" if close else None


def key_type(key: str) -> type:
    """Whether a key takes text, a flag or a number."""
    name = key.rsplit(".")[-1]
    if name in ("title", "shape"):
        return str
    return bool if TABLES[_HOMES[name]].model_fields[name].annotation is bool else float
