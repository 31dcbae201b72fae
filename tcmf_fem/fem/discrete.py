"""The test charge's problem on one space: what both assemblies offer, and how it is minimised.

The force on the charge is a *pull* ∫ D q r dr dz. Here q = κ² (exp(-v) - 1) - κ_s² v is the
charge that it induces, and D = ½ (z - z₀)/ρ³ is Coulomb's law, from ``Problem.dipole``.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from ..base.arrays import Array
from ..physics.problem import Problem
from .newton import Energy, Invertible, Iteration, Minimum, descend

#: v as a function of r and z, from any mesh.
Guess = Callable[[Array, Array], Array]

#: A guess is given up if it leads to a v below this, as exp(-v) would swamp the Jacobian.
LOWEST_START = -10


class Integrals(NamedTuple):
    """The integrals that give the results."""

    energy: float  #: E(u)
    forces: Array  #: that of all ions, and then that of the ions above each of the problem's cuts


class Jacobian(Invertible, Protocol):
    """A factorised Jacobian that also keeps its matrix on each cell, for the error estimate."""

    cell_matrices: Array


class Discrete(Energy[Jacobian], Protocol):
    """The problem on one space, with one rule of quadrature."""

    name: str  #: of the assembly
    problem: Problem
    points: int  #: Gauss points each way on a panel
    shape: tuple[int, ...]  #: of the array of coefficients u

    def linearised(self, guess: Guess) -> tuple[Array, Jacobian]:
        """Solve the equation linearised about a guess. Return u, and the Jacobian of the guess."""

    def lowest(self, u: Array) -> float:
        """Return the least v among the ions."""

    def integrals(self, u: Array) -> Integrals:
        """Return the energy and the pulls."""

    def force_gradients(self, u: Array) -> Array:
        """Return the derivative of each pull with respect to u."""

    def displaced_charge(self, u: Array) -> float:
        """Return ½ ∫ q r dr dz, which neutrality makes -Ξ."""

    def finer(self) -> "Discrete":
        """Return the same problem with two more Gauss points."""

    def set_background(self, problem: Problem) -> None:
        """Take another background, and keep the rest."""


def minimise(
    discrete: Discrete, accuracy: float, start: Guess | Minimum[Jacobian] | None = None
) -> Minimum[Jacobian]:
    """Minimise E from a guess, from the minimum of a nearby problem on this space, or from u = 0.

    ``accuracy`` is the relative error that u may keep, in the norm of the Jacobian.
    """
    typical = discrete.problem.xi**2 / discrete.problem.size  # E is about Ξ|ΔF|

    def descend_from(u: Array, jacobian: Jacobian | None) -> Minimum[Jacobian]:
        return descend(discrete, u, accuracy=accuracy, typical_energy=typical, jacobian=jacobian)

    if isinstance(start, Minimum):
        return descend_from(start.u, start.jacobian)
    if start is not None:
        u, jacobian = discrete.linearised(start)
        if not discrete.lowest(u) < LOWEST_START:
            minimum = descend_from(u, jacobian)
            first_step = Iteration(error=math.nan, length=1.0, factorised=True)
            return replace(minimum, iterations=(first_step, *minimum.iterations))
    return descend_from(np.zeros(discrete.shape), None)
