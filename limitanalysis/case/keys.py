"""The keys that a case uses, by which a method refuses what it cannot honour."""

from collections.abc import Collection

from limitanalysis.case.case import Case
from limitanalysis.case.tables import ACROSS_KEYS, Table
from limitanalysis.errors import NotApplicable

#: The name of the local surcharges, which count as one key.
LOCAL_SURCHARGE = "[[surcharge]]"


def keys_in_use(case: Case) -> list[str]:
    """The keys that differ from their defaults, as ``table.key``. A key of any soil is ``soil.key``."""
    tables: list[Table | None] = [case.footing, *case.soil, case.ground, case.seismic, case.load]
    keys = []
    for table in tables:
        if table is not None:
            keys += [f"{table.table}.{key}" for key in type(table).model_fields if table.has(key)]
    if not any(soil.pore_pressure_ratio for soil in case.soil):
        # A ratio of 0 is the same as none.
        keys = [key for key in keys if key != "soil.pore_pressure_ratio"]
    # A load across of 0 is the same as none.
    zeros = {f"load.{key}" for key in ACROSS_KEYS if key not in case.load.across}
    keys = [key for key in keys if key not in zeros]
    if any(surcharge.pressure for surcharge in case.surcharge):
        keys.append(LOCAL_SURCHARGE)
    return list(dict.fromkeys(keys))


def require_accepted(case: Case, accepted: Collection[str], reason: str = "this method cannot honour it") -> None:
    """Raise ``NotApplicable``, naming every key of the case that is not among those accepted."""
    refused = [key for key in keys_in_use(case) if key not in accepted]
    if refused:
        raise NotApplicable(f"{', '.join(refused)}: {reason}")
