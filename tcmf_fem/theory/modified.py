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
import sys
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import OdeSolution, solve_ivp
from scipy.optimize import OptimizeResult, brentq

from ..base import limits
from ..base.arrays import Array, FloatOrArray, coordinate, unwrap
from ..base.errors import ConvergenceError, InputError

#: ln n is met within this at the matching height.
ACCURACY = 1e-8
_ODE_OPTIONS = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-24}

#: The shot starts exp(this) beyond every length, where the asymptote's error is 1e-9 of them.
_FAR = 25.0
#: Exponents in a trial step are held below this, where the step is rejected in any case.
_LARGEST_EXPONENT = 200

_COUPLINGS = (1e-6, 1e8)
_MATCHING_HEIGHTS = (1e-6, 1e12)
#: The matching height must be at least this fraction of A, or exp(A/z) is too steep to follow.
_LEAST_HEIGHT = 1e-4
_HIGHEST_DENSITY = 1e3
_LOWEST_LOG_DENSITY = -1e5


@dataclass(frozen=True)
class _Shot:
    """The solution with b = (z_match + A) sinh β. So β covers both signs of b, and any size."""

    xi: float
    strength: float  #: A
    z_match: float
    beta: float

    @property
    def log_b(self) -> float:
        """ln |b|, in a form that does not overflow."""
        size = abs(self.beta)
        if not size:
            return -math.inf
        log_of_twice_sinh = size + math.log(-math.expm1(-2 * size))
        return math.log((self.z_match + self.strength) / 2) + log_of_twice_sinh

    @property
    def b(self) -> float:
        overflows = self.log_b >= math.log(sys.float_info.max)
        size = math.inf if overflows else math.exp(self.log_b)
        return math.copysign(size, self.beta)

    @property
    def start(self) -> float:
        """The s = ln z from which the shot is integrated inwards."""
        return math.log(self.z_match + self.strength) + abs(self.beta) + _FAR

    def asymptote(self, s: FloatOrArray) -> Array:
        """Return [L, W] far away, where W = A/3z and L = ln(1 + b/z + W ln(z/Ξ))."""
        w = self.strength / 3 * np.exp(-s)
        b_over_z = np.sign(self.beta) * np.exp(self.log_b - s)
        return np.array([np.log1p(b_over_z + w * (s - math.log(self.xi))), w])

    def log_density(self, s: FloatOrArray, state: Array) -> Array:
        """Return ln n = A/z - 2(L + s), for a state [L, W]."""
        log_ratio, _ = state
        return self.strength * np.exp(-s) - 2 * (log_ratio + s)

    def slopes(self, s: float, state: Array) -> tuple[float, float]:
        """Return dL/ds and dW/ds, as at the top of this module."""
        log_ratio, w = state
        log_ratio = max(log_ratio, -_LARGEST_EXPONENT)
        binding = self.strength * math.exp(-s)  # A/z
        z2_n = math.exp(min(binding - 2 * log_ratio, 2 * _LARGEST_EXPONENT))
        return (
            w + math.expm1(-log_ratio),
            w * (1 + math.exp(-log_ratio)) + z2_n * math.expm1(-binding),
        )

    def fire(self, target: float, *, keep_path: bool = False) -> OptimizeResult:
        """Integrate in to the matching height, or until ln n exceeds the ``target`` by 1."""

        def too_dense(s: float, state: Array) -> Array:
            return self.log_density(s, state) - (target + 1)

        too_dense.terminal = True  # type: ignore[attr-defined]
        with np.errstate(over="ignore", invalid="ignore"):  # in trial steps that get rejected
            return solve_ivp(
                self.slopes,
                t_span=(self.start, math.log(self.z_match)),
                y0=self.asymptote(self.start),
                events=too_dense,
                dense_output=keep_path,
                **_ODE_OPTIONS,
            )

    def miss(self, target: float) -> float:
        """Find by how much ln n exceeds the ``target`` at the matching height.

        A shot that gets too dense on its way there adds the distance in s that it had left.
        """
        path = self.fire(target)
        s = path.t[-1]
        return float(self.log_density(s, path.y[:, -1])) - target + s - math.log(self.z_match)


@dataclass(frozen=True, eq=False)
class ModifiedMeanField:
    """The solution from ``z_match`` outwards; ln n is good to 1e-8."""

    xi: float
    alpha: float
    z_match: float
    b: float  #: the effective Gouy-Chapman length; infinite if it overflows
    log_b: float  #: NaN if b is negative
    _shot: _Shot = field(repr=False)
    _path: OdeSolution = field(repr=False)

    def log_density(self, z: ArrayLike) -> FloatOrArray:
        """Return ln n at heights from ``z_match`` on."""
        z = coordinate("z", z)
        if (z < self.z_match).any():
            raise InputError(f"z must be at least z_match = {self.z_match:g}; got {z.min():g}")
        s = np.log(z).ravel()
        start = self._shot.start
        # The asymptote is exactly zero 1000 e-folds further out, which serves for z = ∞.
        state = self._shot.asymptote(s.clip(start, start + 1000))
        on_path = s < start
        if on_path.any():
            state[:, on_path] = self._path(s[on_path])
        return unwrap(self._shot.log_density(s, state).reshape(z.shape))

    def density(self, z: ArrayLike) -> FloatOrArray:
        """Return n at heights from ``z_match`` on."""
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
    xi = limits.number("xi", xi, *_COUPLINGS)
    alpha = limits.number("alpha", alpha, 0, 1)
    strength = alpha * xi
    lowest, highest = _MATCHING_HEIGHTS
    z_match = limits.number("z_match", z_match, max(_LEAST_HEIGHT * strength, lowest), highest)
    target = _target(density, log_density)

    shot = _aim(xi, strength, z_match, target)
    gap = abs(shot.miss(target))
    if gap > ACCURACY:
        raise ConvergenceError(f"the density at z_match was met only within {gap:.1e}", gap)
    log_b = shot.log_b if shot.b >= 0 else math.nan
    path = shot.fire(target, keep_path=True).sol
    return ModifiedMeanField(xi, alpha, z_match, shot.b, log_b, shot, path)


def _target(density: float | None, log_density: float | None) -> float:
    """Return ln n at the matching height, from whichever of the two a user has given."""
    if (density is None) == (log_density is None):
        raise InputError("give either density or log_density at the matching height")
    if density is not None:
        log_density = math.log(limits.number("density", density, math.ulp(0), _HIGHEST_DENSITY))
    highest = math.log(_HIGHEST_DENSITY)
    return limits.number("log_density", log_density, _LOWEST_LOG_DENSITY, highest)


def _aim(xi: float, strength: float, z_match: float, target: float) -> _Shot:
    """Find the shot that has ln n = ``target`` at the matching height. n falls as β grows."""

    def miss(beta: float) -> float:
        return _Shot(xi, strength, z_match, beta).miss(target)

    # Without the ions' own field, b would be about n^(-1/2) exp(A/2z).
    log_b = (strength / z_match - target) / 2
    guess = max(log_b - math.log((z_match + strength) / 2), 0)
    low = guess - 2
    while miss(low) < 0:
        low -= 2
    high = guess + 2
    while miss(high) > 0:
        high += 2
    return _Shot(xi, strength, z_match, brentq(miss, low, high, xtol=1e-13))
