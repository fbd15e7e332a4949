"""A stress field is judged by each point's own values. These fields are written down by hand, and are exact."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from solving import in_case, lower_on, solid_mesh, strip_mesh

import limitanalysis as la
from limitanalysis.domain.fields import Stresses
from limitanalysis.domain.rays import RayPieces
from limitanalysis.verify.stress import check_stresses

#: Weightless clay under a crust that is ten thousand times as strong.
CRUST = la.Case({"width": 1}, [{"cohesion": 1e4, "thickness": 0.5}, {"cohesion": 1}])
#: It slides at V = 0.001 c B / 0.1, on soil at rest.
SLIDING = la.Case({"width": 1, "roughness": 0.001}, {"cohesion": 1}, load={"vertical": 1, "horizontal": 0.1})


def layered(case, lateral, vertical=0.0):
    """The field with one horizontal pressure in each layer, and one vertical pressure throughout, in kPa."""
    domain = strip_mesh(case).domain
    unit = domain.problem.stress
    stresses = -np.array([[each, vertical, 0.0] for each in lateral]) / unit
    pieces = RayPieces.of(domain)
    soil = stresses[domain.layers, None].repeat(6, axis=1)
    far = stresses[domain.problem.layers[pieces.zones], None].repeat(3, axis=1)
    hoop = np.zeros((len(soil), 3, 0))
    return domain, Stresses(soil, hoop, far, np.zeros((len(pieces), 2, 3)), vertical / unit, 1.0)


def with_pressure(domain, field, cells, pressure):
    """The field with more pressure all round in some cells, in kPa."""
    soil = field.soil.copy()
    soil[cells] -= np.array([1, 1, 0]) * pressure / domain.problem.stress
    return check_stresses(domain, replace(field, soil=soil))


def test_a_field_at_yield_throughout_is_exact():
    assert check_stresses(*layered(CRUST, [1.0, 2.0])).error.greatest < 1e-11


def test_a_strong_layer_lends_a_weak_one_no_tolerance():
    checked = check_stresses(*layered(CRUST, [1.0, 2 * (1 + 1e-6)]))
    assert checked.error.strength == approx(1e-6, rel=1e-3) and not checked.admissible


def test_a_great_pressure_buys_clay_no_tolerance():
    domain, field = layered(CRUST, [1.0, 2 * (1 + 1e-6)])
    assert with_pressure(domain, field, domain.layers == 1, 1e5).error.strength == approx(1e-6, rel=1e-3)


def test_a_pressure_whose_rounding_could_hide_an_excess_is_refused():
    """At 10²⁰ kPa the two direct stresses are one number, so the clay seems to bear no shear at all."""
    domain, field = layered(CRUST, [1.0, 200.0])
    checked = with_pressure(domain, replace(field, far=0 * field.far), domain.layers == 1, 1e20)
    assert checked.error.strength == 0 and checked.error.rounding > 1


def test_a_slender_cell_is_allowed_less_pressure():
    """Inverting the edges of a cell that is a thousand times as long as it is thick loses three figures."""
    case = la.Case({"width": 1}, [{"cohesion": 1, "thickness": 1e-4}, {"cohesion": 1}])
    domain, field = layered(case, [0.0, 0.0])
    assert with_pressure(domain, field, domain.layers == 0, 1e6).error.rounding > 1e-8


def test_a_pressure_beyond_the_box_whose_rounding_could_hide_a_force_is_refused():
    """A horizontal pressure in a level layer is in equilibrium at any size."""
    assert np.isfinite(check_stresses(*layered(CRUST, [1e6, 0.0])).error.equilibrium)
    assert np.isinf(check_stresses(*layered(CRUST, [1e20, 0.0])).error.equilibrium)


def test_sand_is_judged_by_its_friction_under_the_fields_own_pressure():
    """Rankine's passive pressure at 30° is 3 q. With e more, R − p sin φ is 0.75 e q, and p sin φ is q."""
    case = la.Case({"width": 1}, {"friction_angle": 30}, ground={"surcharge": 10})
    assert check_stresses(*layered(case, [30.0], 10.0)).admissible
    assert 0.4e-6 < check_stresses(*layered(case, [30 * (1 + 1e-6)], 10.0)).error.strength < 0.75e-6


def test_soil_with_no_weight_and_no_cohesion_borrows_from_the_weakest_other_soil():
    soils = [{"cohesion": 1e4, "thickness": 0.5}, {"cohesion": 1, "thickness": 0.5}, {"friction_angle": 30}]
    case = la.Case({"width": 1}, soils)
    domain, field = layered(case, [1.0, 1.0, 0.0])
    assert check_stresses(domain, field).admissible
    # A tension t passes the strength by t sin φ, and under a pressure of 1 kPa the strength is sin φ.
    assert with_pressure(domain, field, domain.layers == 2, -1e-6).error.strength == approx(1e-6)


def test_small_forces_in_many_cells_add_up():
    """Slivers could otherwise take a load away in steps, each of which is within the tolerance."""
    domain, field = layered(la.Case({"width": 1}, {"cohesion": 1}), [0.0])
    inner = np.flatnonzero(~domain.mesh.touching(~domain.mesh.inner))
    assert with_pressure(domain, field, inner[:1], 2e-9).admissible
    assert not with_pressure(domain, field, inner[::2], 2e-9).admissible


def test_the_weaker_soil_answers_for_a_force_between_two():
    domain, field = layered(CRUST, [0.0, 0.0])
    beside_the_clay = domain.mesh.touching(domain.interfaces) & ~domain.mesh.touching(~domain.mesh.inner)
    in_the_crust = np.flatnonzero(beside_the_clay & (domain.layers == 0))[:1]
    assert with_pressure(domain, field, in_the_crust, 1e-6).error.equilibrium == approx(0.5e-6, rel=0.01)


def test_a_great_stress_in_one_layer_buys_no_tolerance_beyond_the_box_in_another():
    domain, field = layered(CRUST, [2e4, 0.0])
    assert check_stresses(domain, field).admissible
    far = field.far.copy()
    far[RayPieces.of(domain).lowest, :, 1] -= 1e-9 / domain.problem.stress
    assert np.isinf(check_stresses(domain, replace(field, far=far)).error.equilibrium)


def test_a_great_stress_in_one_layer_buys_no_tolerance_in_the_endless_cells_of_another():
    domain = solid_mesh(CRUST.with_values(shape="square"), 1, 2).stress_domain
    mesh, unit = domain.mesh, domain.problem.stress
    is_point = mesh.is_point[mesh.cells]
    soil = np.zeros((len(mesh), 4, 6))
    soil[is_point & (domain.layers == 0)[:, None]] = np.array([-2e4, 0, -2e4, 0, 0, 0]) / unit
    field = Stresses(soil, np.zeros((len(mesh), 1, 0)), np.zeros(0), np.zeros((len(mesh.directions), 6)), 0.0, 1.0)
    assert check_stresses(domain, field).admissible
    spoiled = soil.copy()
    cell = np.flatnonzero(~mesh.bounded & (domain.layers == 1))[-1]
    spoiled[cell, is_point[cell], :3] -= 1e-8 / unit
    assert np.isinf(check_stresses(domain, replace(field, soil=spoiled)).error.equilibrium)


@pytest.fixture(scope="module")
def sliding():
    return lower_on(strip_mesh(SLIDING), 1e-6)


def test_a_contact_is_judged_by_its_own_strength(sliding):
    assert 0.00999 < sliding.value <= 0.01
    smoother = in_case(sliding.domain.layout, SLIDING.with_values(roughness=0.00099))
    assert check_stresses(smoother.domain, sliding.checked.field).error.strength == approx(0.01, rel=0.05)


def test_a_small_shear_is_not_judged_by_the_vertical_force(sliding):
    pushed = in_case(sliding.domain.layout, SLIDING.with_values(horizontal=0.1 * (1 + 1e-6)))
    assert check_stresses(pushed.domain, sliding.checked.field).error.footing == approx(1e-6, rel=0.01)


def test_a_field_that_is_no_number_is_refused():
    domain, field = layered(CRUST, [0.0, 0.0])
    assert not check_stresses(domain, replace(field, load=np.nan)).admissible
