"""The energy that u minimises beside a cylinder, its derivatives, and the results that follow.

    E(u) = ∫ [½|∇u|² - s u + 2n (exp(-v) - 1 + v)] dV,        v = c + u
    ΔF   = -E/(4πΞ) - Ξ/(a√(2π))
    Δf   = (1/4π) ∫ 2n (exp(-v) - 1) (ρ cos φ - ρ₀)/d³ dV

This is the weak form of :mod:`tcmf_fem.fem.forms` in three dimensions, without salt or images.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...fem.forms import capped
from ...fem.interface import Values
from ...physics.problem import Problem
from .charge import OffAxisCharge
from .linear import Laplacian, conjugate_gradients
from .quadrature import QUARTERS, QuadratureBox, nested_boxes
from .space import ProductSpace, gauss_points

#: On any cell of a graded grid, this many Gauss points integrate s to 10⁻⁹ or better.
SOURCE_POINTS = 14


class IterativeJacobian(NamedTuple):
    """E''(u), which is given only by the solutions of its linear systems."""

    solve: Callable[[Array], Array]


class CylinderEnergy:
    """E(u) on one space, with one rule of quadrature."""

    def __init__(self, charge: OffAxisCharge, space: ProductSpace) -> None:
        self._charge = charge
        self._laplacian = Laplacian(space, charge.radius)
        self._source_load = _source_load(charge, space)
        self._boxes = nested_boxes(charge, space, points=space.x.degree + 2)
        self.set_background(charge.problem)

    def set_background(self, problem: Problem) -> None:
        """Take the density n from another problem with the same test charge."""
        # One call finds 2n at the heights of all boxes.
        heights = [box.z for box in self._boxes]
        ends = np.cumsum([len(z) for z in heights])
        kappa2 = np.split(problem.kappa2(np.concatenate(heights)), ends[:-1])
        #: Each box with 2n dV at its points.
        self._ions = [(box, k * box.volume) for box, k in zip(self._boxes, kappa2, strict=True)]
        self._undisturbed_inverse = self._laplacian.screened_inverse(problem.kappa2)

    def residual(self, u: Array) -> Array:
        """Compute E'(u) = ∫ [∇u·∇w - s w - 2n (exp(-v) - 1) w] dV for every shape function w."""
        residual = self._laplacian(u) - self._source_load
        for box, ions in self._ions:
            box.add_moments(-ions * np.expm1(-_potential(box, u)), residual)
        return residual

    def jacobian(self, u: Array) -> IterativeJacobian:
        """Prepare E''(u) du = ∫ [∇du·∇w + 2n exp(-v) du w] dV.

        It differs from the undisturbed layer's Jacobian only in the hole, so the inverse of that
        is a good preconditioner.
        """
        screening = [(box, ions * np.exp(-_potential(box, u))) for box, ions in self._ions]

        def times(du: Array) -> Array:
            product = self._laplacian(du)
            for box, weights in screening:
                box.add_moments(weights * box.values(du), product)
            return product

        return IterativeJacobian(
            lambda load: conjugate_gradients(times, self._undisturbed_inverse, load)
        )

    def results(self, u: Array) -> Values:
        """Compute Δf and ΔF."""
        energy = float(np.vdot(u, self._laplacian(u) / 2 - self._source_load))
        force = 0.0
        for box, ions in self._ions:
            v = _potential(box, u)
            change = np.expm1(-v)
            energy += float(np.vdot(ions, change + v))
            force += float(np.vdot(ions * change, box.coulomb))
        xi = self._charge.problem.xi
        a = self._charge.a
        free_energy = -energy / (4 * math.pi * xi) - xi / (a * math.sqrt(2 * math.pi))
        return Values(force=force / (4 * math.pi), free_energy=free_energy)

    def displaced_charge(self, u: Array) -> float:
        """Compute (1/4π) ∫ 2n (exp(-v) - 1) dV, which neutrality makes -Ξ."""
        parts = [np.vdot(ions, np.expm1(-_potential(box, u))) for box, ions in self._ions]
        return float(sum(parts)) / (4 * math.pi)


def _potential(box: QuadratureBox, u: Array) -> Array:
    """Evaluate v = c + u at a box's points."""
    return capped(box.c + box.values(u))


def _source_load(charge: OffAxisCharge, space: ProductSpace) -> Array:
    """Compute ∫ s w dV for every shape function w.

    The screening charge s is a Gaussian in x times its values in the cross-section x = 0.
    """
    x, dx = gauss_points(space.x.lines, SOURCE_POINTS)
    along_x = (np.exp(-((x / charge.a) ** 2)) * dx) @ space.x.table(x)

    angle, d_angle = gauss_points(space.angle.lines, SOURCE_POINTS)
    z, dz = gauss_points(space.z.lines, SOURCE_POINTS)
    area = np.outer(d_angle, (charge.radius + z) * dz)
    s = charge.screening_charge(charge.distance(np.zeros(()), angle[:, None], z))
    across = space.angle.table(angle).T @ (s * area) @ space.z.table(z)
    return QUARTERS * np.multiply.outer(along_x, across)
