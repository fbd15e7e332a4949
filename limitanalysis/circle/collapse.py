"""A verified mechanism of either kind, and its mesh for export and pictures.

The mesh is in the case's units, with x along the load, y up and z across. Velocities are scaled so that the
fastest point of the footing has unit speed, and dissipation is per volume in tetrahedra and per area on slip surfaces.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from geometry.plane import Floats, Integers
from geometry.solids import grid_triangles, oriented, small_triangles, swept_tetrahedra
from limitanalysis.elements import bernstein
from limitanalysis.elements.revolved.check import strain_rates
from limitanalysis.elements.revolved.space import Flow, inner_nodes
from limitanalysis.mechanisms.families.salencon import zones
from limitanalysis.mechanisms.families.salencon.search import Member
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.disc import Disc
from limitanalysis.results.result import FieldMesh

FREE_FIELD = "free field"
_ACROSS = np.array([1.0, -1, 1])


class _Piece(NamedTuple):
    """Cells of one kind in the half y ≥ 0, in the units and the frame of the disc."""

    points: Floats
    velocities: Floats
    cells: Integers
    dissipation: Floats


@dataclass(frozen=True, eq=False)
class Collapse:
    """The collapse of a circular footing."""

    picture: ClassVar[str] = "solid"
    source: Member | Flow
    balance: Balance
    disc: Disc

    @property
    def name(self) -> str:
        """The kind of mechanism."""
        return self.source.family.name if isinstance(self.source, Member) else FREE_FIELD

    @property
    def parameters(self) -> dict[str, float]:
        """Those of a family's member: lengths in radii, and angles in degrees."""
        if not isinstance(self.source, Member):
            return {}
        named = zip(self.source.family.symbols, self.source.parameters, strict=True)
        return {name: math.degrees(value) if name in self.source.family.angles else value for name, value in named}

    @property
    def speed(self) -> float:
        """That of the footing's fastest point, in the balance."""
        u, v, omega = np.abs(self.balance.motion)
        return max(math.hypot(u, v + omega / 2), 1e-6 * self.disc.frame[1, 0])

    @property
    def _speed(self) -> float:
        """The same, in the source."""
        return float(self.speed / self.disc.frame[1, 0])

    @property
    def footing(self) -> Floats:
        """The footing's (u, v, ω): its velocity along x and y, and its anticlockwise rate of turning."""
        return self.balance.motion / self.speed / [1, 1, self.disc.problem.length] + 0.0

    def to_dict(self) -> dict[str, Any]:
        """The mechanism as plain values. Powers are in force times the unit of velocity."""
        balance, problem, inertia = self.balance, self.disc.problem, self.balance.inertia or 0.0
        powers: dict[str, Any] = {
            "dissipation": balance.dissipation + balance.correction,
            "inertia": inertia,
            "weight": balance.body_forces + balance.surcharge - inertia,
            "uplift": problem.uplift @ balance.motion,
            "held": problem.held @ balance.motion,
        }
        scaled = {name: float(power * problem.force / self.speed) + 0.0 for name, power in powers.items()}
        return {"mechanism": self.name, "footing": self.footing.tolist(), "balance": scaled}

    def mesh(self) -> FieldMesh:
        """Tetrahedra, and triangles on slip surfaces. Where no soil moves there is only the ground under the base."""
        source, disc = self.source, self.disc
        halves = list(_of_member(source, disc)) if isinstance(source, Member) else [_of_flow(source, disc)]
        pieces = halves + [
            half._replace(points=half.points * _ACROSS, velocities=half.velocities * _ACROSS) for half in halves
        ]
        frame = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
        points = np.vstack([piece.points for piece in pieces]) @ frame * disc.radius
        velocities = np.vstack([piece.velocities for piece in pieces]) @ frame / self._speed
        _, kept, number = np.unique(
            np.hstack([points / disc.radius, velocities]).round(6) + 0.0, axis=0, return_index=True, return_inverse=True
        )
        firsts = np.cumsum([0] + [len(piece.points) for piece in pieces])
        cells, data = {}, {}
        for kind, corners, unit in (("tetra", 4, disc.stress / disc.radius), ("triangle", 3, disc.stress)):
            chosen = [pair for pair in zip(pieces, firsts, strict=False) if pair[0].cells.shape[1] == corners]
            if chosen:
                joined = number[np.vstack([piece.cells + first for piece, first in chosen])]
                proper = (np.diff(np.sort(joined, axis=1), axis=1) > 0).all(axis=1)
                if kind == "tetra":
                    joined, volumes = oriented(points[kept], joined)
                    proper &= volumes > 1e-16 * disc.radius**3
                cells[kind] = joined[proper]
                data[kind] = np.concatenate([piece.dissipation for piece, _ in chosen])[proper] * unit / self._speed
        cell_data = {
            name: np.concatenate([values * (kind == own) for kind, values in data.items()])
            for name, own in (("dissipation", "tetra"), ("surface_dissipation", "triangle"))
        }
        return FieldMesh(points[kept], cells, {"velocity": velocities[kept]}, cell_data)


def _of_flow(flow: Flow, disc: Disc, division: int = 3, sectors: int = 18) -> _Piece:
    corners, small = flow.space.mesh.corners, small_triangles(bernstein.powers(division))
    nodes, angles = inner_nodes(division), np.linspace(0, np.pi, sectors + 1)
    r, z = np.moveaxis(nodes @ corners, -1, 0)[..., None]
    points = np.stack(np.broadcast_arrays(r * np.cos(angles), r * np.sin(angles), z), axis=-1)
    velocities = flow.velocity(np.arange(len(corners)), nodes @ corners, angles)
    centres = nodes[small].mean(axis=1) @ corners
    density = disc.strength.strain_power(strain_rates(flow, centres, (angles[1:] + angles[:-1]) / 2))[0]
    triangles = (small + len(nodes) * np.arange(len(corners))[:, None, None]).reshape(-1, 3)
    return _Piece(
        np.moveaxis(points, 2, 0).reshape(-1, 3),
        np.moveaxis(velocities, 2, 0).reshape(-1, 3),
        swept_tetrahedra(triangles, r.size, len(angles)),
        np.repeat(np.moveaxis(density * disc.cohesion_at(centres[..., 1:]), 2, 0), 3),
    )


def _of_member(member: Member, disc: Disc) -> Iterator[_Piece]:
    mirror = np.array([(-1) ** member.mirrored, 1, 1])
    every = member.family.zones_of(np.array([member.parameters]))
    for zone in [zone for zone in every if zone.is_solid] or every:
        for piece in _of_zone(zone, disc):
            yield piece._replace(
                points=piece.points * mirror, velocities=piece.velocities * mirror * (-1) ** member.reversed
            )


def _of_zone(zone: zones.Zone, disc: Disc, shape: tuple[int, int, int] = (13, 13, 13)) -> Iterator[_Piece]:
    axes = [np.linspace(0, 1, count) for count in shape]
    # Sections come first, so that the tetrahedra are swept from one to the next.
    points, velocities = (np.moveaxis(each[0], 2, 0) for each in zone.at(*np.ix_(*axes)))
    if zone.is_solid:
        places, flows = zone.slopes(np.ix_(*((axis[1:] + axis[:-1]) / 2 for axis in axes)))
        rates, volumes = zones.strain_rates(places[1:], flows[1:])
        power = disc.strength.strain_power(rates)[0] * disc.cohesion_at(places[0, ..., 2])
        # Finite differences leave a trace of strain in a rigid zone.
        strained = (volumes > 1e-12) & (power > 1e-4 * volumes * np.abs(velocities).max())
        density = np.divide(power, volumes, out=np.zeros_like(power), where=strained)
        cells = swept_tetrahedra(grid_triangles(shape), shape[0] * shape[1], shape[2])
        yield _Piece(
            points.reshape(-1, 3), velocities.reshape(-1, 3), cells, np.repeat(np.moveaxis(density[0], 2, 0), 6)
        )
    sides = [np.s_[:, 0], np.s_[:, -1], np.s_[:, :, 0], np.s_[:, :, -1]]
    shown = "slip" if zone.is_solid else "base"
    for side in [side for side, face in zip(sides, zone.faces, strict=True) if face == shown] + [
        np.s_[-1, :]
    ] * zone.ends:
        places, speeds = points[side].reshape(-1, 3), velocities[side].reshape(-1, 3)
        cells = grid_triangles(points[side].shape)
        density = np.linalg.norm(speeds, axis=-1) * disc.cohesion_at(places[:, 2])
        yield _Piece(places, speeds, cells, density[cells].mean(axis=1))
