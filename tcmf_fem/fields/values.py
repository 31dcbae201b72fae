"""Every exported field on a rectangle of points, finite everywhere."""

import math

import numpy as np
from scipy.special import erfc

from ..base.arrays import Array
from ..physics.problem import Problem
from .field import Field

#: log₁₀ of the density is held at this, in the hole's core and behind the plate.
LOG_FLOOR = -30.0


def clip_radius(problem: Problem) -> float:
    """Closer to the charge than this, its own potential is that at this distance."""
    return problem.core / 10 if problem.xi else problem.size


def evaluate(field: Field, r: Array, z: Array, ions: bool) -> dict[str, Array]:
    """Arrays [r, z] on one side of the plate, so that z = 0 can belong to either."""
    problem, space = field.problem, field.space
    u = space.on_lines(field.u, r, z)
    du_dr, du_dz = space.gradient_on_lines(field.u, r, z)
    du_dr[r == 0] = 0
    x, y = r[:, None], z - problem.z0
    rho = np.hypot(x, y)
    far = np.maximum(rho, clip_radius(problem))
    v, layer = problem.screened_potential(far) + u, problem.undisturbed_potential(z)

    t = far / problem.a
    outward = problem.xi * (erfc(t) + 2 / math.sqrt(math.pi) * t * np.exp(-t * t)) / far**3
    slope = problem.undisturbed_slope(z) if ions else 0
    ratio = np.exp(-v) * ions
    return {
        "density": ratio * np.exp(-layer),
        "density_ratio": ratio,
        "log10_density": np.maximum(
            np.where(ions, -(v + layer) / math.log(10), -np.inf), LOG_FLOOR
        ),
        "psi": layer - np.abs(z) - problem.cloud_potential(rho) + u,
        "potential": v + layer,
        "electric_field": np.stack([outward * x - du_dr, outward * y - du_dz - slope, 0 * u], -1),
    }
