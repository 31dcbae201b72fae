"""Every exported field on a rectangle of points, finite everywhere."""

import math

import numpy as np

from ..base.arrays import Array
from ..physics.problem import Problem
from .field import Field

#: log₁₀ of the density is held at this, in the hole's core and behind the plate.
LOG_FLOOR = -30.0


def clip_radius(problem: Problem) -> float:
    """Closer to the charge than this, its own potential is that at this distance."""
    return problem.core / 10 if problem.xi else problem.size


def evaluate(field: Field, r: Array, z: Array, region: int) -> dict[str, Array]:
    """Arrays [r, z] in one region, so that an interface can belong to either side."""
    problem, r, ions = field.problem, r[:, None], region == 1
    z = z.clip(np.nextafter(z[0], np.inf), np.nextafter(z[-1], -np.inf))
    d, nearest = z - problem.z0, clip_radius(problem)
    u, gradient = field.space.at(field.u, r, z), field.space.gradient(field.u, r, z)
    gradient[0, r[:, 0] == 0] = 0
    gradient += problem.screened_gradient(r, d, nearest)
    gradient[1] += problem.background.slope(z) if ions else 0

    regular = problem.regular_potential(r, d) + u
    v = problem.screened_potential(np.maximum(r, np.sqrt(np.maximum(nearest**2 - d * d, 0))), d) + u
    mean, layer = field.mean_potential(z), problem.background.log_density(problem.inside(z))
    log_ratio = -v if ions else np.full(v.shape, -np.inf)
    return {
        "density": np.exp(log_ratio + layer),
        "density_ratio": np.exp(log_ratio),
        "log10_density": np.maximum((log_ratio + layer) / math.log(10), LOG_FLOOR),
        "psi": mean - problem.system.bare_potential(z) + regular,
        "potential": mean + v,
        "electric_field": np.stack([*-gradient, 0 * u], axis=-1),
    }
