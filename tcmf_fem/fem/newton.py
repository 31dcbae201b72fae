"""Newton's method, with a line search on the convex energy. Every assembly runs through it."""

import math
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ..base.arrays import Array
from ..base.errors import ConvergenceError

MAX_STEPS = 100
MAX_TRIALS = 50  # in one line search

#: A factorised Jacobian is kept while each step divides the energy left to gain by this.
GOOD_PROGRESS = 16
#: A line search ends where the slope of the energy has fallen to this fraction of its first value.
FLAT_ENOUGH = 0.2
#: Relative to the typical energy, a smaller gain or a smaller slope may be round-off.
SMALLEST_GAIN, SMALLEST_SLOPE = 1e-15, 1e-14

SINGULAR = "the Jacobian is singular to working precision"


class Invertible(Protocol):
    """A Jacobian that is ready to be solved with."""

    def solve(self, load: Array) -> Array:
        """Return the x for which E''(u) x = load."""


J = TypeVar("J", bound=Invertible, covariant=True)


class ConvexEnergy(Protocol[J]):
    """A convex function E of the coefficients u, given by its derivatives."""

    def residual(self, u: Array) -> Array:
        """Return E'(u)."""

    def jacobian(self, u: Array) -> J:
        """Return E''(u), ready to be solved with."""


class Iteration(NamedTuple):
    """The record of one Newton step."""

    error: float  #: of u before the step, relatively, in the norm of the Jacobian
    length: float  #: as a multiple of the full Newton step
    factorised: bool  #: whether it took a new Jacobian


@dataclass(frozen=True, eq=False)
class Minimum(Generic[J]):
    """The minimiser u, what is left of its residual, and a Jacobian from near it."""

    u: Array
    residual: Array
    step: Array  #: the next one, which was not taken
    jacobian: J
    iterations: tuple[Iteration, ...]


def damped_newton(
    energy: ConvexEnergy[J],
    u: Array,
    *,
    accuracy: float,
    typical_energy: float,
    jacobian: J | None = None,
    reuse_jacobian: bool = True,
) -> Minimum[J]:
    """Iterate from u until it has the relative ``accuracy`` in the norm of the Jacobian.

    The step is du = -E''⁻¹E'. Its *decrement* -E'·du is twice the energy that is left to gain,
    and the iteration ends when that is below accuracy² times the ``typical_energy``.

    Args:
        jacobian: One from near u, to start with.
        reuse_jacobian: Keep a Jacobian while it converges well, which pays if it is factorised.
    """
    iterations: list[Iteration] = []
    fresh = jacobian is None  # whether the Jacobian is that of the present u
    if jacobian is None:
        jacobian = energy.jacobian(u)
        previous = math.inf  # the decrement of the step before
    else:  # a given Jacobian is kept only if u starts as if it had made good progress
        previous = typical_energy / GOOD_PROGRESS

    residual = energy.residual(u)
    while len(iterations) < MAX_STEPS:
        du, decrement = _newton_step(jacobian, residual)
        at_round_off = previous / 2 < abs(decrement) < SMALLEST_GAIN * typical_energy
        if abs(decrement) <= accuracy**2 * typical_energy or at_round_off:
            return Minimum(u, residual, du, jacobian, tuple(iterations))
        if not fresh and decrement > previous / GOOD_PROGRESS:
            jacobian = energy.jacobian(u)
            fresh = True
            du, decrement = _newton_step(jacobian, residual)
        if not decrement > 0:
            raise ConvergenceError("the energy is not convex, so Newton's method has no minimum")

        fall = max(decrement, SMALLEST_SLOPE * typical_energy)
        length, u, residual = _line_search(energy, u, du, fall)
        iterations.append(Iteration(math.sqrt(decrement / typical_energy), length, fresh))
        previous = decrement
        fresh = not reuse_jacobian
        if fresh:
            jacobian = energy.jacobian(u)
    raise ConvergenceError(f"Newton's method did not converge in {MAX_STEPS} steps")


def _newton_step(jacobian: Invertible, residual: Array) -> tuple[Array, float]:
    """Return the full step du and its decrement."""
    du = -jacobian.solve(residual)
    return du, -float(np.vdot(residual, du))


def _line_search(
    energy: ConvexEnergy[J], u: Array, du: Array, fall: float
) -> tuple[float, Array, Array]:
    """Find a t near the minimum of E(u + t du). Return t, u + t du, and the residual there.

    The minimum may lie beyond t = 1. The search follows the slope of E, which starts at -``fall``,
    rises with t, and stays accurate long after differences of E have drowned in round-off.
    """
    too_short = 0.0
    too_long = math.inf
    t = 1.0
    for _ in range(MAX_TRIALS):
        trial = u + t * du
        residual = energy.residual(trial)
        slope = float(np.vdot(residual, du))
        if abs(slope) <= FLAT_ENOUGH * fall:
            return t, trial, residual
        if slope < 0:
            too_short = t
        else:
            too_long = t
        t = 2 * t if too_long == math.inf else (too_short + too_long) / 2
    trial = u + too_short * du
    return too_short, trial, energy.residual(trial)
