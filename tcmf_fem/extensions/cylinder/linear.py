"""The linear algebra of a Newton step: the Laplacian, a preconditioner, conjugate gradients.

With dV = ρ dx dφ dz, the Laplacian's matrix is a sum of three products of one-dimensional
stiffness matrices K and mass matrices M, whose weights stand in brackets:

    Kx ⊗ Mφ ⊗ Mz[ρ]  +  Mx ⊗ Kφ ⊗ Mz[1/ρ]  +  Mx ⊗ Mφ ⊗ Kz[ρ].

The undisturbed layer adds Mx ⊗ Mφ ⊗ Mz[2nρ]. In the eigenvectors of K against M along x and φ,
that sum falls apart into one banded matrix in z for each pair of eigenvectors.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from ...base.arrays import Array
from ...base.errors import ConvergenceError
from .quadrature import QUARTERS
from .space import ProductSpace, along_axes, gauss_points

#: Conjugate gradients reduce the residual by this factor, and Newton's method does the rest.
RESIDUAL_REDUCTION = 0.03
#: They give up after this many steps.
MOST_STEPS = 500

Operator = Callable[[Array], Array]


class Laplacian:
    """The matrix of ∫ ∇u·∇w dV on a space around a cylinder of this radius."""

    def __init__(self, space: ProductSpace, radius: float) -> None:
        self._x = space.x
        self._angle = space.angle
        self._z_space = space.z
        self._z, dz = gauss_points(space.z.lines, 2 * space.z.degree + 4)  # 1/ρ is no polynomial
        rho = radius + self._z
        self._weights = QUARTERS * rho * dz
        self._stiffness = space.z.matrix(self._z, self._weights, slopes=True)
        self._mass = space.z.matrix(self._z, self._weights)
        self._angular_mass = space.z.matrix(self._z, self._weights / rho**2)

    def __call__(self, u: Array) -> Array:
        """Multiply u by the matrix."""
        product = along_axes([self._x.stiffness, self._angle.mass, self._mass], u)
        product += along_axes([self._x.mass, self._angle.stiffness, self._angular_mass], u)
        product += along_axes([self._x.mass, self._angle.mass, self._stiffness], u)
        return product

    def screened_inverse(self, kappa2: Callable[[Array], Array]) -> Operator:
        """Factorise the matrix of ∫ (∇u·∇w + κ²(z) u w) dV, and return its inverse."""
        layer = self._z_space.matrix(self._z, self._weights * kappa2(self._z))
        x_eigenvalues, x_modes = self._x.modes
        angle_eigenvalues, angle_modes = self._angle.modes
        bands = (
            self._bands(self._stiffness + layer)
            + self._bands(self._angular_mass) * angle_eigenvalues[:, None]
            + self._bands(self._mass) * x_eigenvalues[:, None, None]
        )
        # One long banded matrix holds all the short ones along its diagonal.
        factor = cholesky_banded(bands.reshape(len(bands), -1), lower=True, check_finite=False)

        def inverse(load: Array) -> Array:
            by_mode = angle_modes.T @ np.tensordot(x_modes.T, load, axes=1)
            solved = cho_solve_banded((factor, True), by_mode.ravel(), check_finite=False)
            return angle_modes @ np.tensordot(x_modes, solved.reshape(load.shape), axes=1)

        return inverse

    def _bands(self, matrix: Array) -> Array:
        """Return a matrix in z in LAPACK's lower banded form, as [diagonal, 1, 1, z]."""
        bands = np.zeros((self._z_space.degree + 1, 1, 1, len(matrix)))
        for k, band in enumerate(bands):
            band[..., : len(matrix) - k] = np.diagonal(matrix, -k)
        return bands


def conjugate_gradients(matrix: Operator, preconditioner: Operator, load: Array) -> Array:
    """Solve matrix(u) = load roughly.

    The residual is measured through the preconditioner, and so as an energy. SciPy's routine takes
    its Euclidean norm, which means nothing on cells of such different sizes.
    """
    u = np.zeros_like(load)
    residual = load.copy()
    direction = preconditioner(residual)
    energy = first_energy = np.vdot(residual, direction)
    for _ in range(MOST_STEPS):
        if energy <= RESIDUAL_REDUCTION**2 * first_energy:
            return u
        product = matrix(direction)
        length = energy / np.vdot(direction, product)
        u += length * direction
        residual -= length * product
        correction = preconditioner(residual)
        last_energy = energy
        energy = np.vdot(residual, correction)
        direction = correction + energy / last_energy * direction
    raise ConvergenceError(f"conjugate gradients did not converge in {MOST_STEPS} steps")
