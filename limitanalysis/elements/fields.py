"""The two bounds' fields in the case's units and coordinates, sampled on small triangles for pictures and export."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from geometry import bernstein
from geometry.plane import Floats
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.passes import Lower, Upper
from limitanalysis.elements.revolve import revolved
from limitanalysis.elements.sampling import along_base, sample
from limitanalysis.problem.balance import Balance
from limitanalysis.results.points import BasePressure
from limitanalysis.results.result import FieldMesh
from limitanalysis.strength.axial import AxialMohrCoulomb
from limitanalysis.strength.criterion import mohr_circle

#: Each side of a triangle is sampled in this many parts; in fewer if the samples are to be revolved.
_CUTS, _REVOLVED_CUTS = 3, 2
#: The points on each edge at which the pressure under the base is given.
_ALONG_EDGES = 9


def _sampled(coefficients: Floats, samples: Floats) -> Floats:
    return bernstein.basis(bernstein.degree_of(coefficients), samples) @ coefficients


def _flat(
    meshed: Meshed, cuts: int, values: dict[str, Floats], mirrored: dict[str, tuple[int, ...]] | None, **sums: Floats
) -> FieldMesh:
    """Values (triangles, samples, ...) as point data, and each triangle's ``sums`` shared out among its cells.

    Triangles share no points, since fields jump between them. Half a box is mirrored, with the signs in ``mirrored``.
    """
    samples = bernstein.places(cuts)
    points = (samples @ meshed.mesh.corners).reshape(-1, 2)
    local = np.abs(bernstein.pieces(cuts)[:, :, None] - samples).sum(axis=-1).argmin(axis=-1)
    cells = (np.arange(len(meshed.mesh))[:, None, None] * len(samples) + local).reshape(-1, 3)
    data = {name: each.reshape(len(points), *each.shape[2:]) for name, each in values.items()}
    elements = np.arange(len(meshed.mesh)).repeat(len(local))
    if meshed.box.half and mirrored is not None:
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
        """For export: the section, or under a circle the whole ground."""
        if not self.bound.meshed.kinematics.revolves:
            return self.section()
        return revolved(self._flat(_REVOLVED_CUTS, None), sums=("dissipation",))

    def section(self) -> FieldMesh:
        """Velocity, the greatest rate of shear, and dissipation: per area, and by cell with that of the jumps."""
        return self._flat(_CUTS, {"velocity": (-1, 1)})

    def _flat(self, cuts: int, mirrored: dict[str, tuple[int, ...]] | None) -> FieldMesh:
        meshed, checked, samples = self.bound.meshed, self.bound.checked, bernstein.places(cuts)
        problem, rates = meshed.problem, _sampled(checked.rates, samples) / meshed.problem.length
        dissipation, kinematics = meshed.cohesion(samples) * problem.stress, meshed.kinematics
        for layer, strength in enumerate(problem.strengths):
            here = meshed.layers == layer
            dissipation[here] *= kinematics.criterion(strength).strain_power(rates[here])[0]
        shear = 2 * _circle(meshed, rates * [1, 1, 0.5, 1][: rates.shape[-1]])[1]
        density = "dissipation_per_area" if mirrored is not None else "dissipation_per_volume"
        values = {"velocity": _sampled(checked.field.soil, samples), "shear_rate": shear, density: dissipation}
        powers = (checked.dissipation + meshed.shared_out(checked.edge_dissipation)) * problem.force
        return _flat(meshed, cuts, values, mirrored, dissipation=powers * (1 if mirrored is not None else 2))


@dataclass(frozen=True, eq=False)
class StressField:
    """The effective stress that carries the lower bound, with tension positive."""

    picture: ClassVar[str] = "elements"
    bound: Lower

    def stress_at(self, points: Floats) -> Floats:
        """At points (n, 2); NaN outside the mesh."""
        meshed = self.bound.meshed
        return sample(meshed, self.bound.checked.field.soil, points, (1, 1, -1), weighted=True) * meshed.problem.stress

    def base_pressure(self) -> BasePressure:
        """The tractions under the base."""
        return along_base(self.bound.meshed, self.bound.checked.field.soil, _ALONG_EDGES)

    def mesh(self) -> FieldMesh:
        """For export: the section, or under a circle the whole ground."""
        return revolved(self._flat(_REVOLVED_CUTS, None)) if self.bound.meshed.kinematics.revolves else self.section()

    def section(self) -> FieldMesh:
        """The stresses, and the utilisation: Mohr's circle over the largest that the soil bears at its centre."""
        return self._flat(_CUTS, {"stress_xy": (-1,)})

    def _flat(self, cuts: int, mirrored: dict[str, tuple[int, ...]] | None) -> FieldMesh:
        meshed, samples, kinematics = self.bound.meshed, bernstein.places(cuts), self.bound.meshed.kinematics
        # On the axis the measure vanishes, and the stress is a limit.
        samples = samples + 1e-6 * (1 / 3 - samples) * kinematics.revolves
        stress = (
            _sampled(self.bound.checked.stress, samples) / kinematics.measure(samples @ meshed.mesh.corners)[..., None]
        )
        radius, cohesion = _circle(meshed, stress)[1], meshed.cohesion(samples)
        bearable = radius.copy()
        for layer, strength in enumerate(meshed.problem.strengths):
            here = meshed.layers == layer
            bearable[here] -= kinematics.criterion(strength).stress_excess(stress[here], cohesion[here])
        names = ("rr", "yy", "ry", "hoop") if mirrored is None else ("xx", "yy", "xy", "hoop")
        values = {f"stress_{names[k]}": stress[..., k] * meshed.problem.stress for k in range(stress.shape[-1])}
        utilisation = np.where(bearable > 1e-6, radius / np.maximum(bearable, 1e-6), 1.0)
        return _flat(meshed, cuts, {**values, "utilisation": utilisation}, mirrored)


def _circle(meshed: Meshed, tensor: Floats) -> tuple[Floats, Floats]:
    return AxialMohrCoulomb.largest_circle(tensor) if meshed.kinematics.revolves else mohr_circle(tensor)
