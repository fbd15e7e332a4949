"""The checks on the finite-element fields, and what happens when a pass goes wrong."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest
from gaps import gap_by_cell
from pytest import approx
from sites import clay, strip
from solving import in_case, lower_on, strip_mesh, upper_on

import limitanalysis as la
from geometry import bernstein
from limitanalysis.cone import solver
from limitanalysis.domain.rigid_body import in_space
from limitanalysis.elements.lower import LowerProgram
from limitanalysis.elements.method import bounds
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.triangles.adapt import for_stress, made_anew, wanted_by_velocity
from limitanalysis.settings import Settings
from limitanalysis.strength.mohr_coulomb import MohrCoulomb
from limitanalysis.verify.stress import check_stresses
from limitanalysis.verify.velocity import check_velocities


@pytest.fixture(scope="module")
def solved():
    """One pass on a case that uses every key, with the tolerances of a small gap."""
    layers = [
        {"cohesion": 5, "friction_angle": 25, "unit_weight": 18, "thickness": 1.5, "tension_cutoff": True},
        {"cohesion": 40, "cohesion_gradient": 5, "unit_weight": 19},
    ]
    ground = {
        "slope_angle": 20,
        "slope_height": 1,
        "setback": 1,
        "surcharge": 5,
        "water_depth": 0.3,
        "bedrock_depth": 4,
    }
    case = strip(soil=layers, embedment=0.6, roughness=0.7, kh=0.1, kv=0.1, eccentricity=0.2, **ground)
    meshed = strip_mesh(case)
    return upper_on(meshed, 1e-4), lower_on(meshed, 1e-4)


@pytest.mark.slow
def test_virtual_work_ties_the_two_fields_together(solved):
    upper, lower = solved
    shares = gap_by_cell(upper, lower)
    assert shares.min() > -1e-6 * shares.sum()
    assert shares.sum() == approx(upper.value - lower.value, rel=5e-3)


def test_the_stress_is_within_the_strength_between_its_coefficients(solved):
    meshed, stress = solved[1].domain.layout, solved[1].checked.field.soil
    places = np.random.default_rng(0).dirichlet([0.5] * 3, 200)
    xx, yy, xy = (bernstein.basis(3, places) @ stress).transpose(2, 0, 1)
    friction = np.radians([each.friction_angle for each in meshed.problem.strengths])[meshed.domain.layers, None]
    bearable = 2 * meshed.domain.cohesion @ places.T * np.cos(friction) - (xx + yy) * np.sin(friction)
    assert -1e-2 < (np.hypot(xx - yy, 2 * xy) - bearable).max() < 1e-6


def test_a_spoilt_stress_field_is_seen(solved):
    meshed, field = solved[1].domain.layout, solved[1].checked.field
    assert solved[1].checked.unbalanced.sum() < 1e-6
    assert check_stresses(meshed.domain, replace(field, load=field.load + 0.01)).unbalanced.sum() > 0.01
    assert check_stresses(meshed.domain, replace(field, factor=1.01)).unbalanced.sum() > 0.01
    one = field.soil.copy()
    one[len(one) // 2] -= [0.1, 0.1, 0]
    assert check_stresses(meshed.domain, replace(field, soil=one)).unbalanced.sum() > 1e-4
    magnified = replace(field, soil=1.01 * field.soil, far=1.01 * field.far, load=1.01 * field.load, factor=1.01)
    more = check_stresses(meshed.domain, magnified)
    assert more.unbalanced.sum() < 1e-6 < 1e-3 < more.excess.max()


def test_a_spoilt_velocity_field_is_refused(solved):
    meshed, field = solved[0].domain.layout, solved[0].checked.field
    one = field.soil.copy()
    one[meshed.mesh.cell_sizes.argmax()] += 0.01
    sinking = replace(field, footing=field.footing - in_space([0, 0.01, 0]))
    for wrong in (replace(field, soil=one), replace(field, soil=field.soil * [1, 0.99]), sinking):
        assert check_velocities(meshed.domain, wrong).balance.verdict() == ("failed", None)


def in_other_ground(meshed, **values):
    return in_case(meshed, meshed.problem.case.with_values(values))


def test_a_traction_beyond_the_contacts_strength_is_seen(solved):
    meshed, field = solved[1].domain.layout, solved[1].checked.field
    assert solved[1].checked.excess.max() < 1e-5
    assert check_stresses(in_other_ground(meshed, roughness=0.1).domain, field).excess.max() > 0.01


def test_a_footing_that_is_kept_level_may_not_turn(solved):
    meshed, field = solved[0].domain.layout, solved[0].checked.field
    assert not check_velocities(in_other_ground(meshed, rotation=False).domain, field).balance.admissible


def test_soil_may_not_cross_the_line_of_symmetry():
    meshed = strip_mesh(clay(roughness=0))
    field = upper_on(meshed).checked.field
    # A shift drives the soil into the wall, and as much through the mirror.
    shifted = check_velocities(meshed.domain, replace(field, soil=field.soil + np.array([0.1, 0.0])))
    wall = 0.1 * -meshed.box.bottom
    assert shifted.balance.residual * shifted.balance.flow == approx(2 * (wall + wall), rel=1e-3)


def spoilt_meshes(meshed):
    """Meshes with the same triangles and fields, which do not cover the ground as they claim to."""
    mesh, names = meshed.mesh, meshed.mesh.boundaries
    regions = mesh.regions.copy()
    regions[mesh.cell_sizes.argmax()] = regions[mesh.cell_sizes.argmin()]
    yield replace(meshed, mesh=replace(mesh, regions=regions))
    on_rock = {"surface": names["surface"][1:], "bedrock": np.vstack([names["bedrock"], names["surface"][:1]])}
    yield replace(meshed, mesh=replace(mesh, boundaries={**names, **on_rock}))
    # Rock that is claimed in the middle of the surface is far from every check of the ground beyond.
    nearest = np.linalg.norm(mesh.points[names["surface"]].mean(axis=1), axis=1).argsort()
    surface = names["surface"][nearest]
    on_rock = {"surface": surface[1:], "bedrock": np.vstack([names["bedrock"], surface[:1]])}
    yield replace(meshed, mesh=replace(mesh, boundaries={**names, **on_rock}))
    yield in_other_ground(meshed, bedrock_depth=4.5)
    yield in_other_ground(meshed, **{"soil.1.thickness": 1.2})


def test_a_mesh_that_does_not_cover_the_ground_proves_nothing(solved):
    upper, lower = solved
    for meshed in spoilt_meshes(upper.domain.layout):
        assert np.isinf(check_stresses(meshed.domain, lower.checked.field).unbalanced).all()
        assert np.isinf(check_velocities(meshed.domain, upper.checked.field).balance.residual)


@pytest.mark.parametrize("excess", [0.02, 0.05])
def test_a_solver_gains_nothing_by_passing_the_strength(monkeypatch, excess):
    meshed, honest = strip_mesh(clay()), solver.solve
    true = lower_on(meshed)
    assert true.value * (1 + excess) * meshed.problem.stress > 2 + pi
    monkeypatch.setattr(solver, "solve", lambda *given: replace(found := honest(*given), x=found.x * (1 + excess)))
    assert lower_on(meshed).value * meshed.problem.stress < 2 + pi


def test_a_stress_field_with_a_force_out_of_balance_is_refused(monkeypatch):
    meshed, honest = strip_mesh(clay()), LowerProgram.stresses
    monkeypatch.setattr(
        LowerProgram, "stresses", lambda *given: replace(found := honest(*given), load=found.load + 1e-6)
    )
    assert lower_on(meshed).value == -np.inf


def test_a_velocity_field_pays_for_missing_the_flow_rule():
    meshed = strip_mesh(clay())
    true = upper_on(meshed)
    # A footing that sinks a little into the soil does more work for the same dissipation.
    field = replace(true.checked.field, footing=true.checked.field.footing * (1 + 1e-5))
    assert check_velocities(meshed.domain, field).balance.verdict()[1] > true.value


@pytest.mark.parametrize("field", ["stress", "velocity"])
def test_a_refined_mesh_still_tiles_each_layer(solved, field):
    meshed, count = solved[0].domain.layout, 3 * len(solved[0].domain.layout.mesh)
    finer = (
        for_stress(meshed, solved[1], count)
        if field == "stress"
        else made_anew(meshed.box, meshed.domain, wanted_by_velocity(*solved), count)
    )
    assert finer.mesh.points[finer.apexes] == approx(meshed.mesh.points[meshed.apexes])
    assert len(finer.mesh) == approx(count, rel=0.2) and finer.mesh.cell_sizes.min() > 0
    assert np.bincount(finer.mesh.regions, finer.mesh.cell_sizes) == approx(
        np.bincount(meshed.mesh.regions, meshed.mesh.cell_sizes)
    )
    assert finer.mesh.facet_sizes[~finer.mesh.inner].sum() == approx(meshed.mesh.facet_sizes[~meshed.mesh.inner].sum())
    assert finer.mesh.facet_sizes[finer.domain.contact].sum() == approx(1 + 2 * 0.3)


@pytest.mark.parametrize("criterion", [MohrCoulomb(angle, cut) for angle in (0, 2, 35) for cut in (False, True)])
def test_a_criterions_power_is_the_most_that_its_stresses_can_do(criterion):
    from limitanalysis.cone.program import Program

    rates = np.random.default_rng(0).normal(size=(20, 3))
    shear = np.hypot(rates[:, 0] - rates[:, 1], rates[:, 2])
    spare = np.linspace(0, 1.5, 20) * (criterion.tension_cutoff or criterion.friction_angle > 0)
    volume = shear * (np.sin(np.radians(criterion.friction_angle)) + spare + 1e-9 * spare.any())
    rates[:, :2] += (volume - rates[:, 0] - rates[:, 1])[:, None] / 2
    program = Program()
    stress = program.variables(20, 3)
    program.apply(criterion.stress_form, np.tile(np.eye(3), (20, 1, 1)), stress, np.ones(20))
    program.add_cost(-rates, stress)
    best = solver.solve(program).at(stress)
    assert criterion.stress_excess(best, np.ones(20)) == approx(0, abs=1e-5)
    assert criterion.strain_power(rates)[0] == approx((best * rates).sum(axis=1), rel=1e-4, abs=1e-5)


def test_the_time_limit_keeps_the_first_bracket():
    result = la.solve(clay(), gap=1e-4, time_limit=1e-3)
    assert result.lower < 2 + pi < result.upper
    assert "not reached" in result.warnings[0] and "time limit" in result.warnings[0]


def test_ctrl_c_keeps_the_best_so_far():
    def interrupt(line):
        if "triangles" in line:
            raise KeyboardInterrupt

    result = la.solve(clay(), gap=1e-4, progress=interrupt)
    assert result.lower < 2 + pi < result.upper
    assert "interrupt" in result.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("spoilt", [{0, 2}, range(2, 99)], ids=["a stall is retried", "failed passes are survived"])
def test_a_solver_that_lies(monkeypatch, spoilt):
    calls, honest = [], solver.solve

    def lying(*arguments):
        solution = honest(*arguments)
        calls.append(solution)
        noise = 0.1 * np.random.default_rng(0).normal(size=len(solution.x)) * (len(calls) - 1 in spoilt)
        return replace(solution, x=solution.x + noise)

    monkeypatch.setattr(solver, "solve", lying)
    lower, upper = bounds(clay(), Settings(gap=0.03, threads=1, time_limit=3600), Strategy(most_cells=110))
    assert lower.capacity < 2 + pi < upper.capacity < 1.2 * lower.capacity
    assert len(calls) > 2 * len(upper.details["history"])
