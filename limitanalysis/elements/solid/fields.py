"""The fields of the two bounds in the case's units, for all the ground in the box, sampled for pictures and export."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from geometry import bernstein
from geometry.plane import Flags, Floats
from geometry.solids import oriented
from limitanalysis.elements.solid.meshed import Body
from limitanalysis.elements.solid.passes import Lower, Upper
from limitanalysis.elements.solid.sampling import sample
from limitanalysis.problem.balance import Balance
from limitanalysis.results.result import FieldMesh
from limitanalysis.strength import spatial
from limitanalysis.strength.spatial import TENSOR

#: A tetrahedron is sampled at its corners and the middles of its edges, which make these eight.
_SAMPLES = bernstein.places(2, 4)
_EIGHTHS = np.array(
    [[0, 1, 3, 6], [1, 2, 4, 7], [3, 4, 5, 8], [6, 7, 8, 9], [1, 8, 3, 4], [1, 8, 4, 7], [1, 8, 7, 6], [1, 8, 6, 3]]
)
#: In a picture, each side of a face is sampled in this many parts.
_CUTS = 6


def _images(body: Body) -> Floats:
    """(copies, 3, 3): the turns and reflections that make the whole ground of the mesh."""
    angles = 4 * math.pi / body.box.copies * np.arange(body.box.copies // 2)
    turns = np.tile(np.eye(3), (len(angles), 1, 1))
    turns[:, ::2, ::2] = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]]).transpose(
        2, 0, 1
    )
    return np.concatenate([turns, turns * [1, 1, -1]]).round(15)


def _sampled(coefficients: Floats) -> Floats:
    return bernstein.basis(bernstein.degree_of(coefficients, 4), _SAMPLES) @ coefficients


def _to_case(body: Body, points: Floats) -> Floats:
    return points * body.problem.length + [*body.problem.origin, 0.0]


def _whole(body: Body, values: dict[str, Floats], **sums: Floats) -> FieldMesh:
    """Values (copies, cells, samples, ...) as point data, and each cell's ``sums`` shared out among its eighths."""
    images, count = _images(body), int(body.mesh.bounded.sum())
    points = _to_case(body, (_SAMPLES @ body.mesh.corners[:count] @ images.mT[:, None]).reshape(-1, 3))
    cells = (np.arange(len(images) * count)[:, None, None] * len(_SAMPLES) + _EIGHTHS).reshape(-1, 4)
    elements = np.tile(np.arange(count), len(images)).repeat(len(_EIGHTHS))
    every = {name: np.broadcast_to(each, (len(images), *each.shape[1:]))[:, :count] for name, each in values.items()}
    shares = {name: each[elements] / len(_EIGHTHS) for name, each in sums.items()}
    return FieldMesh(
        points,
        {"tetra": oriented(points, cells)[0]},
        {name: each.reshape(len(points), *each.shape[3:]) for name, each in every.items()},
        {"element": elements.astype(float), "layer": body.layers[elements] + 1.0, **shares},
    )


def _facets(body: Body, field: Floats, chosen: Flags) -> tuple[Floats, Floats]:
    """Small triangles (copies, n, 3, 3) on some faces, and a field's value (n, components) in the middle of each."""
    pieces, coefficients = bernstein.pieces(_CUTS), body.on_faces(field)[0][chosen]
    values = bernstein.basis(bernstein.degree_of(coefficients), pieces.mean(axis=1)) @ coefficients
    triangles = (pieces @ body.face_corners[chosen, None]).reshape(-1, 3, 3)
    return _to_case(body, triangles @ _images(body).mT[:, None]), values.reshape(len(triangles), -1)


@dataclass(frozen=True, eq=False)
class VelocityField:
    """The collapse. Velocities are scaled so that the power of the footing's load equals its vertical force."""

    picture: ClassVar[str] = "tetrahedra"
    dimensions: ClassVar[int] = 3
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
        """At points (n, 3); NaN outside the soil of the box."""
        found, maps = sample(self.bound.meshed.moving, self.bound.checked.field.soil, points)
        return (found[:, None] @ maps)[:, 0]

    def mesh(self) -> FieldMesh:
        """Velocity, the greatest rate of shear, and each cell's dissipation with that of the jumps on its faces."""
        body, checked = self.bound.meshed.moving, self.bound.checked
        principal = np.linalg.eigvalsh(_sampled(checked.rates)[..., TENSOR]) / body.problem.length
        values = {
            "velocity": _sampled(checked.field.soil) @ _images(body).mT[:, None],
            "shear_rate": np.ptp(principal, axis=-1)[None],
        }
        powers = checked.dissipation + body.mesh.shared_out(checked.face_dissipation)
        return _whole(body, values, dissipation=powers * body.problem.stress * body.problem.length**2)

    def skin(self) -> tuple[Floats, Floats]:
        """Small triangles (n, 3, 3) on the free surface, the contact and the mirrors, and the velocity of each."""
        body = self.bound.meshed.moving
        triangles, values = _facets(body, self.bound.checked.field.soil, body.surface | body.mirror | body.contact)
        return triangles.reshape(-1, 3, 3), (values @ _images(body).mT).reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class StressField:
    """The effective stress that carries the lower bound, with tension positive."""

    picture: ClassVar[str] = "tetrahedra"
    dimensions: ClassVar[int] = 3
    bound: Lower

    def stress_at(self, points: Floats) -> Floats:
        """(xx, yy, zz, xy, xz, yz) at points (n, 3); NaN outside the box."""
        found, maps = sample(self.bound.meshed.stressed, self.bound.checked.field.soil, points)
        tensors = maps.mT @ found[:, TENSOR] @ maps * self.bound.meshed.problem.stress
        return tensors[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]

    def _utilisation(self, stress: Floats, cohesion: Floats, layers: np.ndarray) -> Floats:
        radius = np.ptp(np.linalg.eigvalsh(stress[..., TENSOR]), axis=-1) / 2
        bearable = radius.copy()
        for layer, criterion in enumerate(self.bound.meshed.problem.strengths):
            here = layers == layer
            bearable[here] -= spatial.stress_excess(criterion, stress[here], cohesion[here])
        return np.where(bearable > 1e-6, radius / np.maximum(bearable, 1e-6), 1.0)

    def mesh(self) -> FieldMesh:
        """The six stresses, and the utilisation: the largest Mohr circle over the largest borne at its centre."""
        body, stress = self.bound.meshed.stressed, _sampled(self.bound.checked.field.soil)
        images = _images(body)[:, None, None]
        tensors = images @ stress[..., TENSOR] @ images.mT * body.problem.stress
        names = ("xx", "yy", "zz", "xy", "xz", "yz")
        values = {f"stress_{name}": tensors[..., "xyz".index(name[0]), "xyz".index(name[1])] for name in names}
        return _whole(
            body, {**values, "utilisation": self._utilisation(stress, body.cohesion(_SAMPLES), body.layers)[None]}
        )

    def skin(self) -> tuple[Floats, Floats]:
        """Small triangles (n, 3, 3) on the free surface, the contact and the mirrors, and the utilisation of each."""
        body, stress = self.bound.meshed.stressed, self.bound.checked.field.soil
        chosen = (body.surface | body.mirror | body.contact) & body.mesh.bounded[body.mesh.sides[:, 0] // 4]
        cohesion = body.cohesion(bernstein.places(self.bound.meshed.degrees.stress, 4))
        triangles, values = _facets(body, np.concatenate([stress, cohesion[..., None]], axis=2), chosen)
        layers = body.problem.layers[body.face_zones[chosen, 0]].repeat(_CUTS**2)
        return triangles.reshape(-1, 3, 3), np.tile(
            self._utilisation(values[:, :6], values[:, 6], layers), len(triangles)
        )

    def contact_pressure(self) -> tuple[Floats, Floats]:
        """Small triangles (n, 3, 2) that cover the base in plan, as (x, z), and the effective pressure on each."""
        body = self.bound.meshed.stressed
        triangles, values = _facets(
            body, self.bound.checked.field.soil, body.contact & (body.mesh.axes[:, 2, 1] < -0.5)
        )
        return triangles.reshape(-1, 3, 3)[..., ::2], np.tile(-values[:, 1] * body.problem.stress, len(triangles))
