"""The kernel against the forms that define it, and against known solutions."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from tcmf_fem.fem.level import minimise
from tcmf_fem.fem.method import AssemblyMethod
from tcmf_fem.fem.tensor.kernel import Kernel
from tcmf_fem.fem.tensor.quadrature import Rule
from tcmf_fem.fem.tensor.space import GridSpace
from tcmf_fem.meshing.first_grid import initial_grid
from tcmf_fem.meshing.grid import Grid
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate

PROBLEM = Problem(Plate(4), 1, cuts=(1.4,))
SPACE = GridSpace(Grid(np.array([0, 0.4, 2, 9]), np.array([-7, -1, 0, 0.85, 1.4, 4, 30])), degree=3)
ROUND_OFF = {"rel": 1e-10, "abs": 1e-12}
#: The step of a central difference.
STEP = 1e-5


def discretised(assembly):
    return AssemblyMethod(assembly).discretise(PROBLEM, SPACE, points=6)


def random_coefficients(rng):
    return 0.3 * rng.standard_normal(SPACE.shape)


def rules_on(space, points):
    """Return a Gauss rule along r and one along z, with one panel for each cell."""
    return Rule(space.r, space.r.lines, points), Rule(space.z, space.z.lines, points)


def load_of(space, source):
    """Return ∫ source w r dr dz, by a rule other than the assembly's."""
    r, z = rules_on(space, points=space.degree + 9)
    weighted = source(r.x[:, None], z.x) * np.outer(r.weights, z.weights)
    return r.probes.T @ weighted @ z.probes


# The two assemblies solve one discrete problem


@pytest.fixture(scope="module")
def kernel():
    return discretised("tensor")


@pytest.fixture(scope="module")
def forms():
    return discretised("skfem")


@pytest.fixture(scope="module")
def u():
    return random_coefficients(np.random.default_rng(0))


def test_each_assembly_gives_its_name(kernel, forms):
    assert kernel.name == "tensor"
    assert forms.name == "skfem"


def test_the_kernel_has_the_energy_and_the_forces_of_the_forms(kernel, forms, u):
    expected = np.hstack(kernel.integrals(u))
    assert np.hstack(forms.integrals(u)) == pytest.approx(expected, **ROUND_OFF)


def test_the_kernel_has_the_derivatives_and_the_charge_of_the_forms(kernel, forms, u):
    assert forms.residual(u) == pytest.approx(kernel.residual(u), **ROUND_OFF)
    assert forms.force_gradients(u) == pytest.approx(kernel.force_gradients(u), **ROUND_OFF)
    assert forms.displaced_charge(u) == pytest.approx(kernel.displaced_charge(u), **ROUND_OFF)


def test_the_kernel_has_the_jacobian_of_the_forms(kernel, forms, u):
    banded = kernel.jacobian(u)
    sparse = forms.jacobian(u)

    assert sparse.cell_matrices == pytest.approx(banded.cell_matrices, **ROUND_OFF)
    assert sparse.solve(u) == pytest.approx(banded.solve(u), rel=1e-9)


@pytest.mark.parametrize("assembly", ["tensor", "skfem"])
def test_the_derivatives_agree_with_central_differences(assembly):
    discrete = discretised(assembly)
    rng = np.random.default_rng(1)
    u = random_coefficients(rng)
    load = random_coefficients(rng)
    du = discrete.jacobian(u).solve(load)

    def slope_along_du(function):
        return (function(u + STEP * du) - function(u - STEP * du)) / (2 * STEP)

    def energy_and_forces(u):
        return np.hstack(discrete.integrals(u))

    gradients = [discrete.residual(u), *discrete.force_gradients(u)]
    expected = [np.vdot(gradient, du) for gradient in gradients]
    assert slope_along_du(discrete.residual) == pytest.approx(load, abs=1e-7)
    assert slope_along_du(energy_and_forces) == pytest.approx(expected, rel=1e-7)


# Known solutions


def flat_at_both_ends(lines, degree):
    """Make a polynomial without slope at the first and the last line, and so without flux."""
    slope = Polynomial.fromroots([0, 1] + [-1] * (degree - 3))
    return Polynomial(slope.integ(k=1).coef, domain=lines[[0, -1]], window=[0, 1])


@pytest.mark.parametrize("xi, z0, degree", [(1, 0, 3), (1e4, 30, 6), (0.1, 1000, 4)])
def test_a_polynomial_of_the_elements_degree_is_exact_on_the_real_grids(xi, z0, degree):
    problem = Problem(Plate(xi), z0)
    grid = initial_grid(problem, tol=1e-3)
    space = GridSpace(grid, degree)
    R = flat_at_both_ends(grid.r, degree)
    Z = flat_at_both_ends(grid.z, degree)

    def minus_laplacian(r, z):
        return -(R.deriv(2)(r) + R.deriv()(r) / r) * Z(z) - R(r) * Z.deriv(2)(z)

    kernel = Kernel(problem, space, points=degree + 3)
    ions = kernel.tested(kernel.ions * np.outer(R(kernel.r.x), Z(kernel.z.x)))
    _, jacobian = kernel.linearised(lambda r, z: 0 * r * z)
    u = jacobian.solve(load_of(space, minus_laplacian) + ions)

    r = 0.7 * grid.r
    z = 0.7 * grid.z
    assert space.at(u, r[:, None], z) == pytest.approx(np.outer(R(r), Z(z)), rel=1e-9)


def manufactured(r, z):
    return np.cos(np.pi * r) * np.cos(np.pi * (z + 1) / 2)


def manufactured_source(r, z):
    u = manufactured(r, z)
    laplacian = -5 / 4 * np.pi**2 * u - np.pi * np.tan(np.pi * r) / r * u
    return -laplacian - PROBLEM.kappa2(z) * np.expm1(-u)


def manufactured_error(cells, degree):
    """Solve for the manufactured u with so many cells along r, and return the L² error."""
    grid = Grid(np.linspace(0, 1, cells + 1), np.linspace(-1, 1, 2 * cells + 1))
    space = GridSpace(grid, degree)
    kernel = Kernel(PROBLEM, space, points=degree + 3)
    kernel.c = np.zeros_like(kernel.c)
    kernel.load = load_of(space, manufactured_source)
    u = minimise(kernel, accuracy=1e-11).u

    r, z = rules_on(space, points=degree + 5)
    error = space.at(u, r.x[:, None], z.x) - manufactured(r.x[:, None], z.x)
    return np.sqrt(r.weights @ error**2 @ z.weights)


@pytest.mark.parametrize("degree, finest_error", [(2, 2e-4), (3, 3e-6), (4, 4e-8)])
def test_a_manufactured_solution_converges_at_the_theoretical_order(degree, finest_error):
    cells = [4, 8, 16]
    errors = [manufactured_error(count, degree) for count in cells]

    slope, _ = np.polyfit(np.log(cells), np.log(errors), 1)
    assert -slope == pytest.approx(degree + 1, abs=0.1)
    assert errors[-1] < finest_error
