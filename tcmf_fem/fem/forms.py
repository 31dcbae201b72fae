"""The weak form, in scikit-fem's language. This is the definition of the discrete problem.

With v = c + u as in :mod:`..physics.problem`, the solution minimises the convex energy

    E(u) = ∫ [½ε|∇u|² - s u + ½κ_s² v² + κ² (exp(-v) - 1 + v)] r dr dz,

so that for every test function w

    ∫ [ε∇u·∇w - s w + κ_s² v w - κ² (exp(-v) - 1) w] r dr dz = 0.

No boundary term appears. The natural condition ∂u/∂n = 0 is a Neumann condition
on ψ: the field at the outer boundary is that of the undisturbed layer. κ² makes the
Jacobian positive definite, so no node is pinned. In the HNC closure the ions
feel v - τ in place of v; otherwise τ is 0.

The last argument of each form holds the fields that :class:`.terms.Term` lists. If you
edit this file, change the three forms together. The force is taken from ``residual``.
After any edit of the code the tensor kernel steps aside, and results record the new
equation. Comments and docstrings do not count.
"""

from typing import Any

import numpy as np
from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import dot, grad

from ..base.arrays import Array

Field = Any  # scikit-fem's values at the quadrature points, or its namespace of them


@Functional
def energy(p: Field) -> Field:
    field = p.epsilon * dot(grad(p.u), grad(p.u)) / 2 - p.s * p.u
    return (field + p.salt * p.v**2 / 2 + p.kappa2 * ion_energy(p.v - p.tau)) * p.r


@LinearForm
def residual(w: Field, p: Field) -> Field:
    charge = p.s - p.salt * p.v + p.kappa2 * np.expm1(-capped(p.v - p.tau))
    return (p.epsilon * dot(grad(p.u), grad(w)) - charge * w) * p.r


@BilinearForm
def jacobian(du: Field, w: Field, p: Field) -> Field:
    screening = p.salt + p.kappa2 * np.exp(-capped(p.v - p.tau))
    return (p.epsilon * dot(grad(du), grad(w)) + screening * du * w) * p.r


def capped(v: Array) -> Array:
    """This keeps exp(-v) finite in a wild trial step."""
    return np.maximum(v, -100)


def ion_energy(v: Array) -> Array:
    """exp(-v) - 1 + v, by its series where the terms cancel."""
    series = v * v * (1 / 2 - v * (1 / 6 - v * (1 / 24 - v / 120)))
    return np.where(np.abs(v) < 1e-3, series, np.expm1(-capped(v)) + v)
