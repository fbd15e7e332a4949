"""The two finite-element fields as plain arrays, and their checks when they are read.

A mesh is stored as the triangles of its section. Boundaries follow from the case, and a solid on level ground is swept
again. On any other its tetrahedra are stored too. The checks see to it that the cells fill the ground.

Fields that version 0.2.0 stored have no array ``kinematics``. Those that early 0.3.0 or before stored have no array
``mended``: they are as the solver left them, and are mended here.
"""

import math
from dataclasses import astuple, replace
from typing import cast, get_args

import numpy as np

from geometry import bernstein
from geometry.mesh.simplex import SimplexMesh
from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.domain.domain import Discretisation, Domain, Goal
from limitanalysis.domain.fields import Stresses, Velocities
from limitanalysis.domain.kinematics import AXIAL, PLANE, SOLID, Kinematics
from limitanalysis.domain.rigid_body import MOTIONS, in_space
from limitanalysis.domain.section import Box, SectionMesh
from limitanalysis.domain.swept import Degrees, SweptMesh
from limitanalysis.domain.swept_box import SweptBox
from limitanalysis.elements.bound import lower_bound, upper_bound
from limitanalysis.elements.far_field.base import LARGEST_FACTOR
from limitanalysis.elements.fields.base import StressField, VelocityField
from limitanalysis.elements.fields.choice import stress_field, velocity_field
from limitanalysis.elements.lower import LowerProgram, far_field_of
from limitanalysis.elements.mending import released_velocities, stresses_of
from limitanalysis.elements.scope import require_axial, require_solid
from limitanalysis.elements.stability import needs_footprint
from limitanalysis.problem.ground_alone import ground_alone
from limitanalysis.problem.problem import Problem
from limitanalysis.results.proof import Arrays, Proof, Storage, require
from limitanalysis.verify.cover import tiles_its_box
from limitanalysis.verify.stress import check_stresses
from limitanalysis.verify.tolerances import CRUSHING
from limitanalysis.verify.velocity import check_velocities

#: The highest degree of a field, and the most sectors and cuts, that are read. More could exhaust the memory.
_HIGHEST_DEGREE = 8
_HIGHEST_SOLID_DEGREE = 6
_MOST_SLICES = 64
_MOST_CUTS = 3
#: No factor on the ground's own loads is sought that is as great as this, so it limits none that is mended.
_NO_CAP = 2 * LARGEST_FACTOR
_KINEMATICS = {each.name: each for each in (PLANE, AXIAL, SOLID)}
_UNCOVERED = "its mesh does not cover the ground of this case"

# The layout


def _store_layout(domain: Domain) -> dict[str, object]:
    """The arrays from which a domain's layout can be made again."""
    layout, seismic = domain.layout, domain.problem.case.seismic
    arrays: dict[str, object] = {"kinematics": domain.kinematics.name, "goal": layout.goal}
    if isinstance(layout, SweptMesh):
        arrays |= {"box": [layout.box.reach, layout.box.bottom], "slices": layout.slices}
        arrays |= {"degrees": astuple(layout.degrees)[:3], "cuts": domain.cuts, "fanned": layout.has_extent_fan}
        if not layout.box.is_level:
            mesh = domain.mesh
            arrays |= {"nodes": mesh.points, "tetrahedra": mesh.cells, "directions": mesh.directions}
        return arrays | {"points": layout.section.points, "triangles": layout.section.cells}
    assert isinstance(layout, SectionMesh)
    arrays |= {"box": [layout.box.left, layout.box.right, layout.box.bottom], "kh": seismic.kh}
    arrays |= {"still": not (seismic.kh or seismic.kv)}
    return arrays | {"points": layout.mesh.points, "triangles": layout.mesh.cells, "zones": layout.mesh.regions}


def _is_from_0_2(arrays: Arrays) -> bool:
    return "kinematics" not in arrays.held


def _is_mended(arrays: Arrays) -> bool:
    return "mended" in arrays.held


def _restore_layout(case: Case, arrays: Arrays) -> Discretisation:
    """The layout of a stored field in the ground of a case."""
    if not _is_from_0_2(arrays):
        kinematics = _KINEMATICS[arrays.word("kinematics", _KINEMATICS)]
    elif "slices" in arrays.held:
        kinematics = SOLID
    else:
        kinematics = AXIAL if arrays.flag("revolves") else PLANE
    return _restore_sweep(case, arrays) if kinematics is SOLID else _restore_section(case, arrays, kinematics)


def _restore_section(case: Case, arrays: Arrays, kinematics: Kinematics) -> SectionMesh:
    """A stored mesh of a strip, of a circle's meridian, or of the ground alone."""
    goal = cast(Goal, arrays.word("goal", get_args(Goal)))
    if kinematics is AXIAL:
        require(goal != "ground" and case.given_footing.shape == "circle", "it is of a circle")
        require_axial(case)
    elif goal != "ground":
        require(case.given_footing.shape == "strip", "it is of a strip")
    if goal != "ground":
        problem = Problem.of(case)
    elif arrays.of_ground_alone:
        problem = ground_alone(case)
    else:
        problem = Problem.of(_state_of_ground(case, arrays), loaded=False)

    left, right, bottom = arrays.floats("box", 3).tolist()
    box = Box(problem, goal, left, right, bottom, kinematics)
    points = arrays.floats("points", -1, 2)
    triangles = arrays.indices("triangles", len(points), -1, 3)
    mesh = SimplexMesh(points, triangles, arrays.indices("zones", len(problem.layers), len(triangles)))
    require(left < -0.5 and right > 0.5 and bottom < 0, "its box does not hold the footing")
    require(len(mesh) and tiles_its_box(mesh, box), _UNCOVERED)
    return SectionMesh(box, box.named(mesh), np.zeros(0, dtype=int))


def _state_of_ground(case: Case, arrays: Arrays) -> Case:
    """The shaking under which the ground by itself was judged: the case's own, a lesser one, or none."""
    if arrays.flag("still"):
        return case.with_values(kh=0, kv=0)
    if _is_from_0_2(arrays):
        return case
    kh = float(arrays.floats("kh"))
    require(min(case.seismic.kh, 0) <= kh <= max(case.seismic.kh, 0), "its earthquake is stronger than the case's")
    return case.with_values(kh=kh)


def _restore_sweep(case: Case, arrays: Arrays) -> SweptMesh:
    """A stored section of a solid, with its sweep."""
    require_solid(case)
    goal = cast(Goal, arrays.word("goal", ("greatest", "least")))
    box = SweptBox(Problem.of(case), goal, *arrays.floats("box", 2).tolist())
    profile = box.problem.profile
    points = arrays.floats("points", -1, 2)
    triangles = arrays.indices("triangles", len(points), -1, 3)
    section = SimplexMesh(points, triangles, np.zeros(len(triangles), dtype=int))
    in_box = (section.corners >= [0, box.bottom]).all() and (section.corners <= [box.reach, profile.top]).all()
    holds_footing = box.reach > box.rim and profile.bedrock <= box.bottom < 0
    require(in_box and holds_footing and section.signed_sizes.min() > 0, _UNCOVERED)

    slices = int(arrays.indices("slices", _MOST_SLICES + 1))
    # Version 0.2.0 stored a fourth number, which was always 0.
    degrees = arrays.indices("degrees", _HIGHEST_SOLID_DEGREE + 1, 4 if _is_from_0_2(arrays) else 3)[:3]
    require(slices and degrees[:2].all(), "it has no sectors, or no degree")
    has_extent_fan = not _is_from_0_2(arrays) and arrays.flag("fanned")
    stored = None if box.is_level else _restore_tetrahedra(arrays)
    cuts = int(arrays.indices("cuts", _MOST_CUTS + 1)) if "cuts" in arrays.held else 1
    require(cuts, "its cells have no pieces")
    stress, velocity, stress_raise = degrees.tolist()
    return SweptMesh(
        box, box.named(section), slices, Degrees(stress, velocity, stress_raise, cuts), has_extent_fan, stored
    )


def _restore_tetrahedra(arrays: Arrays) -> SimplexMesh:
    """Stored tetrahedra that make a mesh. Whether it is the ground is left to the check of its field."""
    nodes = arrays.floats("nodes", -1, 3)
    cells = arrays.indices("tetrahedra", len(nodes), -1, 4)
    directions = arrays.indices("directions", len(nodes), -1)
    mesh = SimplexMesh(nodes, cells, np.zeros(len(cells), dtype=int), directions=directions)
    are_units = np.allclose(np.linalg.norm(nodes[directions], axis=1), 1.0) and (np.diff(directions) > 0).all()
    are_in_order = (np.diff(cells, axis=1) > 0).all() and (np.diff(mesh.bounded.astype(int)) <= 0).all()
    require(len(cells) and are_units and are_in_order and mesh.cell_sizes.min() > 0, _UNCOVERED)
    return mesh


def _coefficients(domain: Domain, arrays: Arrays, components: int) -> tuple[Floats, Floats, int]:
    """A stored field's coefficients in the cells, those of its hoop components, and its degree."""
    cells, corners = len(domain.mesh), domain.corners
    soil = arrays.floats("soil", cells, -1, components)
    counts = [len(bernstein.powers(degree, corners)) for degree in range(1, _HIGHEST_DEGREE + 1)]
    require(soil.shape[1] in counts, "it is no polynomial")
    degree = bernstein.degree_of(soil, corners)
    shape = (cells, len(bernstein.powers(degree - 1, corners)), domain.kinematics.hoops)
    if not _is_from_0_2(arrays):
        return soil, arrays.floats("hoop", *shape), degree
    return soil, arrays.floats("hoop", *shape[:2])[..., None] if domain.kinematics.hoops else np.zeros(shape), degree


# Velocity fields


def _store_velocities(field: VelocityField) -> dict[str, object]:
    found = field.bound.checked.field
    arrays = {"soil": found.soil, "hoop": found.hoop, "footing": found.footing, "parts": found.parts}
    # A field that was read from an earlier release goes on being judged as one.
    is_mended = True if field.bound.checked.crushing == CRUSHING else None
    return {**_store_layout(field.bound.domain), **arrays, "mended": is_mended}


def _restore_velocities(case: Case, arrays: Arrays) -> tuple[VelocityField, Proof]:
    """Check a stored velocity field again, and say what it proves."""
    domain = _restore_layout(case, arrays).velocity_domain
    dimension = domain.mesh.dimension
    soil, hoop, degree = _coefficients(domain, arrays, dimension)
    parts = arrays.floats("parts", len(domain.mesh.facets), len(bernstein.powers(degree, dimension)), dimension)
    footing = in_space(arrays.floats("footing", 3)) if _is_from_0_2(arrays) else arrays.floats("footing", MOTIONS)
    field = Velocities(soil, hoop, footing, parts)
    checked = check_velocities(domain, field) if _is_mended(arrays) else released_velocities(domain, field, degree)
    require(checked.balance.admissible, "its velocities are not kinematically admissible")
    bound = upper_bound(domain, checked)
    balance = replace(checked.balance, correction=checked.balance.correction - checked.spare)
    if domain.goal != "ground":
        return velocity_field(bound), balance.proof()
    fails_as_built = arrays.of_ground_alone or not needs_footprint(bound, Problem.of(case))
    return velocity_field(bound), Proof(unstable=balance.ground_factor < 1 and fails_as_built)


# Stress fields


def _store_stresses(field: StressField) -> dict[str, object]:
    bound, found = field.bound, field.bound.checked.field
    arrays = {"soil": found.soil, "hoop": found.hoop, "far": found.far, "rates": found.rates}
    loads = {"load": found.load, "factor": found.factor}
    return {**_store_layout(bound.domain), **arrays, **loads, "mended": True}


def _restore_stresses(case: Case, arrays: Arrays) -> tuple[StressField, Proof]:
    """Check a stored stress field again, and say what it proves."""
    layout = _restore_layout(case, arrays)
    if _is_from_0_2(arrays):
        arrays = _stresses_from_0_2(arrays)
    domain = layout.stress_domain
    soil, hoop, degree = _coefficients(domain, arrays, domain.kinematics.components)
    load, factor = (float(arrays.floats(name)) for name in ("load", "factor"))
    on_factor = domain.goal == "ground"
    require(factor > 0 if on_factor else factor == 1, "it does not carry the ground's own loads")

    raised_by = layout.degrees.stress_raise if isinstance(layout, SweptMesh) else 0
    rates = _restore_rates(domain, arrays)
    # Along rays each piece has a stress for every coefficient of an edge. Any other far field has a few plain numbers.
    far_shape = (len(rates), degree + 1, 3) if domain.kinematics.far_field == "rays" else (-1,)
    field = Stresses(soil, hoop, arrays.floats("far", *far_shape), rates, load, factor)
    if _is_mended(arrays):
        checked = check_stresses(domain, field, raised_by)
    else:
        program = LowerProgram(domain, degree, raised_by, cap=_NO_CAP if on_factor else None, rates=rates)
        checked = stresses_of(program, field)
    bound = lower_bound(domain, checked, raised_by, on_factor=on_factor)
    require(math.isfinite(bound.value), "its stresses are not statically admissible")
    pressure = bound.value * domain.problem.stress
    proofs = {
        "greatest": Proof(lower=pressure, least_carried=pressure),
        "least": Proof(least_carried=max(-pressure, 0.0)),
        "ground": Proof(stands=bound.value >= 1 and domain.problem.case.seismic == case.seismic),
    }
    return stress_field(bound), proofs[domain.goal]


def _restore_rates(domain: Domain, arrays: Arrays) -> Floats:
    """The rates of a stored far field. Up to early 0.3.0 a solid had one, with depth, from which the others follow."""
    if domain.kinematics is SOLID and np.shape(arrays.held.get("rates", ())) == (6,):
        return -domain.mesh.points[domain.mesh.directions, 1:2] * arrays.floats("rates", 6)
    return arrays.floats("rates", *far_field_of(domain).rates_shape)


def _stresses_from_0_2(arrays: Arrays) -> Arrays:
    """The arrays of a stress field that version 0.2.0 stored, with those that it left out or named otherwise."""
    held = arrays.held
    if "slices" not in held:
        return replace(arrays, held={"rates": np.zeros(0), **held})
    absent = {"far": np.zeros(0), "factor": np.array(1.0)}
    return replace(arrays, held={**held, **absent, "rates": arrays.floats("rate", 6)})


VELOCITIES = Storage(_store_velocities, _restore_velocities)
STRESSES = Storage(_store_stresses, _restore_stresses)
