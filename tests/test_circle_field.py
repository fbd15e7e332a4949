"""The free field under a circular footing, against exact values and direct calculations."""

import math
from dataclasses import replace

import meshio
import numpy as np
import pytest

import limitanalysis as la
from limitanalysis.circle import field_search, region
from limitanalysis.circle.balance import NotAdmissible, Paths
from limitanalysis.circle.bounds import factor, ground_fields, quick_fields
from limitanalysis.circle.clay import Clay
from limitanalysis.circle.field_check import recompute
from limitanalysis.circle.field_program import choose_flow
from limitanalysis.circle.quadrature import half_turn, triangle_rule
from limitanalysis.circle.space import Space, cosine_controls
from limitanalysis.cone.program import Program
from limitanalysis.cone.solver import solve
from limitanalysis.settings import Settings
from limitanalysis.strength.tresca import Base, Tresca

UNITS = math.pi * np.array([1, 1, 2])
DISC = la.Case({"shape": "circle", "width": 2}, {"cohesion": 1})
UNHURRIED = Settings(time_limit=1e6)
LOADED = Clay(Tresca(True), 0.6, 0.8, 0.9, weights=(0.5, 0.5), surcharge=0.2, soil_mass=0.5, surcharge_mass=0.2)


def least_powers(form, inputs):
    """The power that a form gives each row of inputs."""
    program = Program()
    columns = program.variables(*inputs.shape)
    program.constrain("zero", np.ones((inputs.size, 1, 1)), columns.reshape(-1, 1), -inputs.reshape(-1, 1))
    first = program.size
    program.apply(form, np.tile(np.eye(inputs.shape[1]), (len(inputs), 1, 1)), columns, np.ones(len(inputs)))
    return np.hstack([inputs, solve(program).x[first:].reshape(len(inputs), -1)]) @ form.power


@pytest.fixture(scope="module")
def flow():
    space = Space(region.fan_in(region.whole_region(LOADED), 4, (0.1, 0.4, 1.0)), 3)
    return choose_flow(LOADED, space, Paths.on_footing(np.zeros(3), np.array([1, 0.2, 0.3]), 0.3), True, lambda: False)


@pytest.mark.parametrize("cutoff", [False, True])
def test_the_cones_give_the_support_function_of_trescas_criterion(cutoff):
    soil, rates = Tresca(cutoff), np.random.default_rng(0).normal(size=(40, 6))
    trace = rates[:, :3].sum(axis=1, keepdims=True)
    rates[:, :3] += (np.abs(trace) * cutoff - trace) / 3
    # The greatest work among the corners of the criterion, whose principal stresses are each 0 or −2c.
    corners = -2.0 * np.indices((2, 2, 2)).reshape(3, -1)
    for form, given in ((soil.strain_form, rates), (soil.axial_strain_form, rates * [1, 1, 1, 1, 0, 0])):
        expected = (np.linalg.eigvalsh(given[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]) @ corners).max(axis=1)
        assert least_powers(form, given) == pytest.approx(expected, abs=1e-5)
        assert soil.strain_power(given)[0] == pytest.approx(expected)


@pytest.mark.parametrize("base", [Base(1), Base(0.5), Base(1, True), Base(0.7, True), Base(0, True)])
def test_the_contact_gives_the_greatest_work_of_its_tractions(base):
    jumps = np.random.default_rng(1).normal(size=(30, 3))
    jumps[:, 2] = np.abs(jumps[:, 2])
    shear = np.linspace(0, base.adhesion, 20001)
    normal = (np.sqrt(1 - shear**2) - 1) * base.tension_cutoff
    expected = (np.outer(np.hypot(jumps[:, 0], jumps[:, 1]), shear) + np.outer(jumps[:, 2], normal)).max(axis=1)
    assert base.jump_power(jumps)[0] == pytest.approx(expected, abs=1e-4)
    assert least_powers(base.jump_form, jumps) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("highest", range(5))
def test_no_cosine_series_dips_below_its_controls(highest):
    series = np.random.default_rng(2).normal(size=(highest + 1, 300))
    least = (np.cos(np.outer(np.linspace(0, np.pi, 2001), np.arange(highest + 1))) @ series).min(axis=0)
    controls = (cosine_controls(highest, 8) @ series).min(axis=0)
    assert (controls <= least + 1e-12).all() and (least - controls).max() < 0.5


@pytest.mark.parametrize(
    ("values", "exact"),
    # Eason and Shield's rough punch, 6.05, and the usual 7.63 for k = 1, each less its rounding.
    [({}, 6.045), ({"cohesion_gradient": 1}, 7.625)],
)
def test_a_vertical_load_is_just_above_the_exact_value(values, exact):
    result = la.solve(DISC.with_values(values), time_limit=1e6)
    assert exact <= result.upper <= 1.003 * exact and result.lower is None
    assert result.governing.method == "circle-field" and result.answer("circle-families").capacity > 1.1 * exact


def test_a_smooth_base_with_a_surcharge_is_just_above_shields_value():
    clay, path = Clay(roughness=0, surcharge=2), Paths.on_footing(np.zeros(3), UNITS * [1, 0, 0], 0)
    assert 5.685 <= min(factor(each, path) for each in quick_fields(clay, path, UNHURRIED)) - 2 <= 5.75


def test_the_moment_under_a_heavy_load():
    path = Paths.on_footing(UNITS * [5, 0, 0], UNITS * [0, 0, 1], 0)
    assert 0.35 < min(factor(each, path) for each in quick_fields(Clay(), path, UNHURRIED)) <= 0.43


def test_the_moment_with_uplift_and_a_cutoff():
    clay, path = Clay(Tresca(True)), Paths.on_footing(UNITS * [3, 0, 0], UNITS * [0, 0, 1], 0)
    series = field_search.stages(clay, path)
    assert series[:-1] == field_search.stages(Clay(), path) and series[-1].dilates
    *_, (_, balance) = field_search.flows(clay, path, [series[0], series[-1]], UNHURRIED)
    assert 0.6 < path.factors(balance)[0, 0] <= 0.65


def test_the_balance_against_finite_differences_in_cartesian_coordinates(flow):
    mesh, (places, weights), (angles, turn) = flow.space.mesh, triangle_rule(7), half_turn(15)
    every, points = np.arange(len(mesh.triangles)), places @ mesh.corners
    volumes = points[..., 0] * mesh.areas[:, None] * weights * turn
    power = momentum = descent = 0
    for angle in angles:
        # Steps along the radius and down keep the angle; a step across turns it by step / r, to first order.
        def at(shift, turned=0.0, angle=angle):
            return flow.velocity(every, points + shift, np.array([angle + turned]))[:, :, 0]

        outward, down = ((at(step) - at(-step)) / 2e-7 for step in 1e-7 * np.eye(2))
        across = (at(0, 1e-6) - at(0, -1e-6)) / (2e-6 * points[..., :1])
        frame = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
        gradient = np.stack([outward, across, down], axis=-1) @ frame
        principal = np.linalg.eigvalsh(gradient + gradient.swapaxes(-1, -2)) / 2
        assert principal.sum(axis=-1).min() > -1e-4
        power += (volumes * (0.6 + 0.8 * points[..., 1]) * 2 * np.maximum(-principal, 0).sum(axis=-1)).sum()
        momentum, descent = np.array([momentum, descent]) + np.einsum("tp,tpi->i", volumes, at(0))[[0, 2]]
    balance = recompute(flow, replace(LOADED, roughness=0, surcharge=0, surcharge_mass=0))
    assert power <= balance.power[0] * 1.0005 <= 1.005 * power
    assert balance.work[0, 3:] == pytest.approx([0.5 * momentum, 0.5 * descent], rel=1e-6) and descent < 0


def test_the_check_refuses_a_broken_field(flow):
    torn, squeezed = flow.coefficients.copy(), flow.coefficients.copy()
    torn[3] *= 1.01
    squeezed[..., flow.space.parts[0]] *= 0.9
    for broken, clay, reason in [
        (replace(flow, coefficients=torn), LOADED, "jumps"),
        (replace(flow, coefficients=squeezed), LOADED, "flow rule"),
        (flow, LOADED.without_cutoff(), "flow rule"),
        (replace(flow, motion=flow.motion + np.array([0.01, 0, 0])), LOADED, "enters the soil"),
        (replace(flow, motion=flow.motion * np.nan), LOADED, "not finite"),
        (flow, replace(LOADED, bedrock=1), "bedrock"),
    ]:
        with pytest.raises(NotAdmissible, match=reason):
            recompute(broken, clay)


def test_the_ground_fails_by_itself_only_beyond_what_a_stress_field_bears():
    """A shear stress of kh γ z is in equilibrium, and within the strength, until it reaches c at the bedrock."""
    clay = Clay(soil_mass=1, bedrock=0.5)
    path = Paths.on_ground(5.0)
    least = min(factor(each, path) for each in ground_fields(clay, 5.0, UNHURRIED))
    assert 1 / (5 * 0.5) < least < 1


def test_a_short_time_limit_gives_a_bound_a_warning_and_its_files(tmp_path):
    lines = []
    case = DISC.with_values(eccentricity=0.2, width=4, cohesion=30, unit_weight=18, kh=0.2, bedrock_depth=1.5)
    result = la.solve(case, "circle-field", time_limit=0.01, progress=lines.append)
    assert result.status == "ok" and "time limit" in " ".join(result.warnings) and "mesh 1 of 3" in " ".join(lines)
    assert "within 6 m of the axis and 1.5 m of the surface" in result.results[0].note
    result.plot(tmp_path / "field.png")
    result.export(tmp_path / "field.vtu")
    mesh = meshio.read(tmp_path / "field.vtu")
    corners = mesh.points[mesh.cells_dict["tetra"]]
    total = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6 @ mesh.cell_data_dict["dissipation"]["tetra"]
    assert 0.7 < total / result.results[0].details["balance"]["dissipation"] < 1.02  # the rest is on the base
    assert mesh.points[:, 1].min() == pytest.approx(-1.5)


def test_statuses_need_no_cone_program():
    for values in ({"eccentricity": 1}, {"roughness": 0, "inclination": 5}):
        assert la.solve(DISC.with_values(values), "circle-field").status == "no_capacity"
