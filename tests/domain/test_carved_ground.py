"""The tetrahedra under a pad in ground that is not level: their volumes and loads against sums worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from solving import strip_mesh, tiny_mesh

import limitanalysis as la
from limitanalysis.domain.rigid_body import RigidBody
from limitanalysis.domain.slivers import with_slivers
from limitanalysis.elements.tetrahedra.section import Fan, first_section
from limitanalysis.verify.cover import covers

WATER = 9.81
SQUARE = {"shape": "square", "width": 2, "x": 0}
SOIL = {"cohesion": 40, "friction_angle": 10, "unit_weight": 18, "saturated_unit_weight": 20}
#: The ground falls by 1 in 5 past a circle whose base is at y = −0.7. A surcharge begins within its width.
RAMP = la.Case(
    {"shape": "circle", "width": 2, "x": 0, "embedment": 0.5, "roughness": 0.5},
    {"friction_angle": 35, "unit_weight": 18},
    ground={"surface": [[-5, 1], [5, -1]]},
    surcharge=[{"from_x": 0.3, "to_x": 3, "pressure": 20}],
)
#: A vertical face 4 m high, with the ground behind it full of water, and 1.7 m of water in front.
QUAY = {"surface": [[-10, 0], [2, 0], [2, -4], [10, -4]], "water_table": [[-10, 0], [2, 0], [2, -2.3], [10, -2.3]]}
PUSH_ON_THE_QUAY = WATER * (4**2 - 1.7**2) / 2
FIELDS = ["stress_domain", "velocity_domain"]


def total_on_facets(domain, loads, chosen):
    """The force in kN of some loads (facets, corners, 3), on the chosen facets within the box and on their images."""
    chosen = chosen & domain.mesh.bounded_facets
    problem = domain.problem
    in_mesh = domain.mesh.facet_sizes[chosen] @ loads[chosen].mean(axis=1)
    return domain.layout.box.copies * in_mesh * problem.stress * problem.length**2


@pytest.mark.slow
@pytest.mark.parametrize("field", FIELDS)
def test_a_slope_has_its_true_volume_weight_and_surcharge(field):
    ground = {"surface": [[-10, 0], [2, 0], [6, -2], [10, -2]], "water_table": [[-10, -1], [10, -1]]}
    surcharge = [{"from_x": 1.5, "to_x": 5, "pressure": 20}]
    layout = tiny_mesh(la.Case(SQUARE | {"embedment": 0.5}, SOIL, ground=ground, surcharge=surcharge))
    domain, problem, walls = getattr(layout, field), layout.problem, layout.limits
    length = 2 * walls["across"]
    # The crest is at x = 2, the shore at x = 4 and the toe at x = 6. The footing takes the place of 2 m³.
    dry = (3 - walls["left"]) * length - 2
    wet = (5 - walls["left"] + (-2 - walls["bottom"]) * (walls["right"] - walls["left"])) * length

    in_box = domain.mesh.bounded
    volumes = layout.box.copies * domain.mesh.cell_sizes[in_box] * problem.length**3
    weight = -volumes @ domain.body_forces[in_box, :, 1].mean(axis=1) * problem.stress / problem.length
    assert volumes.sum() == pytest.approx(dry + wet)
    assert weight == pytest.approx(18 * dry + (20 - WATER) * wet)
    assert total_on_facets(domain, domain.facet_loads, domain.surface) == pytest.approx(
        [0, -20 * 3.5 * length, 0], abs=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("field", FIELDS)
def test_the_water_behind_a_quay_pushes_its_face_out_by_the_difference_of_two_triangles(field):
    layout = tiny_mesh(la.Case(SQUARE, SOIL, ground=QUAY))
    domain = getattr(layout, field)
    push, _, _ = total_on_facets(domain, domain.facet_loads, domain.surface)
    assert push / (2 * layout.limits["across"]) == pytest.approx(PUSH_ON_THE_QUAY, rel=1e-5)


def test_the_water_pushes_a_quay_as_hard_under_a_strip():
    domain = strip_mesh(la.Case({"width": 2, "x": 0}, SOIL, ground=QUAY)).stress_domain
    face = domain.surface & (np.abs(domain.mesh.normals[:, 0]) > 0.5)
    push = domain.mesh.facet_sizes[face] @ domain.facet_loads[face, :, 0].mean(axis=1)
    assert push * domain.problem.stress * domain.problem.length == pytest.approx(PUSH_ON_THE_QUAY, rel=1e-5)


def half_chords(outline, x):
    """Half the length along z of a convex polygon at each x, from the corners (x, z) of its first quarter."""
    (x1, z1), (x2, z2) = outline[:-1].T, outline[1:].T
    slanting = x1 - x2 > 1e-9
    slopes = (z2 - z1)[slanting] / (x2 - x1)[slanting]
    return (z1[slanting] + slopes * (np.abs(x)[:, None] - x1[slanting])).min(axis=1)


@pytest.mark.parametrize("around", [False, True])
def test_the_loads_in_the_slivers_of_a_circle_are_those_of_the_midpoint_rule(around):
    layout = tiny_mesh(RAMP)
    problem, plan = layout.problem, layout.plan(around=around)
    footing = with_slivers(RigidBody.of(problem, layout.box.symmetry.mirrors), layout.box, plan)
    step = 1e-5
    x = np.arange(-1 + step / 2, 1, step)
    areas = 2 * (half_chords(plan.at(layout.box.rim) * problem.length, x) - np.sqrt(1 - x**2)) * step
    soil = 18 * (0.7 - 0.2 * x)
    # On sand, the surcharge's edge is spread over its pressure / the unit weight.
    surcharge = np.clip(10 + 18 * (x - 0.3), 0, 20)
    for load, pressures in ((footing.sliver_soil, soil), (footing.sliver_surcharge, surcharge)):
        forces = -pressures * areas
        expected = [0, forces.sum(), forces @ x / problem.length, 0, 0, 0]
        assert load * problem.force == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_the_velocity_mesh_covers_the_ground_where_a_surcharge_ends_within_a_circle():
    layout = tiny_mesh(RAMP)
    with_a_ring = replace(layout, section=first_section(layout.box, Fan(6, (0.4,))))
    assert covers(layout.velocity_domain, whole=False)
    assert covers(with_a_ring.velocity_domain, whole=False)
