"""Moving all the nodes of a mesh at once, by a sequence of cone programs with limits on each move."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from geometry.borders import interfaces_of, rock_sides
from geometry.curves import sides_of
from geometry.mesh.simplex import Mesh
from geometry.plane import Flags, Floats, Integers, length, project, turned
from geometry.survey import heights
from limitanalysis.cone.program import Program
from limitanalysis.cone.solver import Effort, solve_directly
from limitanalysis.mechanisms.improve.linearised import linearised
from limitanalysis.mechanisms.improve.trial import Trial
from limitanalysis.mechanisms.improve.triangles import LOWEST
from limitanalysis.problem.problem import Problem

#: These programs only propose a move, so they need little accuracy.
_EFFORT = Effort(gap=1e-5, feasibility=1e-6, refinement=False, iterations=60)
#: The first and the largest limit on an edge's stretch and on its turn, in radians, in one step.
_FIRST_LIMIT, _WIDEST_LIMIT = 0.1, 0.3
#: No step makes a triangle's height less than this share of its length.
_THINNEST = 0.005
#: The most steps in one descent, and the most proposals in a row that may fail.
_STEPS, _MAX_FAILURES = 50, 4


@dataclass(frozen=True, eq=False)
class Tracks:
    """A node on the surface or on a border slides along it, and one at a corner or a crossing of them stays."""

    projections: Floats  #: (nodes, 2, 2): on the ways that each node may move
    ends: Floats  #: (nodes, 2, 2): those of the side that it lies on, if any
    guided: Flags  #: whether it lies on any
    on_surface: Flags

    @classmethod
    def of(cls, nodes: Floats, problem: Problem, borders: Floats) -> "Tracks":
        """The tracks of nodes on the surface and on these borders (n, 2, 2)."""
        surface = sides_of(problem.profile.surface)
        sides = np.concatenate([surface, borders])
        feet = project(nodes[:, None], sides[:, 0], sides[:, 1])[0]
        touched = length(feet - nodes[:, None]) <= 2 * problem.profile.tolerance
        ends, count = sides[touched.argmax(axis=1)], touched.sum(axis=1)[:, None, None]
        along = (ends[:, 1] - ends[:, 0]) / length(ends[:, 1] - ends[:, 0])[:, None]
        projections = np.select([count == 0, count == 1], [np.eye(2), along[:, :, None] * along[:, None, :]], 0.0)
        return cls(projections, ends, touched.sum(axis=1) > 0, touched[:, : len(surface)].sum(axis=1) > 0)

    def impose(self, program: Program, moves: Integers) -> None:
        """Keep the moves on the tracks."""
        barred = np.eye(2) - self.projections
        rank = np.trace(barred, axis1=1, axis2=2).round()
        normals = barred[np.arange(len(moves)), length(barred).argmax(axis=1)]
        program.constrain("zero", normals[rank == 1, None], moves[rank == 1])
        program.constrain("zero", barred[rank == 2], moves[rank == 2])

    def along(self, moves: Floats) -> Floats:
        """The moves without the solver's rounding across the tracks."""
        return np.einsum("nij,nj->ni", self.projections, moves)


@dataclass(frozen=True, eq=False)
class _Bounds:
    """Where each node of a mesh may go: along its track as far as that side reaches, and not into the bedrock."""

    tracks: Tracks
    low: Floats
    high: Floats
    rim: Integers  #: the nodes on the mesh's outline under the ground
    floor: Floats | None

    @classmethod
    def of(cls, mesh: Mesh, problem: Problem) -> "_Bounds":
        nodes, profile, borders = mesh.points, problem.profile, interfaces_of(problem.section)
        # A node may leave level bedrock, but on any other it must stay, or its edges would cut the corners.
        tracks = Tracks.of(
            nodes, problem, np.concatenate([borders, rock_sides(problem.section)]) if profile.rock else borders
        )
        low = np.where(tracks.guided[:, None], tracks.ends.min(axis=1), -np.inf)
        high = np.where(tracks.guided[:, None], tracks.ends.max(axis=1), np.inf)
        low[:, 1] = np.maximum(low[:, 1], profile.bedrock)
        rim = np.setdiff1d(mesh.edges[mesh.sides[:, 1] < 0], np.flatnonzero(tracks.on_surface))
        return cls(
            tracks, np.minimum(low, nodes), np.maximum(high, nodes), rim, profile.floor if profile.rock else None
        )

    def impose(self, program: Program, moves: Integers, mesh: Mesh, problem: Problem) -> None:
        """Keep the moves within these bounds, the outline under the ground, and every triangle right side out."""
        self.tracks.impose(program, moves)
        free, reach = length(self.tracks.projections) > 1e-9, length(mesh.side_vectors).max()
        for sign, room in ((1.0, mesh.points - self.low), (-1.0, self.high - mesh.points)):
            near = free & (room < reach)
            program.constrain("nonneg", np.full((near.sum(), 1, 1), sign), moves[near][:, None], room[near][:, None])
        depth = mesh.points[self.rim] - problem.profile.nearest(mesh.points[self.rim])[0]
        program.constrain("nonneg", (depth / length(depth)[:, None] ** 2)[:, None], moves[self.rim], 0.5)
        if self.floor is not None:
            loose = self.rim[~self.tracks.guided[self.rim]]
            x, y = mesh.points[loose].T
            slopes = (heights(self.floor, x + LOWEST) - heights(self.floor, x - LOWEST)) / (2 * LOWEST)
            rises = np.column_stack([-slopes, np.ones(len(x))])[:, None]
            program.constrain("nonneg", rises, moves[loose], (y - heights(self.floor, x))[:, None] / 2)
        growth = turned(np.roll(mesh.side_vectors, -1, axis=1)) / (2 * mesh.areas[:, None, None])
        spare = 1 - np.maximum(_THINNEST * length(mesh.side_vectors).max(axis=1), LOWEST) / mesh.heights
        columns = moves[mesh.triangles].reshape(-1, 6)
        program.constrain("nonneg", growth.reshape(-1, 1, 6), columns, np.clip(spare, 1e-3, 0.5)[:, None])

    def moved(self, mesh: Mesh, moves: Floats) -> Mesh:
        """The mesh after these moves, without the solver's rounding."""
        return replace(mesh, points=np.clip(mesh.points + self.tracks.along(moves), self.low, self.high))


def _propose(trial: Trial, bounds: _Bounds, limits: Floats) -> tuple[Floats, Floats] | None:
    """The best moves of the linearised program, and the share of each limit that they use."""
    mesh, layout = trial.mesh, trial.assembly.layout
    program, all_moves = linearised(trial.assembly, trial.solution)
    own = KDTree(layout.nodes).query(mesh.points)[1]
    others = np.delete(all_moves, np.r_[own, layout.cuts[:, 0]], axis=0).reshape(-1, 1)
    program.constrain("zero", np.ones((len(others), 1, 1)), others)
    moves = all_moves[own]
    bounds.impose(program, moves, mesh, trial.assembly.problem)
    # Limits on the edges, not on the nodes, let a cluster of small blocks travel with its large neighbours.
    along = np.diff(mesh.points[mesh.edges], axis=1)[:, 0]
    strain = np.stack([along, turned(along)], axis=1) / (length(along)[:, None] ** 2 * limits)[..., None]
    rows, columns = np.concatenate([-strain, strain], axis=2), moves[mesh.edges].reshape(-1, 4)
    program.constrain("nonneg", np.concatenate([rows, -rows], axis=1), columns, 1.0)
    solution = solve_directly(program, _EFFORT)
    return (solution.at(moves), np.einsum("eij,ej->ei", rows, solution.at(columns))) if solution.found else None


def descend(trial: Trial, tolerance: float, stop: Callable[[], bool]) -> Iterator[Trial]:
    """The trial, then ever lower ones, until three steps gain less than the share ``tolerance`` between them.

    An edge's limit shrinks when it swings back, and grows while it keeps going the same way.
    """
    yield trial
    problem = trial.assembly.problem
    bounds = _Bounds.of(trial.mesh, problem)
    limits = np.full((len(trial.mesh.edges), 2), _FIRST_LIMIT)
    before, history, failures = 0 * limits, [trial.capacity], 0
    while len(history) <= _STEPS and failures < _MAX_FAILURES and not stop():
        moves, used = _propose(trial, bounds, limits) or (None, before)
        failures += 1
        for share in (1.0, 0.3):
            found = None if moves is None or stop() else Trial.of(bounds.moved(trial.mesh, share * moves), problem)
            if found and found.capacity < trial.capacity:
                swing, before = used * before, used
                limits = np.minimum(limits * np.select([swing < -0.1, swing > 0.5], [0.5, 1.4], 1.0), _WIDEST_LIMIT)
                trial, failures = found, 0
                history.append(trial.capacity)
                yield trial
                break
            limits = 0.55 * limits
        if len(history) > 3 and history[-4] - history[-1] < tolerance * history[-1]:
            return
