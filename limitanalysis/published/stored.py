"""The slip surfaces of an estimate as plain arrays. They can be drawn again, and prove nothing."""

from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.published.estimate import SlipSurface, SlipSurfaces
from limitanalysis.results.proof import Arrays, Proof, Storage

_SHAPES = {"boundary": (-1, 2), "joints": (-1, 2, 2), "pole": (2,), "joint_forces": (-1, 2)}


def _store(field: SlipSurfaces) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for number, (label, surface) in enumerate(field.surfaces.items()):
        parts = {"label": label} | {name: getattr(surface, name) for name in _SHAPES}
        found |= {f"{name}{number}": value for name, value in parts.items()}
    return found


def _restore(case: Case, arrays: Arrays) -> tuple[SlipSurfaces, Proof]:
    surfaces = {}
    for number in range(sum(name.startswith("label") for name in arrays.held)):
        held = [name for name in _SHAPES if f"{name}{number}" in arrays.held]
        parts = {name: arrays.floats(f"{name}{number}", *_SHAPES[name]) for name in held}
        surfaces[arrays.word(f"label{number}")] = SlipSurface(**parts)
    return SlipSurfaces(surfaces), Proof()


SLIP_SURFACES = Storage(_store, _restore)
