"""The modified mean-field equation that the paper proposes for large z (``newmf1``).

    φ'' = -2n,    n = exp(-φ + A/z),    A = αΞ,    φ' → 0 at infinity.

Far away, exp(φ/2) → z + b + (A/3) ln(z/Ξ), which defines the effective Gouy-Chapman
length b. The logarithm means that the paper's form 1/(z + b)² is never reached
exactly, though at strong coupling b dwarfs it.

b can exceed the largest float, so the unknowns are logarithmic. With s = ln z,
L = φ/2 - s and W = zφ'/2 - exp(-L), both of which vanish at infinity,

    dL/ds = W + exp(-L) - 1,    dW/ds = W (1 + exp(-L)) - z² n (1 - exp(-A/z)).

Inwards this is stable. We shoot from far away, and vary b to meet the given density.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from ..base import limits
from ..base.arrays import Array, coordinate, unwrap
from ..base.errors import ConvergenceError, InputError

#: The shot starts exp(this) beyond every length, where the asymptote's error is 1e-9 of them.
_FAR = 25.0


@dataclass(frozen=True)
class _Shot:
    """The solution with b = (z_match + A) sinh β."""

    xi: float
    strength: float  #: A
    z_match: float
    beta: float

    @property
    def log_b(self) -> float:
        """ln |b|."""
        size, length = abs(self.beta), self.z_match + self.strength
        return math.log(length / 2) + size + math.log(-math.expm1(-2 * size)) if size else -math.inf

    @property
    def start(self) -> float:
        return math.log(self.z_match + self.strength) + abs(self.beta) + _FAR

    def asymptote(self, s: Any) -> Array:
        w = self.strength / 3 * np.exp(-s)
        b_over_z = np.sign(self.beta) * np.exp(self.log_b - s)
        return np.array([np.log1p(b_over_z + w * (s - math.log(self.xi))), w])

    def log_density(self, s: Any, y: Array) -> Any:
        return self.strength * np.exp(-s) - 2 * (y[0] + s)

    def fire(self, ceiling: float, dense: bool = False) -> Any:
        """Integrate in to the matching height, or until ln n passes ``ceiling``."""

        def slopes(s: float, y: Array) -> tuple[float, float]:
            pull, log_ratio = self.strength * math.exp(-s), max(y[0], -200)
            ions = math.exp(min(pull - 2 * log_ratio, 400)) * math.expm1(-pull)
            return y[1] + math.expm1(-log_ratio), y[1] * (1 + math.exp(-log_ratio)) + ions

        def too_dense(s: float, y: Array) -> float:
            return self.log_density(s, y) - ceiling

        too_dense.terminal = True  # type: ignore[attr-defined]
        span, first = (self.start, math.log(self.z_match)), self.asymptote(self.start)
        options = {"events": too_dense, "dense_output": dense, "rtol": 1e-12, "atol": 1e-24}
        with np.errstate(over="ignore", invalid="ignore"):  # in trial steps that get rejected
            return solve_ivp(slopes, span, first, "DOP853", **options)


@dataclass(frozen=True, eq=False)
class ModifiedMeanField:
    """The solution from ``z_match`` outwards; ln n is good to 1e-8."""

    xi: float
    alpha: float
    z_match: float
    b: float  #: the effective Gouy-Chapman length; infinite if it overflows
    log_b: float  #: NaN if b is negative
    _shot: _Shot = field(repr=False)
    _path: Any = field(repr=False)

    def log_density(self, z: ArrayLike) -> Any:
        z = coordinate("z", z)
        if (z < self.z_match).any():
            raise InputError(f"z must be at least z_match = {self.z_match:g}; got {z.min():g}")
        s, shot = np.log(z).ravel(), self._shot
        state = shot.asymptote(s.clip(shot.start, shot.start + 1000))
        if (inside := s < shot.start).any():
            state[:, inside] = self._path(s[inside])
        return unwrap(shot.log_density(s, state).reshape(z.shape))

    def density(self, z: ArrayLike) -> Any:
        return unwrap(np.exp(self.log_density(z)))


def modified_mean_field(
    xi: float,
    alpha: float,
    z_match: float,
    density: float | None = None,
    *,
    log_density: float | None = None,
) -> ModifiedMeanField:
    """Solve the paper's ``newmf1``, given n or ln n at the height ``z_match``.

    ``alpha`` sets the force αΞ/z² of the ions near the plate: 3/4 in the test-charge
    model, 1/4 for a conducting layer, and 0 for Poisson-Boltzmann theory.
    """
    xi, alpha = limits.number("xi", xi, 1e-6, 1e8), limits.number("alpha", alpha, 0, 1)
    z_match = limits.number("z_match", z_match, max(1e-4 * alpha * xi, 1e-6), 1e12)
    if (density is None) == (log_density is None):
        raise InputError("give either density or log_density at the matching height")
    if density is not None:
        log_density = math.log(limits.number("density", density, 5e-324, 1e3))
    target = limits.number("log_density", log_density, -1e5, math.log(1e3))
    strength = alpha * xi

    def miss(beta: float) -> float:
        """Positive if the shot is too dense at the matching height, or already on its way there."""
        shot = _Shot(xi, strength, z_match, beta)
        path = shot.fire(ceiling=target + 1)
        s = path.t[-1]
        return shot.log_density(s, path.y[:, -1]) - target + s - math.log(z_match)

    # Without the ions' own field, b would be n^(-1/2) exp(A/2z) - z.
    guess = max((strength / z_match - target) / 2 - math.log((z_match + strength) / 2), 0)
    low, high = guess - 2, guess + 2
    while miss(low) < 0:
        low -= 2
    while miss(high) > 0:
        high += 2
    shot = _Shot(xi, strength, z_match, brentq(miss, low, high, xtol=1e-13))
    if (gap := abs(miss(shot.beta))) > 1e-8:
        raise ConvergenceError(f"the density at z_match was met only within {gap:.1e}", gap)
    b = math.copysign(math.exp(shot.log_b) if shot.log_b < 709 else math.inf, shot.beta)
    log_b = shot.log_b if b >= 0 else math.nan
    path = shot.fire(ceiling=target + 1, dense=True).sol
    return ModifiedMeanField(xi, alpha, z_match, b, log_b, shot, path)
