"""The kinds of field that can be stored. A file names one of these, and so can never name code to be run."""

from importlib import import_module
from typing import NamedTuple

from limitanalysis.results.proof import Storage


class _Kind(NamedTuple):
    """Where a kind's code is, as "module:name" within this package. It is loaded only when the kind is met."""

    storage: str
    classes: tuple[str, ...] = ()  #: the fields that are written under this name; none if it is only read


_FIELDS = "elements.fields"
#: By the name in a file.
KINDS = {
    "velocities": _Kind(
        "elements.stored:VELOCITIES",
        (
            f"{_FIELDS}.section:SectionVelocities",
            f"{_FIELDS}.revolve:RevolvedVelocities",
            f"{_FIELDS}.solid:SolidVelocities",
        ),
    ),
    "stresses": _Kind(
        "elements.stored:STRESSES",
        (f"{_FIELDS}.section:SectionStresses", f"{_FIELDS}.revolve:RevolvedStresses", f"{_FIELDS}.solid:SolidStresses"),
    ),
    "velocities from afar": _Kind("studies.stored.afar:FROM_AFAR", ("elements.afar:CollapseFromAfar",)),
    "blocks": _Kind("mechanisms.stored:BLOCKS", ("mechanisms.field:BlockField",)),
    "circle": _Kind("mechanisms.disc.stored:COLLAPSE", ("mechanisms.disc.collapse:Collapse",)),
    "slip surfaces": _Kind("published.stored:SLIP_SURFACES", ("published.estimate:SlipSurfaces",)),
    # Version 0.2.0 wrote these names too.
    "solid velocities": _Kind("elements.stored:VELOCITIES"),
    "solid stresses": _Kind("elements.stored:STRESSES"),
    "swept": _Kind("mechanisms.disc.stored:COLLAPSE"),
}


def kind_of(field: object) -> str | None:
    """The name under which a field is stored; None if its class has none. A subclass may hold more, so it has none."""
    own = f"{type(field).__module__.removeprefix('limitanalysis.')}:{type(field).__name__}"
    return next((name for name, kind in KINDS.items() if own in kind.classes), None)


def storage(kind: str) -> Storage:
    """The functions that store and restore a kind of field."""
    module, name = KINDS[kind].storage.split(":")
    found: Storage = getattr(import_module(f"limitanalysis.{module}"), name)
    return found
