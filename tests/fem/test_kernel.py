"""The discretisation against the forms that define it, and against known solutions."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from skfem import Basis, ElementQuadP, MeshQuad

from tcmf_fem.fem import forms
from tcmf_fem.fem.newton import minimise
from tcmf_fem.fem.tensor.cholesky import Factor, Pattern
from tcmf_fem.fem.tensor.kernel import System
from tcmf_fem.fem.tensor.quadrature import Rule
from tcmf_fem.fem.tensor.space import Space
from tcmf_fem.meshing.grid import Grid, initial_grid
from tcmf_fem.meshing.mesher import generate, grid_of
from tcmf_fem.physics.problem import Problem

PROBLEM = Problem(xi=4, z0=1)


def load_of(space, source):
    """∫ source w r dr dz, by a rule other than the assembly's."""
    r, z = (Rule(axis, axis.lines, space.order + 9) for axis in (space.r, space.z))
    weighted = source(r.x[:, None], z.x) * np.outer(r.weights, z.weights)
    return r.probes.T @ weighted @ z.probes


@pytest.fixture(scope="module")
def system():
    """On a grid so fine that every cell is one panel, as it is for scikit-fem."""
    r = np.array([0, 0.15, 0.4, 1, 2, 4])
    z = np.array([-2, -1, 0, 0.6, 0.85, 1, 1.15, 1.4, 2, 4])
    system = System(PROBLEM, Space(Grid(r, z), 3), points=9)
    assert len(system.r.edges) == len(r) and len(system.z.edges) == len(z) - 2
    return system


def test_the_kernel_equals_the_forms(system):
    space = system.space
    u, w, load = 0.3 * np.random.default_rng(0).standard_normal((3, *space.shape))
    du = Factor(Pattern(space), system.jacobian(system.v(u))).solve(load)

    basis = Basis(MeshQuad.init_tensor(space.grid.r, space.grid.z), ElementQuadP(3), intorder=17)
    r, z = np.asarray(basis.global_coordinates())
    U, W, dU = (
        basis.project(space.at_points(x, r.ravel(), z.ravel()).reshape(r.shape)) for x in (u, w, du)
    )
    fields = forms.coefficients(PROBLEM, basis) | {"u": basis.interpolate(U)}

    residual, jacobian = (f.assemble(basis, **fields) for f in (forms.residual, forms.jacobian))
    assert W @ residual == pytest.approx(np.vdot(w, system.residual(u, system.v(u))), rel=1e-11)
    assert W @ jacobian @ dU == pytest.approx(np.vdot(w, load), rel=1e-10)
    # The kernel's energy adds what Gauss misses of Ξ/ρ, which does not depend on u.
    gain = forms.energy.assemble(basis, **fields)
    gain -= forms.energy.assemble(basis, **fields | {"u": basis.interpolate(0 * U)})
    ours = system.energy(u, system.v(u)) - system.energy(0 * u, system.screened)
    assert gain == pytest.approx(ours, rel=1e-11)


def test_derivatives_against_differences(system):
    u, load = 0.3 * np.random.default_rng(1).standard_normal((2, *system.space.shape))
    v, h = system.v(u), 1e-6
    du = Factor(Pattern(system.space), system.jacobian(v)).solve(load)

    def slope(function):
        ahead, behind = (function(x, system.v(x)) for x in (u + h * du, u - h * du))
        return (ahead - behind) / (2 * h)

    assert slope(system.residual) == pytest.approx(load, abs=1e-7)
    assert slope(system.energy) == pytest.approx(np.vdot(system.residual(u, v), du), rel=1e-7)
    force = slope(system.pull)
    assert force == pytest.approx(np.vdot(system.pull_gradient(v), du), rel=1e-7)


@pytest.mark.parametrize("xi, z0, order", [(1, 0, 3), (1e4, 30, 6), (0.1, 1000, 4)])
def test_patch(xi, z0, order):
    """Degree p reproduces a polynomial of degree p, on the meshes that are really used."""
    problem = Problem(xi, z0)
    space = Space(grid_of(generate(initial_grid(problem, 1e-3))), order)
    slope = Polynomial.fromroots([0, 1] + [-1] * (order - 3))  # no flux through the walls
    R, Z = (
        Polynomial(slope.integ(k=1).coef, lines[[0, -1]], [0, 1])
        for lines in (space.grid.r, space.grid.z)
    )

    def source(r, z):
        return -(R.deriv(2)(r) + R.deriv()(r) / r) * Z(z) - R(r) * Z.deriv(2)(z)

    system = System(problem, space, order + 3)
    ions = system.tested(system.ions * np.outer(R(system.r.x), Z(system.z.x)))
    factor = Factor(Pattern(space), system.jacobian(0 * system.screened))
    u = factor.solve(load_of(space, source) + ions)
    r, z = (0.7 * lines for lines in (space.grid.r, space.grid.z))
    assert space.on_lines(u, r, z) == pytest.approx(np.outer(R(r), Z(z)), rel=1e-9)


@pytest.mark.parametrize("order, finest_error", [(2, 2e-4), (3, 3e-6), (4, 4e-8)])
def test_a_manufactured_solution_converges_at_the_theoretical_rate(order, finest_error):
    def exact(r, z):
        return np.cos(np.pi * r) * np.cos(np.pi * (z + 1) / 2)

    def source(r, z):
        laplace = -1.25 * np.pi**2 * exact(r, z) - np.pi * np.tan(np.pi * r) / r * exact(r, z)
        return -laplace - PROBLEM.kappa2(z) * np.expm1(-exact(r, z))

    errors, cells = [], np.array([4, 8, 16])
    for n in cells:
        space = Space(Grid(np.linspace(0, 1, n + 1), np.linspace(-1, 1, 2 * n + 1)), order)
        system = System(PROBLEM, space, order + 3)
        system.screened, system.load = 0 * system.screened, load_of(space, source)
        u = minimise(system, 1e-11).u
        r, z = (Rule(axis, axis.lines, order + 5) for axis in (space.r, space.z))
        error = space.on_lines(u, r.x, z.x) - exact(r.x[:, None], z.x)
        errors.append(np.sqrt(r.weights @ error**2 @ z.weights))
    assert -np.polyfit(np.log(cells), np.log(errors), 1)[0] == pytest.approx(order + 1, abs=0.1)
    assert errors[-1] < finest_error
