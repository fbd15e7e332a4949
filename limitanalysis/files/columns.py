"""The names of a sweep's columns: which are keys of the case, which nearly are, and which hold results."""

import difflib
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import dropwhile, islice, takewhile

from limitanalysis.files.cells import bare
from limitanalysis.files.keys import KEYS, NUMBERED, described
from limitanalysis.files.units import SYSTEMS, is_unit, spells

RESULTS = ("status", "lower", "upper", "message")
#: The column that states the units of results that are not in SI.
UNIT_SYSTEM = "unit_system"
FINGERPRINT = "fingerprint"

_TOTALS = ("total", "totals", "sum", "subtotal", "grand_total", "summe", "gesamt", "totale", "somme", "итого", "合計")
_LONGEST_NAME = 80
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_DOTTED = re.compile(r"([a-z]+)(?:[._]?(\d{1,3}))?[._](.+)")
_TABLES = {key.split(".")[0] for key in KEYS if "." in key}
_BARE = {key.rsplit(".")[-1]: key for key, entry in KEYS.items() if entry.bare}
_UNDOTTED = {key.replace(".", "_"): key for key in KEYS}
#: Every word for a key, without underscores, so that ``s_u`` is ``su``.
_WORDS = {word.replace("_", ""): key for key, entry in KEYS.items() for word in entry.synonyms.split()}
_WORDS |= {word.replace("_", ""): key for word, key in _BARE.items()}
#: Synonyms that are also everyday words, or parts of them, and so say nothing inside a longer name.
_ONLY_ALONE = {"load", "height", "weight", "depth", "shear", "interface", "title", "dia", "fi", "wt", "mi", "mb", "av"}


def plain(name: str) -> str:
    """A column's name in lower case, with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", bare(name).lstrip("# ").lower())


def is_total(cell: str) -> bool:
    """Whether a cell labels its row as a total."""
    return plain(cell).rstrip(":") in _TOTALS


@lru_cache(maxsize=1024)
def key_and_unit(name: str) -> tuple[str | None, str]:
    """The dotted key that a column's name spells, and the unit that follows it, be that right or wrong."""
    text = " ".join(bare(name).split())
    if len(text) > _LONGEST_NAME:
        return None, ""
    if key := _spelled_key(text):
        return key, ""
    if (found := _BRACKETED.fullmatch(text)) and (key := _spelled_key(found[1])):
        return key, found[2].strip()
    for gap in re.finditer(r"[ ,_/]+(?:in )?|(?=°)", text):
        if is_unit(text[gap.end() :]) and (key := _spelled_key(text[: gap.start()])):
            return key, text[gap.end() :]
    return None, ""


def fits(key: str, unit: str, system: str) -> bool:
    """Whether a heading's unit is the key's in this system. The key's symbol, as in ``Width (B)``, is no unit."""
    entry = described(key)
    if not unit or entry.dimension not in SYSTEMS[system]:
        return True
    is_symbol = not is_unit(unit) and unit.lower().rstrip("'′") in entry.synonyms.split()
    return is_symbol or spells(unit, SYSTEMS[system][entry.dimension])


@lru_cache(maxsize=1024)
def case_key(name: str) -> str | None:
    """The dotted key of a column, such as ``seismic.kh`` or ``soil.2.cohesion``; None if it has none or no fit unit."""
    key, unit = key_and_unit(name)
    return key if key and any(fits(key, unit, system) for system in SYSTEMS) else None


@lru_cache(maxsize=1024)
def near_key(name: str) -> str | None:
    """The key that a column which is no key was probably meant to be."""
    text = re.sub(r"_?[(\[][^()\[\]]*[)\]]$|['′’°,]", "", plain(name[:_LONGEST_NAME]))
    table, _, last = text.rpartition(".")
    parts = [part for part in last.split("_") if part]
    whole = "".join(parts)
    in_table = table.split(".")[0].rstrip("0123456789[]") in _TABLES
    trimmed = "".join(part for part in parts if part not in ("eff", "effective") and not is_unit(part))
    words = [whole, whole.rstrip("0123456789"), trimmed]
    words += [word for word in _BARE if sorted(word) == sorted(last)]
    words += difflib.get_close_matches(last, _BARE, n=1, cutoff=0 if in_table else 0.78)
    runs = ("".join(parts[first : first + size]) for size in (3, 2, 1) for first in range(len(parts) - size + 1))
    words += [run for run in runs if (len(run) > 1 or not run.isascii()) and run not in _ONLY_ALONE]
    words += difflib.get_close_matches(whole, [word for word in _WORDS if len(word) > 6], n=1, cutoff=0.85)
    return next(filter(None, (_WORDS.get(word.replace("_", "")) for word in words)), None)


def _spelled_key(name: str) -> str | None:
    text = plain(name)
    if text in _BARE:
        return _BARE[text]
    if key := _UNDOTTED.get(f"soil_{text.replace('.', '_')}"):  # such as anisotropy.shear
        return key
    found = _DOTTED.fullmatch(text)
    if found is None:
        return None
    table, number, rest = found.groups()
    key = _UNDOTTED.get(f"{table}_{rest.replace('.', '_')}")
    if key is None or number is None:
        return key
    return key.replace(".", f".{int(number)}.", 1) if table in NUMBERED else None


def method_columns(names: Iterable[str]) -> list[str]:
    """The columns that stand where a sweep writes its methods: after ``message``, and before its last columns."""
    after = islice(dropwhile(lambda name: plain(name) != RESULTS[-1], names), 1, None)
    return list(takewhile(lambda name: plain(name) not in (UNIT_SYSTEM, FINGERPRINT), after))
