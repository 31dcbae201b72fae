"""The weak form, in scikit-fem's language. This is the definition of the discrete problem.

With v = c + u as in :mod:`..physics.problem`, the solution minimises the convex energy

    E(u) = ∫ [½ε|∇u|² - s u + ½κ_s² v² + κ² (exp(-v) - 1 + v)] r dr dz,

so that for every test function w

    ∫ [ε∇u·∇w - s w + κ_s² v w - κ² (exp(-v) - 1) w] r dr dz = 0.

No boundary term appears. The natural condition ∂u/∂n = 0 is a Neumann condition
on ψ: the field at the wall is that of the undisturbed layer. κ² makes the
Jacobian positive definite, so no node is pinned.

Each form finds ``u``, ``c``, ``r``, ``z``, ``epsilon``, ``s``, ``salt`` and ``kappa2``
in its last argument. Change the three forms together, and every solve follows: the
force is taken from ``residual``, and the tensor kernel steps aside once it differs.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import dot, grad

from ..base.arrays import Array

Field = Any  # scikit-fem's values at the quadrature points, or its namespace of them


@Functional
def energy(p: Field) -> Field:
    v = p.c + p.u
    field = p.epsilon * dot(grad(p.u), grad(p.u)) / 2 - p.s * p.u
    return (field + p.salt * v**2 / 2 + p.kappa2 * ion_energy(v)) * p.r


@LinearForm
def residual(w: Field, p: Field) -> Field:
    return _epsilon_r(p) * dot(grad(p.u), grad(w)) - _charge_r(p) * w


@BilinearForm
def jacobian(du: Field, w: Field, p: Field) -> Field:
    return _epsilon_r(p) * dot(grad(du), grad(w)) + _screening_r(p) * np.multiply(
        du, w, subok=False
    )


def _once(function: Callable[[Field], Field]) -> Callable[[Field], Field]:
    """scikit-fem calls a form for each pair of shape functions; this is the same for all."""

    @wraps(function)
    def remembered(p: Field) -> Field:
        if function.__name__ not in p:
            p[function.__name__] = np.asarray(function(p))
        return p[function.__name__]

    return remembered


@_once
def _epsilon_r(p: Field) -> Field:
    return p.epsilon * p.r


@_once
def _charge_r(p: Field) -> Field:
    v = p.c + p.u
    return (p.s - p.salt * v + p.kappa2 * depletion(v)) * p.r


@_once
def _screening_r(p: Field) -> Field:
    return (p.salt + p.kappa2 * (1 + depletion(p.c + p.u))) * p.r


def depletion(v: Array) -> Array:
    """exp(-v) - 1, the relative change in density. The cap keeps a wild trial step finite."""
    return np.expm1(-np.maximum(v, -100))


def ion_energy(v: Array) -> Array:
    """exp(-v) - 1 + v, by its series where the terms cancel."""
    series = v * v * (1 / 2 - v * (1 / 6 - v * (1 / 24 - v / 120)))
    return np.where(np.abs(v) < 1e-3, series, depletion(v) + v)
