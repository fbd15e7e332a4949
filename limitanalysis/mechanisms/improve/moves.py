"""Moving all the nodes of a mesh at once, by a sequence of cone programs with limits on each move."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from geometry.plane import Flags, Floats, Integers, length, project, turned
from limitanalysis.cone.program import Program
from limitanalysis.cone.solver import Effort, solve_directly
from limitanalysis.mechanisms.improve.mesh import LOWEST, Mesh
from limitanalysis.mechanisms.improve.trial import Trial
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.screening import local_region

#: These programs only propose a move, so they need little accuracy.
_EFFORT = Effort(gap=1e-5, feasibility=1e-6, refinement=False, iterations=60)
#: The first and the largest limit on an edge's stretch and on its turn, in radians, in one step.
_FIRST_LIMIT, _WIDEST_LIMIT = 0.1, 0.3
#: No step makes a triangle's height less than this share of its length.
_THINNEST = 0.005
#: The most steps in one descent, and the most proposals in a row that may fail.
_STEPS, _PATIENCE = 50, 4


@dataclass(frozen=True, eq=False)
class Tracks:
    """A node on the surface or on a level slides along it, and one at a corner or a crossing of them stays."""

    projections: Floats  #: (nodes, 2, 2): on the ways that each node may move
    sides: Flags  #: (nodes, sides of the surface): on which of them it lies

    @classmethod
    def of(cls, nodes: Floats, problem: Problem, levels: Floats) -> "Tracks":
        """The tracks of nodes on the surface, on these levels, and on the sides of the problem's local region."""
        profile, region = problem.profile, local_region(problem)
        starts, ends = profile.surface[:-1], profile.surface[1:]
        sides = length(project(nodes[:, None], starts, ends)[0] - nodes[:, None]) <= 2 * profile.tolerance
        level = (np.abs(nodes[:, 1:] - levels) <= profile.tolerance).any(axis=1)
        wall = (np.abs(nodes[:, :1] - [region.left, region.right]) <= profile.tolerance).any(axis=1)
        along = ((ends - starts) / length(ends - starts)[:, None])[sides.argmax(axis=1)]
        surface = sides.sum(axis=1) > 0
        projections = np.where(surface[:, None, None], along[:, :, None] * along[:, None, :], np.eye(2))
        projections[wall, 0, 0] = projections[level, 1, 1] = 0.0
        projections[(sides.sum(axis=1) > 1) | (surface & (wall | (level & (along[:, 1] != 0))))] = 0.0
        return cls(projections, sides)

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
class _Freedom:
    """Where each node of a mesh may go: along its track, within a box that its layer and the region give."""

    tracks: Tracks
    low: Floats
    high: Floats
    rim: Integers  #: the nodes on the mesh's outline under the ground

    @classmethod
    def of(cls, mesh: Mesh, problem: Problem) -> "_Freedom":
        nodes, profile, region = mesh.nodes, problem.profile, local_region(problem)
        walls = np.r_[np.inf, problem.interfaces, -np.inf]
        layer = np.searchsorted(-walls, -nodes[mesh.triangles, 1].mean(axis=1))
        low = np.tile([region.left, max(region.bottom, profile.bedrock)], (len(nodes), 1))
        high = np.tile([region.right, np.inf], (len(nodes), 1))
        np.maximum.at(low[:, 1], mesh.triangles, walls[layer, None])
        np.minimum.at(high[:, 1], mesh.triangles, walls[layer - 1, None])
        tracks = Tracks.of(nodes, problem, problem.interfaces)
        node, side = np.nonzero(tracks.sides)
        ends = profile.surface[side], profile.surface[side + 1]
        low[node], high[node] = np.maximum(low[node], np.minimum(*ends)), np.minimum(high[node], np.maximum(*ends))
        return cls(tracks, np.minimum(low, nodes), np.maximum(high, nodes), np.setdiff1d(mesh.rim, node))

    def impose(self, program: Program, moves: Integers, mesh: Mesh, problem: Problem) -> None:
        """Keep the moves within this freedom, the outline under the ground, and every triangle right side out."""
        self.tracks.impose(program, moves)
        free, reach = length(self.tracks.projections) > 1e-9, length(mesh.sides).max()
        for sign, room in ((1.0, mesh.nodes - self.low), (-1.0, self.high - mesh.nodes)):
            near = free & (room < reach)
            program.constrain("nonneg", np.full((near.sum(), 1, 1), sign), moves[near][:, None], room[near][:, None])
        depth = mesh.nodes[self.rim] - problem.profile.nearest(mesh.nodes[self.rim])[0]
        program.constrain("nonneg", (depth / length(depth)[:, None] ** 2)[:, None], moves[self.rim], 0.5)
        growth = turned(np.roll(mesh.sides, -1, axis=1)) / (2 * mesh.areas[:, None, None])
        spare = 1 - np.maximum(_THINNEST * length(mesh.sides).max(axis=1), LOWEST) / mesh.heights
        columns = moves[mesh.triangles].reshape(-1, 6)
        program.constrain("nonneg", growth.reshape(-1, 1, 6), columns, np.clip(spare, 1e-3, 0.5)[:, None])

    def moved(self, mesh: Mesh, moves: Floats) -> Mesh:
        """The mesh after these moves, without the solver's rounding."""
        return replace(mesh, nodes=np.clip(mesh.nodes + self.tracks.along(moves), self.low, self.high))


def _propose(trial: Trial, freedom: _Freedom, limits: Floats) -> tuple[Floats, Floats] | None:
    """The best moves of the linearised program, and the share of each limit that they use."""
    mesh, layout = trial.mesh, trial.assembly.layout
    program, all_moves = trial.assembly.linearised(trial.solution)
    own = KDTree(layout.nodes).query(mesh.nodes)[1]
    others = np.delete(all_moves, np.r_[own, layout.cuts[:, 0]], axis=0).reshape(-1, 1)
    program.constrain("zero", np.ones((len(others), 1, 1)), others)
    moves = all_moves[own]
    freedom.impose(program, moves, mesh, trial.assembly.problem)
    # Limits on the edges, not on the nodes, let a cluster of small blocks travel with its large neighbours.
    along = np.diff(mesh.nodes[mesh.edges], axis=1)[:, 0]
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
    freedom = _Freedom.of(trial.mesh, problem)
    limits = np.full((len(trial.mesh.edges), 2), _FIRST_LIMIT)
    before, history, failures = 0 * limits, [trial.capacity], 0
    while len(history) <= _STEPS and failures < _PATIENCE and not stop():
        moves, used = _propose(trial, freedom, limits) or (None, before)
        failures += 1
        for share in (1.0, 0.3):
            found = None if moves is None or stop() else Trial.of(freedom.moved(trial.mesh, share * moves), problem)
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
