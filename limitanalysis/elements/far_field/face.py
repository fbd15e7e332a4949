"""How the stress grows with distance under an endless face.

Seen from afar, the ground is a fan of wedges about the crest, and the stress in each is linear between the rates on its
two rays. A small program finds the rates that carry the greatest factor on the weight.
"""

import numpy as np

from geometry.plane import Floats, cross
from limitanalysis.cone.program import FIXED, Program
from limitanalysis.cone.solver import project_onto_equations, solve_directly
from limitanalysis.domain.kinematics import PLANE
from limitanalysis.elements.far_field.base import LARGEST_FACTOR
from limitanalysis.strength.criterion import Strength

#: A fan of wedges that carries less than this share of its own weight gives no rates.
_LEAST_FACTOR = 1e-3
#: That fan is asked to carry a little more than the largest factor, so that rounding does not leave it just short.
_MARGIN = 1.01


def rates_under_a_face(rays: Floats, growth: Floats, body_forces: Floats, asymptote: Strength) -> Floats:
    """(rays, 3): the growth of (σxx, σyy, τxy) along each ray; all zero if none carries the weight.

    The ``rays`` run anticlockwise, from the level one to that down the face, and the cohesion has a ``growth`` along
    each. The ``body_forces`` are those of the wedges between them.
    """
    count = len(rays) - 1
    program = Program()
    factor = program.variables(1)
    # The first ray is level and the last runs down the face, so only those between have a free rate.
    rates = np.full((count + 1, 3), FIXED)
    rates[1:-1] = program.variables(count - 1, 3)
    to_stress = np.tile(np.eye(3), (count + 1, 1, 1))
    # Along the face only a stress in its own direction can grow, and only if the cohesion does.
    x, y = rays[-1]
    to_stress[-1] = np.outer([x * x, y * y, x * y], [1, 0, 0])
    if growth[-1]:
        rates[-1, 0] = program.variables(1)[0]

    # Equilibrium in each wedge, times the sine of its angle so that thin ones give no large numbers.
    sines = cross(rays[:-1], rays[1:])[:, None, None]
    wedges = np.stack([rays[:-1], rays[1:]], axis=1)
    divergence = PLANE.force_map(np.linalg.inv(wedges).mT) * sines[..., None]
    weight = body_forces[..., None] * sines
    values = np.dstack([divergence[:, 0] @ to_stress[:-1], divergence[:, 1] @ to_stress[1:], weight])
    equilibrium = program.constrain("zero", values, np.column_stack([rates[:-1], rates[1:], factor.repeat(count)]))
    free = rates[:, 0] != FIXED
    program.apply(asymptote.stress_form, to_stress[free], rates[free], growth[free])
    program.constrain("nonneg", -np.ones((1, 1, 1)), factor[None], _MARGIN * LARGEST_FACTOR)
    program.add_cost(-1.0, factor)

    solution = solve_directly(program)
    if not solution.found or solution.x[factor[0]] < _LEAST_FACTOR:
        return np.zeros((count + 1, 3))
    solution = project_onto_equations(solution, [equilibrium], rates[rates != FIXED])
    return (to_stress @ solution.at(rates)[..., None])[..., 0] / solution.x[factor[0]]
