"""The fields that a VTU file holds, made finite everywhere."""

import math

import numpy as np

from ..base.arrays import Array
from ..physics.problem import Problem
from .field import Field

#: The numbers of two of the regions that ``System.region`` tells apart.
BEHIND, IONS = 0, 1
#: log₁₀ of the density is held at this, in the hole's core and behind the plate.
LOG_FLOOR = -30.0


def clip_radius(problem: Problem) -> float:
    """Return the distance within which a file holds the charge's own potential constant.

    It lies deep inside the core that ions cannot enter, so the density does not notice.
    """
    if not problem.xi:
        return problem.size  # there is nothing to clip, and no core that cells should resolve
    return problem.core / 10


def named_fields(
    *, log_ratio: Array, log_layer: Array, psi: Array, potential: Array, electric_field: Array
) -> dict[str, Array]:
    """Give a file's fields their names.

    ``log_layer`` is ln n of the undisturbed layer, and ``log_ratio`` what the charge adds to it.
    The electric field has three components on its last axis, as ParaView wants.
    """
    log_density = log_ratio + log_layer
    return {
        "density": np.exp(log_density),
        "density_ratio": np.exp(log_ratio),
        "log10_density": np.maximum(log_density / math.log(10), LOG_FLOOR),
        "psi": psi,
        "potential": potential,
        "electric_field": electric_field,
    }


def evaluate(field: Field, x: Array, y: Array, region: int) -> dict[str, Array]:
    """Evaluate every field where lines of the chart cross in one region, as arrays [x, y]."""
    problem = field.problem
    x = x[:, None]
    y = _just_inside(y)
    r, z = problem.system.chart.place(x, y)
    above_charge = z - problem.z0
    nearest = clip_radius(problem)
    # A point within the clip radius is moved sideways onto it, where c is finite.
    clipped_r = np.maximum(r, np.sqrt((nearest**2 - above_charge**2).clip(min=0)))
    u = field.space.at(field.u, x, y)
    v = u + problem.screened_potential(clipped_r, above_charge)

    log_ratio = field.log_ratio(r, z, v) if region == IONS else np.full(v.shape, -np.inf)
    along_r, along_z = field.field_in_chart(x, y, nearest)
    return named_fields(
        log_ratio=log_ratio,
        log_layer=problem.background.log_density(problem.inside(y)) + np.log(problem.ripple(x, y)),
        psi=field.mean_psi(x, y) + problem.regular_potential(r, above_charge) + u,
        potential=field.mean_potential(x, y) + v,
        electric_field=np.stack([along_r, along_z, np.zeros_like(u)], axis=-1),
    )


def _just_inside(heights: Array) -> Array:
    """Move the first and last height inwards by round-off, since fields jump at an interface."""
    bottom, top = heights[0], heights[-1]
    return heights.clip(bottom + _hair(bottom), top - _hair(top))


def _hair(height: float) -> float:
    """Return a step that is just large enough to change this height, even if that is 0."""
    return 1e-13 * abs(height) + 1e-100
