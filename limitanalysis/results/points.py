"""What a field may offer besides its mesh, and asking it for its values at points."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from geometry.footprint import Footprint
from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.errors import InputError

if TYPE_CHECKING:
    from geometry.mechanism import Mechanism

#: With no points given, the pressure under a pad is given at this many along each side.
_GRID_POINTS = 50


class BasePressure(NamedTuple):
    """What the footing's base puts on the ground in the lower bound, from left to right, in the case's units."""

    x: Floats
    pressure: Floats  #: effective, and positive in compression
    shear: Floats  #: positive towards +x
    pore_pressure: Floats


class PadPressure(NamedTuple):
    """What the base of a circle, square or rectangle puts on the ground in the lower bound, in the case's units.

    Each array has a value for each point. The stresses are NaN at a point that is not on the base.
    """

    x: Floats
    z: Floats
    pressure: Floats  #: effective, and positive in compression
    shear: Floats  #: positive towards +x
    shear_across: Floats  #: positive towards +z
    pore_pressure: Floats


@runtime_checkable
class HasVelocities(Protocol):
    """A collapse that can be evaluated at any point."""

    def velocity_at(self, points: Floats, /) -> Floats:
        """The velocity at points (n, 2 or 3), with a row for each."""


@runtime_checkable
class HasStresses(Protocol):
    """A stress field that can be evaluated at any point."""

    def stress_at(self, points: Floats, /) -> Floats:
        """The effective stress at points (n, 2 or 3), with a row for each."""


@runtime_checkable
class HasBasePressure(Protocol):
    """A stress field that can give its tractions along the footing's base."""

    def base_pressure(self) -> BasePressure:
        """The pressure and shear under the base."""


@runtime_checkable
class HasContactStresses(Protocol):
    """A stress field that can give its tractions at any point of the footing's base."""

    def contact_stresses_at(self, points: Floats, /) -> Floats:
        """(n, 4): the pressure, the shears along x and z, and the pore pressure, at points (x, z) of the base."""


@runtime_checkable
class HasMechanism(Protocol):
    """A collapse that is made of rigid blocks."""

    @property
    def mechanism(self) -> "Mechanism":
        """The blocks as polygons, in the case's coordinates."""


@runtime_checkable
class HasDimensions(Protocol):
    """A field that says how many coordinates its points have."""

    @property
    def dimensions(self) -> int:
        """2 for a section, and 3 for a solid."""


def dimensions_of(field: object) -> int:
    """How many coordinates a field's points have. A field that does not say is a section."""
    return field.dimensions if isinstance(field, HasDimensions) else 2


def at_points(evaluate: Callable[[Floats], Floats], dimensions: int, given: ArrayLike) -> Floats:
    """Apply a function of points (n, ``dimensions``) to what a user gave: one point, or an array of any shape."""
    points = _as_points(given, "xyz"[:dimensions])
    values = evaluate(points.reshape(-1, dimensions))
    return values.reshape(*points.shape[:-1], values.shape[1])


def _as_points(given: ArrayLike, axes: str) -> Floats:
    """Check what a user gave as one point or an array of them, with a coordinate for each letter of ``axes``.

    With one axis a point is a bare number, and the result gains a last axis of length one.
    """
    try:
        points = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        points = np.full(1, np.nan)
    if len(axes) == 1:
        points = points[..., None]
    if points.shape[-1:] != (len(axes),) or not np.isfinite(points).all():
        point = axes if len(axes) == 1 else f"({', '.join(axes)})"
        raise InputError(f"points = {given!r:.60}: give one point {point}, or an array of them, in finite numbers")
    return points


def footprint_of(case: Case) -> Footprint:
    """The base of a case's footing in plan. For a strip it is a square piece of the base."""
    footing = case.given_footing
    x, _ = case.profile.origin
    length = footing.width if footing.length is None else footing.length
    return Footprint(x, footing.width, length, is_round=footing.shape == "circle")


def pressure_under(case: Case, field: HasContactStresses, given: ArrayLike | None) -> BasePressure | PadPressure:
    """The contact stresses at a user's points: values of x under a strip, and otherwise points (x, z).

    With no points, a section gives its own along the base, and a solid those of a grid.
    """
    if given is None and isinstance(field, HasBasePressure):
        return field.base_pressure()
    footprint = footprint_of(case)
    is_strip = case.given_footing.shape == "strip"
    if given is None:
        points = footprint.grid(_GRID_POINTS)
    elif is_strip:
        points = _as_points(given, "x") * [1.0, 0.0]
    else:
        points = _as_points(given, "xz")
    on_base = footprint.holds(points)
    stresses = np.full((*on_base.shape, 4), np.nan)
    stresses[on_base] = field.contact_stresses_at(points[on_base])
    x, z = np.moveaxis(points, -1, 0)
    pressure, shear, shear_across, pore_pressure = np.moveaxis(stresses, -1, 0)
    if is_strip:
        return BasePressure(x, pressure, shear, pore_pressure)
    return PadPressure(x, z, pressure, shear, shear_across, pore_pressure)
