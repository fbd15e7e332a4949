"""The engine of tetrahedra."""

from limitanalysis.elements.passes import Stop
from limitanalysis.elements.solid import passes, sizes
from limitanalysis.elements.solid.adapt import deformation, outflow
from limitanalysis.elements.solid.box import Box
from limitanalysis.elements.solid.fields import StressField, VelocityField
from limitanalysis.elements.solid.meshed import Meshed
from limitanalysis.elements.solid.passes import Lower, Upper
from limitanalysis.elements.strategy import Strategy
from limitanalysis.problem.balance import Balance
from limitanalysis.results.result import Answer

#: The share of a collapse's deformation that may lie in the outer part of the box, or pass through its walls.
_AT_WALLS, _OUTER = 0.02, 0.6


class Solids:
    """An ``Engine``. Its degrees rise as it refines, whatever the strategy's."""

    elements = "tetrahedra"
    cost, first_rate = sizes.COST, 1.5
    around = staticmethod(Box.around)

    def first_mesh(self, box: Box, strategy: Strategy) -> Meshed:
        """The mesh from which refinement starts."""
        return sizes.first_mesh(box)

    def solve_lower(
        self, meshed: Meshed, strategy: Strategy, stop: Stop, allowance: float, *, cap: float | None
    ) -> Lower | None:
        """The best verified stress field."""
        return passes.solve_lower(meshed, stop, allowance, cap=cap)

    def solve_upper(self, meshed: Meshed, strategy: Strategy, stop: Stop, allowance: float) -> Upper | None:
        """The best verified velocity field."""
        return passes.solve_upper(meshed, stop, allowance)

    def is_confined(self, upper: Upper | None, lower: Lower | None) -> bool:
        """Whether the box holds either bound back."""
        if upper:
            box, (r, y) = upper.meshed.box, upper.meshed.section.corners.mean(axis=1).T
            outer = (r > _OUTER * box.reach) | ((y < _OUTER * box.bottom) & (box.bottom > box.problem.profile.bedrock))
            if deformation(upper)[outer[upper.meshed.mesh.regions]].sum() > 5 * _AT_WALLS:
                return True
        return bool(lower and outflow(lower).sum() > _AT_WALLS)

    def refined(
        self, meshed: Meshed, upper: Upper | None, lower: Lower | None, count: int, strategy: Strategy
    ) -> Meshed:
        """A mesh that costs about as much as ``count`` tetrahedra of the present degrees."""
        return sizes.refined(meshed, upper, lower, count / len(meshed.mesh))

    def for_upper(self, meshed: Meshed, upper: Upper | None, lower: Lower | None) -> Meshed:
        """Both bounds have the one mesh."""
        return meshed

    def upper_answer(self, bound: Upper, least: Balance | None = None) -> Answer:
        """An upper bound in the case's units."""
        meshed, field = bound.meshed, VelocityField(bound, least)
        details = {"tetrahedra": len(meshed.mesh), "degree": meshed.degrees.velocity}
        powers = {"balance": field.powers.to_dict(), "footing": field.footing.tolist()}
        return Answer(
            "bounds", "upper", bound.value * meshed.problem.stress, details={**details, **powers}, field=field
        )

    def lower_answer(self, bound: Lower) -> Answer:
        """A lower bound in the case's units."""
        meshed, problem = bound.meshed, bound.meshed.problem
        residuals = {
            "equilibrium": float(bound.checked.unbalanced.sum()) * problem.force,
            "yield": float(bound.checked.excess.max()) * problem.stress,
            "charge": bound.correction * problem.stress,
        }
        details = {"tetrahedra": len(meshed.mesh), "degree": meshed.degrees.stress, "residuals": residuals}
        return Answer("bounds", "lower", bound.value * problem.stress, details=details, field=StressField(bound))

    def limits(self, box: Box) -> dict[str, float]:
        """The box in the case's coordinates. It reaches ``across`` to each side of z = 0."""
        (x, y), unit = box.problem.origin, box.problem.length
        along, across = (unit * (half + box.reach - box.rim) for half in box.halves)
        return {"left": x - along, "right": x + along, "bottom": y + unit * box.bottom, "across": across}


SOLIDS = Solids()
