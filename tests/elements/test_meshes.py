"""Meshes that are made for a metric, and meshes that one case of a study leaves for the next."""

from dataclasses import replace
from math import pi, sqrt

import numpy as np
import pytest
import shapely
from pytest import approx
from sites import clay, strip
from solving import strip_mesh

import limitanalysis as la
from geometry.mesh.remesh import remeshed
from geometry.mesh.triangulate import edge_vectors, least_heights, side_lengths, split, triangulated
from limitanalysis.elements.engine import Pass
from limitanalysis.elements.method import bounds
from limitanalysis.elements.triangles.first_mesh import first_box
from limitanalysis.elements.triangles.memory import recall
from limitanalysis.problem.problem import Problem
from limitanalysis.settings import Settings
from limitanalysis.studies.solve import default_gap

NONE = np.empty(0, dtype=int)


def two_regions():
    """A square with a kinked border, and a top that changes its name part of the way along."""
    border = [(0, 0.3), (0.4, 0.5), (1, 0.4)]
    faces = [shapely.Polygon([*border, (1, 1), (0.37, 1), (0, 1)]), shapely.Polygon([*border, (1, 0), (0, 0)])]

    def names(ends):
        lid = (ends[..., 1] == 1).all(axis=1) & (ends[..., 0] <= 0.37).all(axis=1)
        return {"lid": lid, "rest": ~lid}

    mesh = triangulated(np.array(faces)).named(names)
    for _ in range(3):
        mesh = split(mesh, mesh.facet_sizes > 0, side_lengths)[0]
    return mesh, faces


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_any_metric_keeps_the_regions_and_the_boundaries(seed):
    (mesh, faces), rng = two_regions(), np.random.default_rng(seed)
    for _ in range(3):
        roots = rng.normal(size=(len(mesh), 2, 2)) + 3 * rng.normal(size=(2, 2))
        shapes = roots @ roots.mT + 0.05 * np.eye(2)
        shapes /= np.sqrt(np.linalg.det(shapes))[:, None, None]
        mesh = remeshed(mesh, NONE, rng.uniform(0.02, 1.0, len(mesh)), shapes, 0.25)[0]
        assert mesh.signed_sizes.min() > 0 and np.bincount(mesh.regions, mesh.cell_sizes) == approx(shapely.area(faces))
        assert shapely.dwithin(np.array(faces)[mesh.regions, None], shapely.points(mesh.corners), 1e-12).all()
        assert [mesh.facet_sizes[mesh.boundary(name)].sum() for name in ("lid", "rest")] == approx([0.37, 3.63])


def test_triangles_take_the_size_and_shape_that_are_asked_for():
    mesh = two_regions()[0]
    mesh = remeshed(mesh, NONE, 600 * mesh.cell_sizes, np.tile(np.diag([1 / 4, 4]), (len(mesh), 1, 1)), 0.25)[0]
    wide, high = np.abs(edge_vectors(mesh)).mean(axis=0)
    assert len(mesh) == approx(600, rel=0.2) and wide / high == approx(4, rel=0.25)


def first_pass(case):
    return Pass(strip_mesh(case), gap=0.2)


def test_a_mesh_is_recalled_only_for_the_same_ground_and_a_like_load():
    case = strip(soil=[{"cohesion": 10, "thickness": 1}, {"cohesion": 20}], inclination=5)
    passes = [first_pass(case)]

    def recalled(**changes):
        return recall(passes, first_box(Problem.of(case.with_values(**changes)), "greatest"), 0.05)

    stronger = recalled(**{"soil.1.cohesion": 12})
    assert stronger.layout.mesh is passes[0].layout.mesh and stronger.layout.problem.case.soil[0].cohesion == 12
    assert recalled(**{"soil.1.thickness": 1.1}) is None
    assert recalled(inclination=0) is None  # only half of it is meshed
    assert recalled(eccentricity=0.45 * case.footing.width) is None
    assert recalled(inclination=15) is not None
    passes[:] = [replace(passes[0], growth=4.0)]
    assert recalled(inclination=15) is None


@pytest.mark.slow
def test_a_recalled_mesh_brackets_its_own_case():
    """Green's solution, for shear that is a share of the adhesion."""
    settings = Settings(gap=0.02, memory=[])
    for share in (0.5, 0.6):
        exact = 1 + pi - np.arcsin(share) + sqrt(1 - share**2)
        case = clay(inclination=float(np.degrees(np.arctan(share / exact))))
        lower, upper = bounds(case, settings)
        assert lower.capacity <= exact * case.soil[0].cohesion <= upper.capacity
    assert len(lower.details["history"]) == 1


@pytest.mark.defaults
def test_the_default_gap():
    result = la.solve(clay())
    assert result.settings["gap"] == 0.01 and result.gap <= 0.01
    footings = [{"width": 2, "shape": shape} for shape in ("circle", "square")]
    cases = [la.Case(footing, {"cohesion": 1}) for footing in footings]
    assert [default_gap(case) for case in (*cases, cases[0].with_values(inclination=5))] == [0.01, 0.1, 0.1]


def test_a_border_that_crops_out_at_both_ends_is_split_like_any_other_edge():
    """No flip takes it away, so nodes that waited for one would close in on it without end."""
    surface = [(0, 0), (12.5, 0), (17.8, 2.46), (19.2, 2.46), (28, 3.9), (29.3, 3.9), (37.5, 6.9), (44.7, 6.9)]
    soil = [{"cohesion": 22, "friction_angle": 33}, {"cohesion": 50, "top": [(0, -3.46), (22.3, 3.17), (44.7, 2.26)]}]
    case = la.Case({"width": 0.87, "x": 19}, soil, ground={"surface": surface})
    assert least_heights(strip_mesh(case).mesh).min() > 1e-4
