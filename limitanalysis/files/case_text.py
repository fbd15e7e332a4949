"""A case as the text of a case file."""

import json
from typing import Any

from limitanalysis.case.case import Case


def case_text(case: Case) -> str:
    """TOML that reads back as the same case. Keys that have their defaults are left out."""
    tables = case.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    parts = ["".join(f"{key} = {_value(tables.pop(key))}\n" for key in ("title", "units"))]
    for name, given in tables.items():
        head, each = (f"[[{name}]]", given) if isinstance(given, list) else (f"[{name}]", [given])
        parts += ["\n".join([head, *_pairs(table), ""]) for table in each if table]
    return "\n".join(parts)


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_value(value)}" for key, value in table.items()]


def _value(value: Any) -> str:
    """JSON's numbers, texts and lists are TOML's too, but for one control character."""
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
