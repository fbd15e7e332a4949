"""The engine for a circle under a central vertical load: triangles in the meridian, in axial symmetry."""

from limitanalysis.case.case import Case
from limitanalysis.cone.solver import Effort
from limitanalysis.elements.kinematics import AXISYMMETRIC
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.triangles import Triangles
from limitanalysis.errors import NotApplicable

#: Soil that is squeezed outwards slows only as 1 / r, so a coarse mesh leaks a little through walls at any distance.
RINGS = Triangles(AXISYMMETRIC, leak=0.25)
#: With the usual regularisation, the solver stalls on clay's many conditions of constant volume.
_EFFORT = Effort(refinement=False, regularisation=1e-9)
#: The radius takes up one degree of the velocity, so it has one more than under a strip. A thousand take 0.4 GB.
STRATEGY = Strategy(velocity_degree=5, effort=_EFFORT, most_triangles=5000)


def asymmetries(case: Case) -> list[str]:
    """The keys of the footing and the loads that are not the same all round a vertical axis."""
    footing, load, (shear, moment) = case.given_footing, case.load, case.held_load
    structure = case.structure_kh / (1 - case.seismic.kv)
    pushed, turned = shear or case.shear_ratio != structure, footing.rotation and (moment or case.lever)
    found = (
        (footing.shape != "circle", f'footing.shape = "{footing.shape}"'),
        (case.seismic.kh, f"seismic.kh = {case.seismic.kh:g}"),
        (structure and not case.seismic.kh, f"seismic.kh_structure = {case.structure_kh:g}"),
        (pushed, "load.inclination" if load.horizontal is None else "load.horizontal"),
        (turned, "load.eccentricity" if load.moment is None else "load.moment"),
    )
    return [key for wrong, key in found if wrong]


def require_level(case: Case) -> None:
    """Refuse ground that is not level layers of Mohr–Coulomb soil."""
    keys = [key for key in case.drawn_keys if key != "soil.pore_pressure_ratio"]
    if not keys and case.profile.drop:
        keys = [f"ground.slope_angle = {case.ground.slope_angle:g}"]
    if keys:
        raise NotApplicable(
            f"{', '.join(keys)}: a circular footing is bracketed only on level layers of Mohr–Coulomb soil that are "
            "given by their depths"
        )
