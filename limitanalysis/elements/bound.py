"""The record of one verified bound, and what a checked field proves about its domain's goal."""

import math
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from geometry.plane import Floats
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Stresses
from limitanalysis.problem.balance import NEGLIGIBLE_LOAD, RESIDUAL_FACTOR, Balance
from limitanalysis.verify.stress import CheckedStresses
from limitanalysis.verify.velocity import CheckedVelocities

Checked = TypeVar("Checked", CheckedStresses, CheckedVelocities)


@dataclass(frozen=True, eq=False)
class Multipliers:
    """What the solver found beside a field. It shows where to refine, and proves nothing."""

    #: (cells, coefficients, components): the field that does work on the bound's own. For a velocity field it is a
    #: stress, and for a stress field a strain rate × volume.
    conjugate: Floats
    #: For a stress field, the collapse that passes through each facet of the box's walls, as speed × size.
    outflow: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True, eq=False)
class Bound(Generic[Checked]):
    """A checked field, and its bound on the goal of its domain, in the problem's units."""

    domain: Domain
    checked: Checked
    #: The bound. It is infinite where the field proves nothing; its multipliers may still show why.
    value: float
    #: For a stress field, the load that was given up in mending it; for a velocity field, the power of its residual.
    correction: float
    multipliers: Multipliers
    raised_by: int = 0  #: how many degrees above its own a stress field's strength was checked
    ceiling: float = math.inf  #: the most that the endless ground allows of that factor


Lower = Bound[CheckedStresses]
Upper = Bound[CheckedVelocities]


def upper_bound(domain: Domain, checked: CheckedVelocities, stresses: Floats | None = None) -> Upper:
    """The bound that a velocity field gives. ``stresses`` are its program's multipliers, if they are at hand."""
    multipliers = Multipliers(np.zeros_like(checked.rates) if stresses is None else stresses)
    return Bound(domain, checked, _upper_value(checked.balance, domain), checked.balance.correction, multipliers)


def _upper_value(balance: Balance, domain: Domain) -> float:
    """The upper bound that a balance gives on a domain's goal; infinite if it gives none."""
    if not balance.admissible:
        return math.inf
    if domain.goal == "ground":
        return balance.ground_factor
    if domain.goal == "least":
        # Only a motion against the load shows how much of it is needed. The goal is minus that least load.
        return balance.surplus / -balance.load if balance.load < 0 else math.inf
    _, capacity = balance.verdict()
    return math.inf if capacity is None else capacity / domain.problem.stress


def lower_bound(domain: Domain, checked: CheckedStresses, raised_by: int = 0, *, on_factor: bool = False) -> Lower:
    """The bound that a stress field gives: on the domain's load, or else ``on_factor``, that on the ground's own loads.

    It is what the field carries, less ten times its backward error. It is −∞ if the field fails the check.
    """
    field = checked.field
    size = claimed_size(domain, field, on_factor=on_factor)
    correction = RESIDUAL_FACTOR * checked.error.greatest * abs(size) if checked.admissible else math.inf
    value = -math.inf
    if size > NEGLIGIBLE_LOAD:
        value = (-field.load if domain.goal == "least" and not on_factor else size) - correction
    return Bound(domain, checked, value, correction, Multipliers(np.zeros_like(checked.stress)), raised_by)


def claimed_size(domain: Domain, stresses: Stresses, *, on_factor: bool) -> float:
    """What a stress field carries: its load, or ``on_factor`` the factor on the ground's own loads.

    A least load may be none, so for that it is at least the problem's unit.
    """
    if on_factor:
        return stresses.factor
    return max(abs(stresses.load), 1.0) if domain.goal == "least" else stresses.load


def shares(values: Floats) -> Floats:
    """The positive parts of some values, scaled to a sum of one; all zero if there are none."""
    values = np.maximum(values, 0.0)
    total = values.sum()
    return values / total if total > 0 else values


def deformation_shares(upper: Upper) -> Floats:
    """Each cell's share of the deformation in a collapse, with that of the jumps on its facets."""
    domain, mesh = upper.domain, upper.domain.mesh
    in_cells = mesh.cell_sizes * domain.kinematics.strain_size(upper.checked.rates).mean(axis=1)
    on_facets = mesh.facet_sizes * np.linalg.norm(upper.checked.jumps, axis=2).mean(axis=1)
    return shares((in_cells + mesh.shared_out(on_facets)) * domain.cell_measures)


def _flow_sizes(lower: Lower) -> Floats:
    """The deformation of each cell in the collapse that a stress field's multipliers show."""
    return np.linalg.norm(lower.multipliers.conjugate, axis=2).sum(axis=1) * lower.domain.cell_measures


def flow_shares(lower: Lower) -> Floats:
    """Each cell's share of the collapse that holds a stress field down."""
    return shares(_flow_sizes(lower))


def outflow_shares(lower: Lower) -> Floats:
    """The share of that collapse which passes through the box's walls at each cell."""
    passing = lower.domain.mesh.shared_out(lower.multipliers.outflow) * lower.domain.cell_measures
    total = passing.sum() + _flow_sizes(lower).sum()
    return passing / total if total > 0 else passing
