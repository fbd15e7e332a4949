"""The two finite-element fields as plain arrays, and their checks when they are read."""

import math
from typing import Any, get_args

import numpy as np
import shapely

from geometry import bernstein
from geometry.mesh.simplex import Mesh
from limitanalysis.case.case import Case
from limitanalysis.cone.duality import with_duals
from limitanalysis.elements import axial
from limitanalysis.elements.box import Box, Goal, Meshed
from limitanalysis.elements.check import check_velocities
from limitanalysis.elements.far_field import FarField
from limitanalysis.elements.fields import StressField, VelocityField
from limitanalysis.elements.kinematics import AXISYMMETRIC, PLANE
from limitanalysis.elements.lower import LowerProgram, Stresses
from limitanalysis.elements.passes import Upper, checked_lower, proved
from limitanalysis.elements.stability import needs_footprint
from limitanalysis.elements.upper import Velocities
from limitanalysis.problem.problem import Problem
from limitanalysis.results.proof import Arrays, Proof, Storage, Unsound, require

#: The highest degree of a field that is read.
_HIGHEST = 8
_UNCOVERED = "its mesh does not cover the ground of this case"


def _of_mesh(meshed: Meshed) -> dict[str, Any]:
    """Boundaries are not kept: they follow from the case."""
    box, mesh = meshed.box, meshed.mesh
    where = {
        "goal": box.goal,
        "box": [box.left, box.right, box.bottom],
        "revolves": box.kinematics.revolves,
        "still": not (box.problem.case.seismic.kh or box.problem.case.seismic.kv),
    }
    return where | {"points": mesh.points, "triangles": mesh.triangles, "zones": mesh.regions}


def _meshed(case: Case, arrays: Arrays) -> Meshed:
    goal: Any = arrays.word("goal", get_args(Goal))
    kinematics = AXISYMMETRIC if arrays.flag("revolves") else PLANE
    shape = "circle" if kinematics.revolves else "strip"
    require(not kinematics.revolves if goal == "ground" else case.given_footing.shape == shape, f"it is of a {shape}")
    # Only the ground by itself is ever judged before the earthquake.
    state = case.with_values(kh=0, kv=0) if goal == "ground" and arrays.flag("still") else case
    problem = Problem.of(state, loaded=goal != "ground")
    if kinematics.revolves:
        require(not axial.asymmetries(case), "the case has no axial symmetry")
        axial.require_level(case)
    left, right, bottom = arrays.floats("box", 3).tolist()
    box, points = Box(problem, goal, left, right, bottom, kinematics), arrays.floats("points", -1, 2)
    triangles = arrays.indices("triangles", len(points), -1, 3)
    mesh = Mesh(points, triangles, arrays.indices("zones", len(problem.layers), len(triangles)))
    require(box.left < -0.5 and box.right > 0.5 and box.bottom < 0, "its box does not hold the footing")
    require(len(mesh) and _tiles(mesh, box), _UNCOVERED)
    return Meshed(box, box.named(mesh), np.zeros(0, dtype=int))


def _tiles(mesh: Mesh, box: Box) -> bool:
    """Whether triangles fill each zone of the box once.

    They do if all are anticlockwise and lie in their zones, the inner sides pair off, the others run along the
    outline, and the areas agree.
    """
    (polygons, zones), slack = box.polygons, 3 * box.problem.profile.tolerance
    sides = mesh.triangles * len(mesh.points) + mesh.triangles[:, [1, 2, 0]]
    if mesh.areas.min() <= 0 or len(np.unique(sides)) < sides.size:
        return False
    wider, triangles = shapely.buffer(polygons, slack, join_style="mitre"), shapely.polygons(mesh.corners)
    for zone in np.unique(mesh.regions):
        shapely.prepare(outline := shapely.union_all(wider[zones == zone]))
        if not shapely.covers(outline, triangles[mesh.regions == zone]).all():
            return False
    soil = box.problem.profile.soil(*box.walls)
    outer = shapely.linestrings(mesh.points[mesh.edges[mesh.sides[:, 1] < 0]])
    closed = shapely.covers(soil.boundary.buffer(slack), outer).all()
    return bool(closed and abs(mesh.areas.sum() - soil.area) <= slack * soil.length)


def _coefficients(meshed: Meshed, arrays: Arrays, components: int) -> tuple[np.ndarray, int]:
    soil = arrays.floats("soil", len(meshed.mesh), -1, components)
    require(soil.shape[1] in [len(bernstein.powers(each + 1)) for each in range(_HIGHEST)], "it is no polynomial")
    return soil, bernstein.degree_of(soil)


def _hoop(meshed: Meshed, arrays: Arrays, degree: int) -> np.ndarray | None:
    shape = len(meshed.mesh), len(bernstein.powers(degree - 1))
    return arrays.floats("hoop", *shape) if meshed.kinematics.revolves else None


def _store_velocities(field: VelocityField) -> dict[str, Any]:
    found = field.bound.checked.field
    return _of_mesh(field.bound.meshed) | {
        "soil": found.soil,
        "footing": found.footing,
        "parts": found.parts,
        "hoop": found.hoop,
    }


def _restore_velocities(case: Case, arrays: Arrays) -> tuple[VelocityField, Proof]:
    meshed = _meshed(case, arrays)
    soil, degree = _coefficients(meshed, arrays, 2)
    parts = arrays.floats("parts", len(meshed.inner), degree + 1, 2)
    field = Velocities(soil, arrays.floats("footing", 3), parts, _hoop(meshed, arrays, degree))
    checked = check_velocities(meshed, field)
    require(checked.balance.admissible, "its velocities are not kinematically admissible")
    bound = Upper(meshed, proved(checked.balance, meshed), checked, np.zeros_like(checked.rates))
    if meshed.box.goal == "ground":
        return VelocityField(bound), Proof(unstable=bound.value < 1 and not needs_footprint(bound, Problem.of(case)))
    return VelocityField(bound), checked.balance.proof()


def _store_stresses(field: StressField) -> dict[str, Any]:
    found, origin = field.bound.checked.field, field.bound.origin
    stresses = {"soil": found.soil, "hoop": found.hoop, "far": found.far, "load": found.load, "factor": found.factor}
    program = {"cap": origin.cap or 0.0, "rates": origin.rates, "multipliers": origin.duals}
    return _of_mesh(field.bound.meshed) | stresses | program


def _rates(meshed: Meshed, arrays: Arrays) -> np.ndarray | None:
    """The growth of the stress beyond a strip's mesh. The check of the far field judges that in the lowest layer."""
    if meshed.kinematics.revolves:
        return None
    lowest = FarField.of(meshed).lowest
    rates = arrays.floats("rates", len(lowest), 2, 3)
    require(not rates[~lowest].any(), "its stress grows without limit along a level layer")
    return rates


def _restore_stresses(case: Case, arrays: Arrays) -> tuple[StressField, Proof]:
    meshed = _meshed(case, arrays)
    problem, goal, (soil, degree) = meshed.problem, meshed.box.goal, _coefficients(meshed, arrays, 3)
    load, factor, cap = (float(arrays.floats(name)) for name in ("load", "factor", "cap"))
    require(factor > 0 if goal == "ground" else factor == 1, "it does not carry the ground's own loads")
    rates = _rates(meshed, arrays)
    # The program is only assembled. The correction for residuals rests on its multipliers, so they must be its own.
    program = LowerProgram(meshed, degree, cap=cap if goal == "ground" else None, rates=rates)
    duals = arrays.floats("multipliers", sum(batch.offset.size for batch in program.program.batches))
    solution = with_duals(program.program, duals, {"greatest": -load, "least": load, "ground": -factor}[goal])
    if solution is None:
        raise Unsound("its multipliers are not those of this load on this ground")
    field = Stresses(soil, arrays.floats("far", *program.far.shape), load, factor, _hoop(meshed, arrays, degree))
    bound = checked_lower(program, field, solution)
    require(math.isfinite(bound.value), "its stresses are not statically admissible")
    pressure = bound.value * problem.stress
    proofs = {
        "greatest": Proof(lower=pressure, borne=pressure),
        "least": Proof(borne=max(-pressure, 0.0)),
        "ground": Proof(stands=bound.value >= 1 and problem.case.seismic == case.seismic),
    }
    return StressField(bound), proofs[goal]


VELOCITIES = Storage(_store_velocities, _restore_velocities)
STRESSES = Storage(_store_stresses, _restore_stresses)
