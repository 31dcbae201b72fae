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
GRID = Grid(np.array([0, 0.4, 2, 9]), np.array([-7, -1, 0, 0.85, 1.4, 4, 30]))


def load_of(space, source):
    """∫ source w r dr dz, by a rule other than the assembly's."""
    r, z = (Rule(axis, axis.lines, space.degree + 9) for axis in (space.r, space.z))
    weighted = source(r.x[:, None], z.x) * np.outer(r.weights, z.weights)
    return r.probes.T @ weighted @ z.probes


@pytest.fixture(scope="module")
def both():
    space = GridSpace(GRID, 3)
    return [AssemblyMethod(name).discretise(PROBLEM, space, 6) for name in ("tensor", "skfem")]


def test_the_kernel_equals_the_forms(both):
    kernel, forms = both
    assert (kernel.name, forms.name) == ("tensor", "skfem")
    u = 0.3 * np.random.default_rng(0).standard_normal(kernel.space.shape)
    assert np.hstack(forms.integrals(u)) == pytest.approx(np.hstack(kernel.integrals(u)), 1e-10)
    for name in ("residual", "force_gradients", "displaced_charge"):
        assert getattr(forms, name)(u) == pytest.approx(getattr(kernel, name)(u), 1e-10, 1e-12)
    expected = kernel.jacobian(u).cell_matrices
    assert forms.jacobian(u).cell_matrices == pytest.approx(expected, 1e-10, 1e-12)
    assert forms.jacobian(u).solve(u) == pytest.approx(kernel.jacobian(u).solve(u), 1e-9)


@pytest.mark.parametrize("which", [0, 1])
def test_derivatives_against_differences(both, which):
    discrete, h = both[which], 1e-5
    u, load = 0.3 * np.random.default_rng(1).standard_normal((2, *discrete.space.shape))
    du = discrete.jacobian(u).solve(load)

    def slope(function):
        return (function(u + h * du) - function(u - h * du)) / (2 * h)

    assert slope(discrete.residual) == pytest.approx(load, abs=1e-7)
    force, beyond = (np.vdot(gradient, du) for gradient in discrete.force_gradients(u))
    expected = [np.vdot(discrete.residual(u), du), force, beyond]
    assert slope(lambda u: np.hstack(discrete.integrals(u))) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("xi, z0, order", [(1, 0, 3), (1e4, 30, 6), (0.1, 1000, 4)])
def test_patch(xi, z0, order):
    """Degree p reproduces a polynomial of degree p, on the meshes that are really used."""
    problem = Problem(Plate(xi), z0)
    space = GridSpace(initial_grid(problem, 1e-3), order)
    slope = Polynomial.fromroots([0, 1] + [-1] * (order - 3))  # no flux through the walls
    R, Z = (
        Polynomial(slope.integ(k=1).coef, lines[[0, -1]], [0, 1])
        for lines in (space.mesh.r, space.mesh.z)
    )

    def source(r, z):
        return -(R.deriv(2)(r) + R.deriv()(r) / r) * Z(z) - R(r) * Z.deriv(2)(z)

    system = Kernel(problem, space, order + 3)
    ions = system.tested(system.ions * np.outer(R(system.r.x), Z(system.z.x)))
    _, factor = system.linearised(lambda r, z: 0 * r * z)
    u = factor.solve(load_of(space, source) + ions)
    r, z = (0.7 * lines for lines in (space.mesh.r, space.mesh.z))
    assert space.at(u, r[:, None], z) == pytest.approx(np.outer(R(r), Z(z)), rel=1e-9)


@pytest.mark.parametrize("order, finest_error", [(2, 2e-4), (3, 3e-6), (4, 4e-8)])
def test_a_manufactured_solution_converges_at_the_theoretical_rate(order, finest_error):
    def exact(r, z):
        return np.cos(np.pi * r) * np.cos(np.pi * (z + 1) / 2)

    def source(r, z):
        laplace = -1.25 * np.pi**2 * exact(r, z) - np.pi * np.tan(np.pi * r) / r * exact(r, z)
        return -laplace - PROBLEM.kappa2(z) * np.expm1(-exact(r, z))

    errors, cells = [], np.array([4, 8, 16])
    for n in cells:
        space = GridSpace(Grid(np.linspace(0, 1, n + 1), np.linspace(-1, 1, 2 * n + 1)), order)
        system = Kernel(PROBLEM, space, order + 3)
        system.c, system.load = 0 * system.c, load_of(space, source)
        u = minimise(system, 1e-11).u
        r, z = (Rule(axis, axis.lines, order + 5) for axis in (space.r, space.z))
        error = space.at(u, r.x[:, None], z.x) - exact(r.x[:, None], z.x)
        errors.append(np.sqrt(r.weights @ error**2 @ z.weights))
    assert -np.polyfit(np.log(cells), np.log(errors), 1)[0] == pytest.approx(order + 1, abs=0.1)
    assert errors[-1] < finest_error
