"""The layer of ions over a pattern of charge, for a given excess chemical potential μ(x, y, z).

    ∇²φ = -2n,      n = exp(-φ - μ),      φ_G' - G φ_G = 2σ_G at z = 0.

The term G φ_G is the field behind the plate, so nothing there needs a mesh. We write
φ = 2 ln(1 + z) + u, so that u vanishes far away, and take u as cosines in x and y times finite
elements in z. With κ² = 2/(1 + z)² and ⟨ ⟩ for the mean over the plane, u minimises

    ∫ ⟨½|∇u|² + κ² (exp(-u - μ) + u)⟩ dz + Σ ⟨cos²⟩ (½ G u_G² + 2σ_G u_G),

where the sum is over G ≠ 0, at z = 0.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import logsumexp

from ...base.arrays import Array
from ...base.threads import one_blas_thread
from ...fem.forms import capped
from ...fem.newton import damped_newton
from ...fem.tensor.axis import Axis
from ...fem.tensor.quadrature import Rule
from ...meshing.grid import grade
from ...physics.background import GOUY_CHAPMAN
from .cosines import Cosines
from .excess import LocalExcess

#: The elements end at this height. There u is about 2 (b - 1)/z, where n → 1/(z + b)².
TOP = 1e10
#: Cells double in height up to this, and grow fivefold beyond it, where u is small.
DOUBLING_ENDS = 1e5
#: A solve without a start takes one from this degree, with half the cosines.
ROUGH_DEGREE = 3
#: Newton's method stops at this error of u, in the norm of the Jacobian.
ACCURACY = 1e-9
#: Conjugate gradients reduce the residual of each Newton step by this factor.
STEP_ACCURACY = 1e-3


def elements_in_z(first_cell: float, degree: int) -> Axis:
    """Make the elements along z, from a first cell of about this height."""
    near = grade(np.array([0, DOUBLING_ENDS]), 0, first_cell, ratio=2)
    far = grade(np.array([DOUBLING_ENDS, TOP]), 0, first_cell, ratio=5)
    return Axis(np.union1d(near, far), degree, radial=False)


def gauss_rule(axis: Axis) -> Rule:
    """Make the quadrature along z, which has points to spare for the steep exp(-u - μ)."""
    return Rule(axis, axis.lines, axis.degree + 4)


@dataclass(frozen=True, eq=False)
class Layer:
    """A solved layer. Its functions take a row of heights, which is their result's last axis."""

    cosines: Cosines
    axis: Axis
    u: Array  #: as [along x, along y, shape function]
    excess: LocalExcess | None  #: None in Poisson-Boltzmann theory

    def potential(self, z: Array, *, slope: bool = False) -> Array:
        """Return the coefficients of φ, or of ∂φ/∂z."""
        z = np.minimum(z, 1e290)  # at which φ is still a finite number
        table = self.axis.spread(*self.axis.locate(z, slopes=slope))
        coefficients = self.u @ table.T
        coefficients[..., z > TOP] = 0
        coefficients[0, 0] += GOUY_CHAPMAN.slope(z) if slope else GOUY_CHAPMAN.potential(z)
        return coefficients

    def log_density(self, z: Array, *, slope: bool = False) -> Array:
        """Return the coefficients of ln n = -φ - μ, or of its slope in z."""
        energy = self.potential(z, slope=slope)
        if self.excess is not None:
            energy += self.cosines.resized(self.excess(z, slope=slope))
        return -energy

    def mean_force(self, z: Array) -> Array:
        """Return -d ln ⟨n⟩/dz, which is the force on an ion averaged over the ions at a height."""
        log_ratio = self.cosines.values(self.log_density(z)) - self.log_mean_density(z)
        force = -self.cosines.values(self.log_density(z, slope=True))
        return self.cosines.mean(np.exp(log_ratio) * force)

    def log_ions(self) -> float:
        """Return ln ∫ ⟨n⟩ dz. It is 0 unless μ was added after the potential had been solved."""
        rule = gauss_rule(self.axis)
        return float(logsumexp(self.log_mean_density(rule.x), b=rule.weights))

    def log_mean_density(self, z: Array) -> Array:
        """Return ln ⟨n⟩."""
        log_mean, _ = _density_at(self, z.tobytes())
        return log_mean

    def relative_density(self, z: Array) -> Array:
        """Return the coefficients of n/⟨n⟩."""
        _, relative = _density_at(self, z.tobytes())
        return relative


@lru_cache(maxsize=4)
def _density_at(layer: Layer, heights: bytes) -> tuple[Array, Array]:
    """Find ln ⟨n⟩ and n/⟨n⟩. All test charges at one height ask for the same few rows of z."""
    log_density = layer.cosines.values(layer.log_density(np.frombuffer(heights)))
    log_peak = log_density.max(axis=(0, 1))
    scaled = layer.cosines.coefficients(np.exp(log_density - log_peak))
    return log_peak + np.log(scaled[0, 0]), scaled / scaled[0, 0]


@one_blas_thread()
def solve_layer(
    cosines: Cosines,
    charge: Array,
    axis: Axis,
    excess: LocalExcess | None = None,
    start: Layer | None = None,
) -> Layer:
    """Solve for the layer over a plate whose charge has the coefficients σ_G.

    Args:
        excess: μ, which is 0 by default.
        start: A similar layer, with any cosines and elements, from which to start.
    """
    if start is None and axis.degree > ROUGH_DEGREE:  # Newton's first steps are far cheaper so
        in_x, in_y = cosines.shape
        fewer = Cosines(cosines.period, (1 + in_x // 2, 1 + in_y // 2))
        rough = Axis(axis.lines, ROUGH_DEGREE, radial=False)
        start = solve_layer(fewer, fewer.resized(charge), rough, excess)
    energy = _LayerEnergy(cosines, charge, axis, excess)
    u = np.zeros((*cosines.shape, axis.size)) if start is None else energy.projected(start)
    minimum = damped_newton(energy, u, accuracy=ACCURACY, typical_energy=1, reuse_jacobian=False)
    return Layer(cosines, axis, minimum.u + minimum.step, excess)


class _LayerEnergy:
    """The energy of the module's docstring. The ions' term is summed over the cosines' places."""

    def __init__(
        self, cosines: Cosines, charge: Array, axis: Axis, excess: LocalExcess | None
    ) -> None:
        self.cosines = cosines
        self.axis = axis
        self.rule = gauss_rule(axis)
        # Every term takes its mean as the ions' does, which keeps the Jacobian symmetric.
        self.norms = cosines.summed_squares[..., None]
        self._waves = cosines.wave_numbers[..., None]
        self._charge = np.where(cosines.wave_numbers > 0, charge, 0)
        self._kappa2 = 2 * np.exp(GOUY_CHAPMAN.log_density(self.rule.x)) * self.rule.weights
        self._excess = cosines.values(cosines.resized(excess(self.rule.x))) if excess else 0.0

    def projected(self, layer: Layer) -> Array:
        """Return the u of another layer in these cosines and elements."""
        u = self.cosines.resized(layer.u)
        if layer.axis is self.axis:
            return u
        weighted = self.rule.probes.T * self.rule.weights
        transfer = np.linalg.solve(self.axis.mass, weighted @ layer.axis.probes(self.rule.x))
        return u @ transfer.T

    def residual(self, u: Array) -> Array:
        ions = self._kappa2 * np.expm1(-capped(self.at_points(u) + self._excess))
        residual = self.laplace(u) - self.tested(ions)
        residual[..., 0] += 2 * self._charge
        return self.norms * residual

    def jacobian(self, u: Array) -> "_LayerJacobian":
        screening = self._kappa2 * np.exp(-capped(self.at_points(u) + self._excess))
        return _LayerJacobian(self, screening)

    def laplace(self, u: Array) -> Array:
        """Return ∫ (u_G' w' + G² u_G w) dz + G u_G(0) w(0), for each G and each shape function."""
        result = u @ self.axis.stiffness + self._waves**2 * (u @ self.axis.mass)
        result[..., :1] += self._waves * u[..., :1]
        return result

    def at_points(self, u: Array) -> Array:
        """Evaluate u at the places and the Gauss points."""
        return self.cosines.values(u) @ self.rule.probes.T

    def tested(self, weighted: Array) -> Array:
        """Integrate each coefficient of a field with each shape function."""
        return self.cosines.coefficients(weighted @ self.rule.probes)


class _LayerJacobian:
    """The Jacobian, which is solved by conjugate gradients.

    The preconditioner is the Jacobian with the screening 2n averaged over the plane. That couples
    no two cosines, and so is one narrow band.
    """

    def __init__(self, energy: _LayerEnergy, screening: Array) -> None:
        self._energy = energy
        self._screening = screening
        axis = energy.axis
        probes = energy.rule.probes
        mean_screening = energy.cosines.mean(screening)
        along_z = axis.stiffness + probes.T * mean_screening @ probes

        waves = energy.cosines.wave_numbers.reshape(-1, 1)
        bands = (
            _band(along_z, axis.degree)[:, None] + waves**2 * _band(axis.mass, axis.degree)[:, None]
        )
        bands[0, :, :1] += waves
        bands *= energy.norms.reshape(-1, 1)
        self._factor = cholesky_banded(bands.reshape(len(bands), -1), lower=True)

    def solve(self, load: Array) -> Array:
        """Return the x for which E''(u) x = load, to ``STEP_ACCURACY``."""
        energy = self._energy

        def times(vector: Array) -> Array:
            x = vector.reshape(load.shape)
            ions = energy.tested(self._screening * energy.at_points(x))
            return (energy.norms * (energy.laplace(x) + ions)).ravel()

        def preconditioned(vector: Array) -> Array:
            return cho_solve_banded((self._factor, True), vector, check_finite=False)

        shape = (load.size, load.size)
        x, _ = cg(  # any iterate lowers the energy, and Newton's method checks the result
            LinearOperator(shape, times, dtype=float),
            load.ravel(),
            M=LinearOperator(shape, preconditioned, dtype=float),
            rtol=STEP_ACCURACY,
            maxiter=200,
        )
        return x.reshape(load.shape)


def _band(matrix: Array, width: int) -> Array:
    """Store a symmetric matrix's main diagonal and so many below it, as LAPACK does."""
    return np.array([np.pad(matrix.diagonal(-k), (0, k)) for k in range(width + 1)])
