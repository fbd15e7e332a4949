"""The collapse of a mechanism of rigid blocks, in the case's coordinates and units."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import shapely

from geometry.layout import AIR, FOOTING, Frame, Layout, body_name
from geometry.mechanism import Mechanism
from geometry.plane import Floats
from limitanalysis.mechanisms.check import Checked, velocity
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import FieldMesh

#: Blocks slower than this, beside the footing's unit speed, are at rest.
AT_REST = 1e-5


@dataclass(frozen=True)
class Joint:
    """All the edges between two bodies."""

    between: tuple[str, str]
    length: float
    slip: float  #: its mean size
    opening: float  #: its mean
    force: tuple[float, float]  #: per length, in effective stress, on the first body from the second
    dissipation: float


@dataclass(frozen=True, eq=False)
class BlockField:
    """Velocities are scaled so that the power of the footing's load equals its vertical force.

    A motion is (u, v, ω): the velocity at ``origin``, and the rate of turning anticlockwise, per unit of length.
    """

    picture: ClassVar[str] = "blocks"
    mechanism: Mechanism
    velocities: Floats  #: (blocks, 3): each block's motion
    footing: Floats  #: the footing's motion
    powers: Balance  #: in the problem's units
    layout: Layout
    edge_jumps: Floats  #: (edges, 2): slip and opening
    edge_forces: Floats
    edge_lengths: Floats
    edge_dissipation: Floats
    edge_parts: Floats  #: (edges, 2, 2): at each end, the share of the jump in the material on the left

    @classmethod
    def of(
        cls, mechanism: Mechanism, layout: Layout, problem: Problem, motions: Floats, forces: Floats, checked: Checked
    ) -> "BlockField":
        """The field from quantities in the problem's units."""
        motions, unit = motions / np.array([1, 1, problem.length]), problem.stress * problem.length
        return cls(
            mechanism=mechanism,
            velocities=motions[: layout.blocks],
            footing=motions[FOOTING],
            powers=checked.balance,
            layout=layout.drawn(Frame(problem.origin, problem.length)),
            edge_jumps=checked.jumps,
            edge_forces=forces[:, :2] * unit,
            edge_lengths=checked.lengths * problem.length,
            edge_dissipation=checked.dissipation * unit,
            edge_parts=checked.parts,
        )

    @cached_property
    def balance(self) -> dict[str, float]:
        """The powers as plain values, in the case's units."""
        return self.powers.to_dict()

    @property
    def origin(self) -> Floats:
        """The centre of the footing's base, about which the motions are."""
        return np.array(self.powers.problem.origin)

    @property
    def at_rest(self) -> bool:
        """Whether no block moves, so that the footing slides or tips by itself."""
        return bool(np.abs(self.velocities).max() < AT_REST)

    @cached_property
    def joints(self) -> tuple[Joint, ...]:
        """Each joint's slip, force and dissipation; the footing's contacts are among them."""
        inner = self.layout.bodies[:, 1] != AIR
        pairs, joint = np.unique(self.layout.bodies[inner], axis=0, return_inverse=True)
        lengths = self.edge_lengths[:, None]
        terms = np.column_stack([lengths, self.edge_jumps * lengths, self.edge_forces, self.edge_dissipation])
        sums = np.zeros((len(pairs), 6))
        np.add.at(sums, joint.ravel(), terms[inner])
        return tuple(
            Joint((body_name(first), body_name(second)), size, slip / size, opening / size, (fx, fy), power)
            for (first, second), (size, slip, opening, fx, fy, power) in zip(pairs.tolist(), sums.tolist(), strict=True)
        )

    def to_dict(self) -> dict[str, Any]:
        """The field as plain values."""
        motions = {"footing": self.footing.tolist(), "velocities": self.velocities.tolist()}
        return {"balance": self.balance, **motions, "joints": [asdict(joint) for joint in self.joints]}

    def velocity_at(self, points: Floats) -> Floats:
        """At points (n, 2): 0 in the soil at rest, and NaN where there is no soil."""
        problem = self.powers.problem
        tree, slack = shapely.STRtree(self.layout.polygons(32)), problem.profile.tolerance * problem.length
        point, block = tree.query_nearest(shapely.points(points), max_distance=slack, all_matches=False)
        found = np.where(problem.in_soil(points)[:, None], np.zeros(2), np.nan)
        found[point] = velocity(self.velocities[block], points[point] - self.origin)
        return found

    def mesh(self) -> FieldMesh:
        """Each block as triangles with points of its own, and each joint as lines that carry its dissipation."""
        pieces, block = shapely.get_parts(
            shapely.constrained_delaunay_triangles(self.layout.polygons(1)), return_index=True
        )
        corners = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
        inner = np.flatnonzero(self.layout.bodies[:, 1] != AIR)
        ends, left = self.layout.ends[inner], self.layout.bodies[inner, 0]
        motions = np.vstack([self.velocities, self.footing, np.zeros((2, 3))])
        speeds = (
            velocity(motions[block, None], corners - self.origin),
            velocity(motions[left, None], ends - self.origin),
        )
        count = 3 * len(corners)

        def on_lines(values: Floats) -> Floats:
            return np.concatenate([np.zeros((len(corners), *values.shape[1:])), values[inner]])

        return FieldMesh(
            points=np.concatenate([corners.reshape(-1, 2), ends.reshape(-1, 2)]),
            cells={
                "triangle": np.arange(count).reshape(-1, 3),
                "line": count + np.arange(2 * len(ends)).reshape(-1, 2),
            },
            point_data={"velocity": np.concatenate([each.reshape(-1, 2) for each in speeds])},
            cell_data={
                "block": np.r_[block, np.full(len(inner), -1.0)],
                "dissipation": on_lines(self.edge_dissipation),
                "slip": on_lines(self.edge_jumps[:, 0]),
                "force": on_lines(self.edge_forces),
            },
        )
