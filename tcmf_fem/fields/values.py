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


def evaluate(field: Field, x: Array, y: Array, region: int) -> dict[str, Array]:
    """Arrays [x, y] over lines of the chart, in one region: an interface has two sides."""
    problem, x = field.problem, x[:, None]
    hair = 1e-13 * np.abs(y[[0, -1]]) + 1e-100
    y = y.clip(y[0] + hair[0], y[-1] - hair[1])
    r, z = problem.system.chart.place(x, y)
    d, nearest, u = z - problem.z0, clip_radius(problem), field.space.at(field.u, x, y)
    v = u + problem.screened_potential(np.maximum(r, np.sqrt((nearest**2 - d * d).clip(0))), d)

    mean, layer = field.mean_potential(y), problem.background.log_density(problem.inside(y))
    log_ratio = field.tau(r, z) - v if region == 1 else np.full(v.shape, -np.inf)
    return {
        "density": np.exp(log_ratio + layer),
        "density_ratio": np.exp(log_ratio),
        "log10_density": np.maximum((log_ratio + layer) / math.log(10), LOG_FLOOR),
        "psi": mean
        - problem.system.geometry.bare_potential(y)
        + problem.regular_potential(r, d)
        + u,
        "potential": mean + v,
        "electric_field": np.stack([*field.field_in_chart(x, y, nearest), 0 * u], axis=-1),
    }
