"""On fixed meshes the bounds are those of the two separate engines of 0.2.0, in either form of the upper bound."""

import json

import numpy as np
import pytest
from sites import ROOT
from solving import lower_on, upper_on

import limitanalysis as la
from geometry.mesh.simplex import SimplexMesh
from limitanalysis.cone import solver
from limitanalysis.domain.kinematics import AXIAL, PLANE
from limitanalysis.domain.section import Box, SectionMesh
from limitanalysis.domain.swept import Degrees, SweptMesh
from limitanalysis.domain.swept_box import SweptBox
from limitanalysis.elements.statement import Dual, Primal
from limitanalysis.problem.problem import Problem

FROZEN = ROOT / "tests" / "frozen"
SLOW = {"rectangle_in_layers", "embedded_circle_under_moment", "square_in_a_shaken_extent", "square_on_sand"}
NAMES = [
    pytest.param(path.stem, marks=[pytest.mark.slow] if path.stem in SLOW else [])
    for path in sorted(FROZEN.glob("*.npz"))
]
#: The solver stops at a duality gap of 1e-4 on tetrahedra, and each run is corrected for its own residuals.
TOLERANCE = 5e-4


def frozen(name):
    """The layout, and its two bounds."""
    arrays = np.load(FROZEN / f"{name}.npz")
    case, goal = la.Case(**json.loads(str(arrays["case"]))), str(arrays["goal"])
    problem = Problem.of(case, loaded=goal != "ground")
    if "slices" in arrays:
        box = SweptBox(problem, goal, *arrays["box"])
        section = SimplexMesh(arrays["points"], arrays["cells"], np.zeros(len(arrays["cells"]), dtype=int))
        layout = SweptMesh(box, box.named(section), int(arrays["slices"]), Degrees(*arrays["degrees"].tolist()))
    else:
        box = Box(problem, goal, *arrays["box"], AXIAL if name.startswith("circle") else PLANE)
        layout = SectionMesh(
            box, box.named(SimplexMesh(arrays["points"], arrays["cells"], arrays["zones"])), arrays["apexes"]
        )
    return layout, float(arrays["lower"]), float(arrays["upper"])


@pytest.mark.parametrize("name", NAMES)
def test_the_bounds_are_unchanged(name):
    layout, lower, upper = frozen(name)
    cap = 100.0 if layout.goal == "ground" else None
    assert lower_on(layout, 1e-4, cap).value == pytest.approx(lower, rel=TOLERANCE)
    assert upper_on(layout, 1e-4).value == pytest.approx(upper, rel=TOLERANCE)


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("strip_on_anisotropic_clay", Dual),
        ("slope_alone", Dual),
        ("least_load_of_a_raft", Dual),
        ("square_on_clay", Primal),
    ],
)
def test_the_other_form_of_the_upper_bound_has_the_same_optimum(name, form):
    layout, _, upper = frozen(name)
    found = upper_on(layout, form=form, efforts=[solver.Effort(gap=1e-7, regularisation=1e-7, factorisation="faer")])
    assert found.value == pytest.approx(upper, rel=TOLERANCE)
