"""The two bounds' fields in the case's units and coordinates, sampled on small triangles for pictures and export."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from geometry.plane import Floats
from limitanalysis.elements import bernstein
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.passes import Lower, Upper
from limitanalysis.elements.sampling import along_base, sample
from limitanalysis.problem.balance import Balance
from limitanalysis.results.points import BasePressure
from limitanalysis.results.result import FieldMesh
from limitanalysis.strength.criterion import mohr_circle

#: Each side of a triangle is sampled in this many parts.
_CUTS = 3
#: The points on each edge at which the pressure under the base is given.
_ALONG_EDGES = 9
_SAMPLES = bernstein.places(_CUTS)


def _sampled(coefficients: Floats) -> Floats:
    return bernstein.basis(bernstein.degree_of(coefficients), _SAMPLES) @ coefficients


def _flat(meshed: Meshed, values: dict[str, Floats], mirrored: dict[str, tuple[int, ...]], **sums: Floats) -> FieldMesh:
    """Values (triangles, samples, ...) as point data, and each triangle's ``sums`` shared out among its cells.

    Triangles share no points, since fields jump between them.
    """
    points = (_SAMPLES @ meshed.mesh.corners).reshape(-1, 2)
    local = np.abs(bernstein.pieces(_CUTS)[:, :, None] - _SAMPLES).sum(axis=-1).argmin(axis=-1)
    cells = (np.arange(len(meshed.mesh))[:, None, None] * len(_SAMPLES) + local).reshape(-1, 3)
    data = {name: each.reshape(len(points), *each.shape[2:]) for name, each in values.items()}
    elements = np.arange(len(meshed.mesh)).repeat(len(local))
    if meshed.box.half:
        cells, elements = np.vstack([cells, cells[:, ::-1] + len(points)]), np.tile(elements, 2)
        points = np.vstack([points, points * [-1, 1]])
        data = {name: np.concatenate([each, each * mirrored.get(name, 1)]) for name, each in data.items()}
    layers = meshed.layers[elements] + 1.0
    shares = {name: each[elements] / len(local) for name, each in sums.items()}
    return FieldMesh(
        meshed.problem.to_case(points),
        {"triangle": cells},
        data,
        {"element": elements.astype(float), "layer": layers, **shares},
    )


@dataclass(frozen=True, eq=False)
class VelocityField:
    """The collapse. Velocities are scaled so that the power of the footing's load equals its vertical force."""

    picture: ClassVar[str] = "elements"
    bound: Upper
    least: Balance | None = None  #: that of the collapse under too light a load, if there is one

    @property
    def powers(self) -> Balance:
        """Its balance."""
        return self.bound.checked.balance

    @property
    def footing(self) -> Floats:
        """The footing's velocity at the origin, and its rate of turning anticlockwise, per length."""
        return self.bound.checked.field.footing / np.array([1, 1, self.bound.meshed.problem.length])

    def velocity_at(self, points: Floats) -> Floats:
        """At points (n, 2): 0 beyond the mesh, and NaN where there is no soil."""
        found = sample(self.bound.meshed, self.bound.checked.field.soil, points, (-1, 1))
        return np.where(np.isnan(found) & self.bound.meshed.problem.in_soil(points)[:, None], 0.0, found)

    def mesh(self) -> FieldMesh:
        """Velocity, the greatest rate of shear, and dissipation: per area, and by cell with that of the jumps."""
        meshed, checked = self.bound.meshed, self.bound.checked
        problem, rates = meshed.problem, _sampled(checked.rates) / meshed.problem.length
        dissipation = meshed.cohesion(_SAMPLES) * problem.stress
        for layer, criterion in enumerate(problem.strengths):
            dissipation[meshed.layers == layer] *= criterion.strain_power(rates[meshed.layers == layer])[0]
        shear = np.hypot(rates[..., 0] - rates[..., 1], rates[..., 2])
        values = {"velocity": _sampled(checked.field.soil), "shear_rate": shear, "dissipation_per_area": dissipation}
        powers = (checked.dissipation + meshed.shared_out(checked.edge_dissipation)) * problem.stress * problem.length
        return _flat(meshed, values, {"velocity": (-1, 1)}, dissipation=powers)


@dataclass(frozen=True, eq=False)
class StressField:
    """The effective stress that carries the lower bound, with tension positive."""

    picture: ClassVar[str] = "elements"
    bound: Lower

    def stress_at(self, points: Floats) -> Floats:
        """At points (n, 2); NaN outside the mesh."""
        meshed = self.bound.meshed
        return sample(meshed, self.bound.checked.field.soil, points, (1, 1, -1)) * meshed.problem.stress

    def base_pressure(self) -> BasePressure:
        """The tractions under the base."""
        return along_base(self.bound.meshed, self.bound.checked.field.soil, _ALONG_EDGES)

    def mesh(self) -> FieldMesh:
        """The three stresses, and the utilisation: Mohr's circle over the largest that the soil bears at its centre."""
        meshed, stress = self.bound.meshed, _sampled(self.bound.checked.field.soil)
        radius, cohesion = mohr_circle(stress)[1], meshed.cohesion(_SAMPLES)
        bearable = radius.copy()
        for layer, criterion in enumerate(meshed.problem.strengths):
            here = meshed.layers == layer
            bearable[here] -= criterion.stress_excess(stress[here], cohesion[here])
        values = {f"stress_{name}": stress[..., k] * meshed.problem.stress for k, name in enumerate(("xx", "yy", "xy"))}
        utilisation = np.where(bearable > 1e-6, radius / np.maximum(bearable, 1e-6), 1.0)
        return _flat(meshed, {**values, "utilisation": utilisation}, {"stress_xy": (-1,)})
