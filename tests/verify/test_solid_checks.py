"""Each check in three dimensions refuses a field or a mesh that is spoiled in its own way."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from solving import lower_on, solid_mesh, upper_on

import limitanalysis as la
from limitanalysis.domain.rigid_body import in_space
from limitanalysis.problem.problem import Problem
from limitanalysis.verify.cover import covers
from limitanalysis.verify.stress import check_stresses
from limitanalysis.verify.velocity import check_velocities

SQUARE = la.Case({"shape": "square", "width": 2}, {"cohesion": 10, "unit_weight": 18})
WELL = SQUARE.with_values(shape="circle", embedment=1.0)


def mesh_of(case):
    return solid_mesh(case, 2, 2)


@cache
def stresses(case=SQUARE):
    meshed = mesh_of(case)
    return meshed.stress_domain, lower_on(meshed, 0.01).checked.field


@cache
def velocities():
    meshed = mesh_of(SQUARE)
    return meshed.velocity_domain, upper_on(meshed, 0.01).checked.field


def in_case(body, case):
    """The same cells in other ground, whose unit of stress is the same."""
    return body.layout.posed(Problem.of(case), "greatest").domain_of(body.mesh, around=False)


def test_sound_fields_pass():
    checked = check_stresses(*stresses())
    assert checked.unbalanced.sum() < 1e-5 and checked.excess.max() < 1e-5
    assert check_velocities(*velocities()).balance.admissible


@pytest.mark.parametrize("length", [2 + 4e-16, 2 + 2e-7, 2 - 1e-3, 14 / 3 + 1e-9, 14 / 3 - 1e-9])
def test_a_rectangle_of_any_proportions_has_no_slivers(length):
    meshed = replace(mesh_of(SQUARE.with_values(shape="rectangle", length=length)), slices=3)
    assert meshed.velocity_domain.mesh.cell_sizes.min() > 1e-6 and covers(meshed.stress_domain, whole=True)


@pytest.mark.slow
def test_a_rectangle_that_is_a_square_but_for_rounding_bears_as_much():
    """A rough square on clay bears more than a strip's 2 + π, and less than the 6.05 of a circle."""
    case = la.Case({"shape": "rectangle", "width": 0.3, "length": 3 * 0.1}, {"cohesion": 1})
    assert 5.14 < lower_on(mesh_of(case), 0.01).value < 6.05


def test_a_load_that_the_base_does_not_carry():
    body, field = stresses()
    assert check_stresses(body, replace(field, load=field.load + 0.1)).unbalanced.sum() == pytest.approx(0.1, 1e-3)


def test_a_stress_that_jumps_across_a_face():
    body, field = stresses()
    soil = field.soil.copy()
    soil[np.flatnonzero(body.mesh.bounded)[-1], :, :3] += 0.1
    assert 0.01 < check_stresses(body, replace(field, soil=soil)).unbalanced.sum() < np.inf


def test_a_stress_that_does_not_carry_the_weight():
    body, field = stresses()
    heavier = replace(body, body_forces=body.body_forces * (1 + 0.1 * body.mesh.bounded[:, None, None]))
    assert 0.01 < check_stresses(heavier, field).unbalanced.sum() < np.inf


def test_shear_on_a_mirror_and_a_load_on_the_surface():
    body, field = stresses()
    real = (field.soil != 0).any(axis=2, keepdims=True)
    for uniform in ([0, 0, 0, 0, 1e-3, 0], [0, 1e-3, 0, 0, 0, 0]):
        assert np.isinf(check_stresses(body, replace(field, soil=field.soil + real * uniform)).unbalanced).all()


def test_a_stress_beyond_the_strength():
    body, field = stresses()
    assert check_stresses(body, replace(field, soil=1.05 * field.soil)).excess.max() == pytest.approx(
        0.05 * 10 / 28, 0.01
    )


def test_a_contact_beyond_its_strength():
    body, field = stresses()
    assert check_stresses(in_case(body, SQUARE.with_values(roughness=0.2)), field).excess.max() > 0.1


def test_the_side_of_an_embedded_circle_beyond_its_strength():
    body, field = stresses(WELL)
    crossed = np.isin(np.arange(len(body.mesh)), body.curved_side.cells)
    beside = crossed & ~body.mesh.touching(body.contact | body.curved_side.covered)
    # A small tension all round is within the clay's strength, but not the contact's.
    pulled = replace(field, soil=0 * field.soil + np.outer(beside, [0.01, 0.01, 0.01, 0, 0, 0])[:, None])
    assert beside.any() and check_stresses(body, pulled).excess[beside] == pytest.approx(0.01)


def test_the_least_residual_in_endless_ground():
    body, field = stresses()
    soil = field.soil * (1 + 1e-7 * (np.arange(len(field.soil)) == len(field.soil) - 1))[:, None, None]
    for spoiled in (replace(field, soil=soil), replace(field, rates=field.rates * (1 + 1e-7))):
        assert np.isinf(check_stresses(body, spoiled).unbalanced).all()


def test_a_rate_that_the_soil_cannot_bear_for_ever():
    body, field = stresses()
    rate = field.rates + np.array([1e-6, 0, 1e-6, 0, 0, 0])
    assert np.isinf(check_stresses(body, replace(field, rates=rate)).unbalanced).all()


def test_a_stress_that_grows_outwards_without_end():
    body, field = stresses()
    soil = np.where((field.soil == 0).all(axis=2, keepdims=True) & ~body.mesh.bounded[:, None, None], 1e-13, field.soil)
    assert np.isinf(check_stresses(body, replace(field, soil=soil)).unbalanced).all()


def test_a_velocity_that_breaks_the_flow_rule():
    body, field = velocities()
    swelling, parted = field.soil.copy(), field.soil.copy()
    swelling[..., 1] *= 1.01
    parted[np.abs(field.soil).sum(axis=(1, 2)).argmin()] += 0.01
    for spoiled in (
        replace(field, soil=swelling, footing=1.01 * field.footing),
        replace(field, soil=parted),
        replace(field, footing=1.01 * field.footing),
        replace(field, footing=field.footing + in_space([1e-9, 0, 0])),
    ):
        assert not check_velocities(body, spoiled).balance.admissible


def test_soil_that_passes_through_a_mirror():
    body, field = velocities()
    opened = replace(body, cut=np.zeros_like(body.cut))
    sideways = replace(field, soil=field.soil + np.array([0, 0, 0.01]))
    assert check_velocities(opened, field).balance.admissible
    assert not check_velocities(opened, sideways).balance.admissible


def test_a_mesh_that_is_not_the_ground():
    body = mesh_of(SQUARE).stress_domain
    mesh, points = body.mesh, body.mesh.points.copy()
    points[mesh.cells[mesh.bounded & (mesh.corners[..., 1] < 0).sum(axis=1).astype(bool)][0, -1], 1] -= 5
    layered = la.Case(SQUARE.footing, [{"cohesion": 10, "unit_weight": 18, "thickness": 0.77}, {"cohesion": 1}])
    assert covers(body, whole=True)
    for spoiled in (
        body.layout.domain_of(mesh.only(np.arange(1, len(mesh))), around=False),
        body.layout.domain_of(mesh.only(mesh.bounded), around=False),
        body.layout.domain_of(replace(mesh, points=points), around=False),
        in_case(body, layered),
        in_case(body, la.Case(SQUARE.footing, [layered.soil[0].model_dump() | {"thickness": 90}, {"cohesion": 1}])),
        in_case(body, SQUARE.with_values(eccentricity=0.1)),
        in_case(body, SQUARE.with_values(shape="rectangle", length=2.1)),
    ):
        assert not covers(spoiled, whole=True)


def test_each_polygon_serves_only_its_own_bound():
    meshed = mesh_of(SQUARE.with_values(shape="circle", eccentricity=0.2))
    around = meshed.domain_of(meshed.whole_mesh(for_velocity=True), around=True)
    assert not covers(around, whole=True) and not covers(meshed.stress_domain, whole=False)
