"""Hand-made meshes and fields that would prove something false, each beside a true one that passes."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
import shapely

import limitanalysis as la
from geometry import bernstein
from geometry.mesh.simplex import SimplexMesh
from limitanalysis.domain.fields import Velocities
from limitanalysis.domain.kinematics import AXIAL, PLANE, SOLID
from limitanalysis.domain.section import Box, SectionMesh
from limitanalysis.elements.bound import upper_bound
from limitanalysis.elements.stability import needs_footprint
from limitanalysis.elements.stored import _restore_layout
from limitanalysis.mechanisms.disc.collapse import FINITE_ELEMENT_FIELD
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.results.proof import Arrays, Unsound
from limitanalysis.studies.stored.kinds import storage
from limitanalysis.verify.cover import covers
from limitanalysis.verify.disc import fourier
from limitanalysis.verify.disc.coordinates import motion_in_radii
from limitanalysis.verify.solid_cover import _has_true_mirrors
from limitanalysis.verify.velocity import check_velocities

CLAY = la.Case(footing={"width": 1}, soil={"cohesion": 100, "unit_weight": 18})
POINTS = [(0, -3), (3, -3), (3, 0), (0.5, 0), (0, 0)]
TRIANGLES = [(0, 1, 3), (1, 2, 3), (0, 3, 4)]
HAIR = 1e-12
#: A quay whose ground is full of water, beside a lake that is 1 m deep.
QUAY = {"surface": [[-10, 0], [2, 0], [2, -4], [10, -4]], "water_table": [[-10, 0], [2, 0], [2, -3], [10, -3]]}


def domain_of(problem, points, triangles, walls=(-3, 3, -3), kinematics=PLANE):
    points, triangles = np.array(points, dtype=float), np.array(triangles)
    box = Box(problem, "greatest" if problem.loaded else "ground", *walls, kinematics)
    mesh = SimplexMesh(points, triangles, problem.section.zone_at(points[triangles].mean(axis=1)))
    return SectionMesh(box, box.named(mesh), np.zeros(0, dtype=int)).domain


def triangles_of(ring):
    triangles = shapely.orient_polygons(shapely.constrained_delaunay_triangles(shapely.Polygon(ring)).geoms)
    return [list(each.exterior.coords)[:3] for each in triangles]


def joined(triangles):
    points, nodes = np.unique(np.reshape(triangles, (-1, 2)), axis=0, return_inverse=True)
    return points, nodes.reshape(-1, 3)


FORGED = {
    "one edge for contact and surface": ([(0, -3), (3, -3), (3, 0), (0, 0)], [(0, 1, 2), (0, 2, 3)]),
    "walls a hair off the box": ([(0, HAIR - 3), (3 - HAIR, HAIR - 3), (3 - HAIR, 0), *POINTS[3:]], TRIANGLES),
    "a sliver in the air": ([*POINTS, (1, 1e-7), (1.1, 1e-7), (1.05, 2e-6)], [*TRIANGLES, (5, 6, 7)]),
}


@pytest.mark.parametrize("name", FORGED)
def test_triangles_must_follow_the_true_outline(name):
    problem = Problem.of(CLAY)
    assert covers(domain_of(problem, POINTS, TRIANGLES), whole=True)
    assert not covers(domain_of(problem, *FORGED[name]), whole=True)


def test_no_radius_is_negative():
    problem = Problem.of(CLAY.with_values({"footing.shape": "circle"}))
    assert covers(domain_of(problem, POINTS, TRIANGLES, kinematics=AXIAL), whole=False)
    bulging = domain_of(problem, [*POINTS, (-1e-7, -1.5)], [*TRIANGLES, (0, 4, 5)], kinematics=AXIAL)
    assert not covers(bulging, whole=False)


@pytest.mark.parametrize("name", ["dissipation", "residual", "correction"])
def test_no_cost_is_negative(name):
    balance = Balance(Problem.of(CLAY), np.array([0.0, -1.0, 0.0]), 1.0, 0.0, 0.0, 0.0, 0.0)
    assert balance.admissible and not replace(balance, **{name: -1e-9}).admissible


def test_an_edge_may_not_pass_the_level_of_a_lake():
    problem = Problem.of(la.Case(footing={"width": 2, "x": 0}, soil={"cohesion": 30, "unit_weight": 20}, ground=QUAY))
    # In widths the lake's level is at (1, −1.5).
    for level, passes in (([(1, -1.5)], True), ([], False)):
        ring = [(-6, -3), (6, -3), (6, -2), (1, -2), *level, (1, 0), (0.5, 0), (-0.5, 0), (-6, 0)]
        quay = [(-6, -3), (1, -3), *ring[3:]]
        bed = [(1, -3), *ring[1:4]]
        domain = domain_of(problem, *joined(triangles_of(quay) + triangles_of(bed)), walls=(-6, 6, -3))
        assert covers(domain, whole=True) == passes


@pytest.mark.slow
@pytest.mark.parametrize("side", [1, -1])
def test_blocks_feel_the_true_push_of_a_lake(side):
    """With the soil split at the lake's level, no edge passes it, and finite elements give 43.45 to 43.76 kPa."""
    ground = {name: [[side * x, y] for x, y in line[::side]] for name, line in QUAY.items()}
    soil = {"cohesion": 30, "friction_angle": 30, "unit_weight": 20}
    assert 43.45 < la.solve(la.Case(footing={"width": 2, "x": 0}, soil=soil, ground=ground), method="spiral").upper < 47


@pytest.mark.parametrize(("setback", "is_needed"), [(0, True), (3, False)])
def test_a_fast_speck_does_not_hide_the_motion_of_the_footprint(setback, is_needed):
    ground = {"slope_angle": 90, "slope_height": 1, "setback": setback, "surcharge": 400}
    case = la.Case(footing={"width": 4}, soil={"cohesion": 100, "friction_angle": 10}, ground=ground)
    # In heights from the crest: a wedge at the face, and a speck far from it.
    wedge = [(-1, 0), (0, -1), (0, 0)]
    speck = [(-10 - 1e-5, 0), (-10, -1e-5), (-10 + 1e-5, 0)]
    rest = triangles_of([(-30, -30), (30, -30), (30, -1), (0, -1), (-1, 0), *speck[::-1], (-30, 0)])
    domain = domain_of(Problem.of(case, loaded=False), *joined([wedge, speck, *rest]), walls=(-30, 30, -30))
    soil = np.full((len(domain.mesh), 3, 2), 1e-14)  # the trace of motion that a solver leaves
    soil[0] = np.cos(np.radians(34.9)), -np.sin(np.radians(34.9))
    soil[1] = 0, 1000
    field = Velocities(soil, np.zeros((len(soil), 1, 0)), np.zeros(6), np.zeros((len(domain.mesh.facets), 2, 2)))
    collapse = upper_bound(domain, check_velocities(domain, field))
    assert collapse.checked.balance.ground_factor < 1 and needs_footprint(collapse, Problem.of(case)) == is_needed


def block_of_tetrahedra(reach, loose=()):
    """The velocity domain of six cubes about a square pad, with perhaps one more tetrahedron of ``loose`` corners."""
    footing = {"width": 1, "shape": "rectangle", "length": 1}
    case = la.Case(footing=footing, soil={"cohesion": 100}, ground={"slope_angle": 30, "slope_height": 2, "setback": 2})
    nodes = list(product([-1, -0.5, 0.5, 1], [-1, 0], [0, 0.5, 1]))
    cells = [6 * i + k + np.cumsum([0, *steps]) for i, k, steps in product(range(3), range(2), permutations([6, 3, 1]))]
    if loose:
        cells.append(len(nodes) + np.arange(4))
    arrays = {"kinematics": SOLID.name, "goal": "greatest", "box": [reach, -3], "slices": 2, "degrees": [1, 1, 0]}
    arrays |= {"fanned": True, "nodes": [*nodes, *loose], "tetrahedra": cells, "directions": np.zeros(0, dtype=int)}
    arrays |= {"points": [(0.5, 0), (0, 0), (0, -1)], "triangles": [(0, 1, 2)]}
    return _restore_layout(case, Arrays({name: np.asarray(each) for name, each in arrays.items()})).velocity_domain


def test_tetrahedra_must_face_as_the_surface_does_in_a_box_of_modest_reach():
    assert covers(block_of_tetrahedra(5), whole=False)
    assert not covers(block_of_tetrahedra(1e6), whole=False)
    sliver = [(-3, 0, 1), (-2, 0, 2), (-3, 1e-6, 2), (-2, 1e-6, 1)]
    assert not covers(block_of_tetrahedra(5, sliver), whole=False)


def test_a_facet_that_is_only_near_a_mirror_is_no_mirror():
    domain = block_of_tetrahedra(5, [(-3, -1, 0), (-2, -1, 0), (-3, -2, 0), (-3, -1, HAIR)])
    assert not _has_true_mirrors(domain, domain.layout.box)


def test_a_fast_slip_of_a_smooth_disc_makes_no_jump_free():
    case = la.Case(footing={"width": 1, "shape": "circle", "roughness": 0}, soil={"cohesion": 100})
    points = np.array([(0, 0), (1, 0), (2, 0), (2, 1), (0, 1.0)])
    triangles = np.array([(0, 1, 4), (1, 3, 4), (1, 2, 3)])
    # All the mesh sinks as one body, through the soil at rest below it.
    coefficients = np.zeros((3, 2, fourier.COEFFICIENTS))
    coefficients[:, 0, fourier.DOWNWARD] = (bernstein.places(3) @ points[triangles])[..., 0]
    arrays = {"mechanism": np.asarray(FINITE_ELEMENT_FIELD), "coefficients": coefficients, "points": points}
    arrays |= {"triangles": triangles, "motion": motion_in_radii(np.array([1e9, -1.0, 0.0]))}
    with pytest.raises(Unsound, match="flow rule"):
        storage("circle").restore(case, Arrays(arrays))


def test_a_collapse_that_a_held_load_stops_is_not_laid_on_sloping_ground():
    ground = {"slope_angle": 30, "slope_height": 2, "setback": 1, "surcharge": 10}
    problem = Problem.of(la.Case(footing={"width": 1}, soil={"cohesion": 100}, ground=ground))
    slides = Balance(problem, np.array([1.0, 0.0, 0.0]), 1.0, 2.0, 0.0, 0.0, 0.0)
    assert slides.verdict()[0] == "ground_unstable"
    load = {"load.vertical": 100, "load.horizontal": -5000, "load.hold": ["horizontal"]}
    held_back = replace(slides, problem=Problem.of(problem.case.with_values(load)))
    assert held_back.verdict()[0] == "failed"
