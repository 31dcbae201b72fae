"""The weak form, in scikit-fem's language. This is the definition of the discrete problem.

With v = Ξ erfc(ρ/a)/ρ + u, the solution minimises the convex energy

    E(u) = ∫ [½|∇u|² - s u + κ² (exp(-v) - 1 + v)] r dr dz,

so that for every test function w

    ∫ [∇u·∇w - κ² (exp(-v) - 1) w - s w] r dr dz = 0.

No boundary term appears. The natural condition ∂u/∂n = 0 is a Neumann condition
on ψ: the field at the wall is that of the undisturbed layer. κ² makes the
Jacobian positive definite, so no node is pinned.

Each form takes ``u`` and the three fields of :func:`coefficients`.
:mod:`.kernel` evaluates the same forms one coordinate at a time.
"""

from typing import Any

import numpy as np
from skfem import Basis, BilinearForm, Functional, LinearForm
from skfem.helpers import dot, grad

from ..base.arrays import Array
from ..physics.problem import Problem

Field = Any  # scikit-fem's values at the quadrature points, or its namespace of them


def depletion(v: Array) -> Array:
    """exp(-v) - 1, the relative change in density. The cap keeps a wild trial step finite."""
    return np.expm1(-np.maximum(v, -100))


def ion_energy(v: Array) -> Array:
    """exp(-v) - 1 + v, by its series where the terms cancel."""
    series = v * v * (1 / 2 - v * (1 / 6 - v * (1 / 24 - v / 120)))
    return np.where(np.abs(v) < 1e-3, series, depletion(v) + v)


def coefficients(problem: Problem, basis: Basis) -> dict[str, Array]:
    """κ², s and v - u at the quadrature points of ``basis``."""
    r, z = np.asarray(basis.global_coordinates())
    rho = np.hypot(r, z - problem.z0)
    return {
        "kappa2": problem.kappa2(z),
        "s": problem.cloud(rho),
        "screened": problem.screened_potential(rho),
    }


@Functional
def energy(p: Field) -> Field:
    r, v = p.x[0], p.screened + p.u
    return (dot(grad(p.u), grad(p.u)) / 2 - p.s * p.u + p.kappa2 * ion_energy(v)) * r


@LinearForm
def residual(w: Field, p: Field) -> Field:
    r, v = p.x[0], p.screened + p.u
    return (dot(grad(p.u), grad(w)) - p.kappa2 * depletion(v) * w - p.s * w) * r


@BilinearForm
def jacobian(du: Field, w: Field, p: Field) -> Field:
    r, v = p.x[0], p.screened + p.u
    return (dot(grad(du), grad(w)) + p.kappa2 * (1 + depletion(v)) * du * w) * r


# On a tensor-product mesh, ∫ ∇u·∇w r dr dz = stiffness ⊗ mass + mass ⊗ stiffness,
# with these two forms along each axis. The measure is r along r, and 1 along z.


@BilinearForm
def stiffness(u: Field, w: Field, p: Field) -> Field:
    return grad(u)[0] * grad(w)[0] * p.measure


@BilinearForm
def mass(u: Field, w: Field, p: Field) -> Field:
    return u * w * p.measure
