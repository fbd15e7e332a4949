"""No motion buys a velocity field any tolerance, however fast and however free it is."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest
from pytest import approx
from shapely import Polygon
from solving import strip_mesh, upper_on

import limitanalysis as la
from geometry.layout import FOOTING
from limitanalysis.domain.rigid_body import in_space
from limitanalysis.mechanisms.bound import layout_of
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.disc import BASE_AREA, Disc
from limitanalysis.problem.problem import Problem
from limitanalysis.verify import blocks
from limitanalysis.verify.quadrature import check_field
from limitanalysis.verify.samples import Contact, NotAdmissible, SampledFields
from limitanalysis.verify.velocity import check_velocities

#: The slight eccentricity has the whole ground meshed, so that the footing may slide.
SMOOTH = la.Case({"width": 1, "roughness": 0}, {"cohesion": 1}, load={"eccentricity": 1e-9})


@pytest.fixture(scope="module")
def honest():
    return upper_on(strip_mesh(SMOOTH))


def moved(upper, motion, soil=1.0):
    """The balance of a field whose soil moves so many times as fast, and whose footing has another motion too."""
    field = upper.checked.field
    changed = replace(field, soil=soil * field.soil, footing=soil * field.footing + in_space(motion))
    return check_velocities(upper.domain, changed).balance


def test_a_smooth_footing_cannot_slide_through_soil_at_rest(honest):
    assert moved(honest, [1e6, -1, 0], soil=0.0).verdict() == ("failed", None)


def test_a_slight_sinking_is_paid_for_at_a_million_times_the_soils_strength(honest):
    for slip in (0.0, 1e3):
        assert moved(honest, [slip, -1e-6, 0]).correction == approx(1.0, rel=0.05)


def test_a_slip_whose_rounding_could_hide_a_miss_is_paid_for(honest):
    assert moved(honest, [1e12, 0, 0]).correction > 1e6 * 1e12 * np.finfo(float).eps


def test_a_rigid_motion_of_the_soil_is_paid_for_too(honest):
    field = honest.checked.field
    lifted = replace(field, soil=field.soil + np.array([0.0, 1e12]))
    assert check_velocities(honest.domain, lifted).spare > 1e6 * 1e12 * np.finfo(float).eps


def test_a_fast_part_of_a_shared_jump_is_paid_for_too(honest):
    field = honest.checked.field
    swollen = replace(field, parts=field.parts + 1e12)
    assert check_velocities(honest.domain, swollen).spare > 1e6 * 1e12 * np.finfo(float).eps


def test_a_weak_soil_pays_for_the_pressure_that_a_strong_neighbour_could_put_on_it(honest):
    soils = [{"cohesion": 1, "thickness": 0.5}, {"cohesion": 1e8}]
    domain = strip_mesh(la.Case({"width": 1, "roughness": 0}, soils)).domain
    cells, facets = len(domain.mesh), len(domain.mesh.facets)
    at_rest = {"soil": np.zeros((cells, 3, 2)), "hoop": np.zeros((cells, 1, 0)), "parts": np.zeros((facets, 2, 2))}
    sinking = replace(honest.checked.field, footing=in_space([0, -1, 0]), **at_rest)
    assert check_velocities(domain, sinking).balance.correction * domain.problem.stress > (2 + pi) * 1e8


def blocks_at_rest(footing):
    """The balance of a smooth footing with this motion, over one block that is at rest."""
    problem = Problem.of(SMOOTH)
    layout = layout_of(la.Mechanism([Polygon([(-0.5, 0), (0, -0.5), (0.5, 0)])]), problem)
    motions = np.zeros((layout.blocks + 3, 3))
    motions[FOOTING] = footing
    return blocks.check(layout, problem, motions, np.zeros((len(layout.bodies), 2, 2))).balance


def test_a_smooth_footing_cannot_slide_through_rigid_blocks():
    assert blocks_at_rest([1e6, -1, 0]).verdict() == ("failed", None)


def test_blocks_that_move_so_fast_that_rounding_could_hide_a_miss_are_refused():
    assert blocks_at_rest([1.0, 1.0, 0]).admissible and not blocks_at_rest([1e16, 1.0, 0]).admissible


class SlidingDisc(SampledFields):
    """A smooth circle that sinks into soil at rest, while it slides a million times as fast."""

    disc = Disc(Problem.of(SMOOTH.with_values(shape="circle")))
    motions = np.array([[1e6, -1.0, 0.0]])
    orders = (1,)

    def samples(self, order):
        yield Contact(np.zeros((1, 1, 3)), np.zeros((1, 1, 3)), np.full((1, 1), BASE_AREA))

    def correction(self, misses, footing_pressures):
        return np.zeros(1)


def test_a_smooth_circle_cannot_slide_through_soil_at_rest():
    with pytest.raises(NotAdmissible, match="flow rule"):
        check_field(SlidingDisc())


def test_a_miss_is_priced_at_the_true_pressure_and_not_at_that_which_is_claimed():
    """A field that claims nothing, and owes all its settlement to its miss, is priced above Prandtl's pressure."""
    problem = Problem.of(SMOOTH)
    sinking = Balance(problem, np.array([0.0, -1.0, 0.0]), 0.0, 0.0, 0.0, 0.0, 0.0)
    assert sinking.pressure_on(1.0) * problem.stress > 2 + pi
    # With a dissipation of 5, V ≤ 5 + 10 × 0.04 V.
    assert replace(sinking, dissipation=5.0).pressure_on(0.04) == approx(5 / 0.6)
