"""scikit-fem's path: any cells, the same results as the kernel, and forms that can be changed."""

import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfc
from skfem import Basis, BilinearForm, ElementH1, Functional, LinearForm
from skfem.helpers import dot, grad

import tcmf_fem as tcmf
from tcmf_fem.fem import forms
from tcmf_fem.fem.assembly import Assembly, LoopedChunk
from tcmf_fem.fem.elements import Charted, Triangle
from tcmf_fem.fem.panels import graded_panels
from tcmf_fem.fem.space import CellSpace
from tcmf_fem.meshing.cells import joined
from tcmf_fem.physics.chart import Chart
from tcmf_fem.physics.curved import Polar
from tcmf_fem.physics.problem import Problem

EXAMPLE = Path(__file__).parents[2] / "scripts/examples/own_term.py"
#: A tolerance for tests that are not about accuracy.
QUICK = 1e-3
#: The corners of the cells that a quadrilateral is made into.
WHOLE = [[0, 1, 2, 3]]
HALVED = [[0, 1, 2], [0, 2, 3]]


# Which assembly runs, and what it gives


@pytest.mark.parametrize(
    "xi, z0, choices",
    [
        (100, 3, {}),
        (1, 0, {"order": 1}),
        (1e4, 90, {"order": 2, "grading": 4}),
        (1e-3, 1e4, {"tol": 1e-3}),
        (5, 17, {"order": 3, "cell": 20, "closed": True}),
    ],
)
def test_both_assemblies_agree_on_one_mesh(xi, z0, choices):
    by_kernel = tcmf.solve(xi, z0, assembly="tensor", **choices)
    by_forms = tcmf.solve(xi, z0, assembly="skfem", **choices)

    same = partial(pytest.approx, rel=1e-9, abs=0)
    assert by_kernel.diagnostics.assembly == "tensor"
    assert by_forms.diagnostics.assembly == "skfem"
    assert by_forms.excess_force == same(by_kernel.excess_force)
    assert by_forms.excess_free_energy == same(by_kernel.excess_free_energy)
    difference = np.abs(by_forms.coefficients - by_kernel.coefficients)
    assert difference.max() < 1e-8 * by_kernel.coefficients.max()


def test_an_adaptive_solve_takes_the_kernel():
    assert tcmf.solve(1, 1, QUICK).diagnostics.assembly == "tensor"


def test_a_fixed_discretisation_takes_the_forms():
    assert tcmf.solve(1, 1, order=1).diagnostics.assembly == "skfem"


def test_triangles_take_the_forms_even_if_the_kernel_is_asked_for():
    solution = tcmf.solve(1, 1, QUICK, cells="triangles", assembly="tensor")

    assert solution.diagnostics.assembly == "skfem"
    assert solution.diagnostics.shape == "triangles"


def test_an_unknown_assembly_is_refused():
    with pytest.raises(tcmf.InputError, match="assembly must be one of skfem, tensor"):
        tcmf.solve(1, 1, assembly="fast")


@pytest.mark.parametrize("choices", [{}, {"assembly": "skfem"}, {"cells": "triangles"}])
def test_the_basis_and_the_coefficients_are_u(choices):
    xi = 10
    z0 = 2
    solution = tcmf.solve(xi, z0, QUICK, **choices)
    basis = solution.basis

    r, z = np.asarray(basis.global_coordinates())
    u = np.asarray(basis.interpolate(solution.coefficients))
    distance = np.hypot(r, z - z0)
    c = xi * erfc(distance / solution.cloud_width) / distance
    undisturbed = 2 * np.log1p(z.clip(0))
    assert u + c + undisturbed == pytest.approx(solution.potential(r, z), abs=1e-8)

    mass = BilinearForm(lambda u, w, _: u * w).assemble(basis)
    assert isinstance(basis, Basis)
    assert mass.diagonal().min() > 0


def test_the_history_lists_each_mesh_and_each_newton_step():
    solution = tcmf.solve(100, 3, tol=1e-5, cells="triangles")

    meshes = [step for step in solution.history if step.kind == "mesh"]
    assert len(meshes) == solution.diagnostics.refinements + 1
    assert meshes[-1].error == solution.reached
    assert len(solution.history) - len(meshes) == solution.diagnostics.newton_steps


def test_the_command_prints_the_history(run):
    _, out, _ = run("solve", "--xi", 100, "--z0", 3, "--verbose")

    assert "Newton: error" in out
    assert "mesh 0: " in out
    assert "skfem assembly" in out


@pytest.mark.slow
def test_a_profile_through_the_forms_equals_the_kernels(profile_at):
    profile = tcmf.density_profile(10, QUICK, assembly="skfem")

    assert profile.diagnostics.assembly == "skfem"
    assert profile.log_c0 == pytest.approx(profile_at(10, QUICK).log_c0, rel=1e-9)


# Any cells


def skewed_mesh(rng, split):
    """Mesh the square 0 ≤ r, z ≤ 3 with skewed cells, whose nodes are numbered at random."""
    lines = np.arange(4.0)
    nodes = np.stack(np.meshgrid(lines, lines, indexing="ij"), axis=-1)
    nodes[1:-1, 1:-1] += rng.uniform(-1 / 4, 1 / 4, (2, 2, 2))
    shuffle = rng.permutation(16)
    number = np.argsort(shuffle).reshape(4, 4)
    corners = [number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]]
    quadrilaterals = np.stack(corners, axis=-1).reshape(-1, 4)
    cells = np.concatenate(quadrilaterals[:, split])
    turned = [np.roll(cell, rng.integers(4)) for cell in cells]
    return joined(nodes.reshape(-1, 2)[shuffle], np.array(turned))


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("split", [WHOLE, HALVED], ids=["quadrilaterals", "triangles"])
def test_a_polynomial_is_exact_on_skewed_cells_that_point_any_way(degree, split):
    rng = np.random.default_rng(degree)
    space = CellSpace(skewed_mesh(rng, split), degree)

    def polynomial(points):
        r, z = points
        return ((2 * r - 3 * z + 4) / 10) ** degree

    basis = Basis(space.mesh.skfem, space.element(), intorder=2 * degree + 2)
    u = basis.project(polynomial)

    points = rng.uniform(0, 3, (2, 50))
    assert space.at(u, *points) == pytest.approx(polynomial(points), abs=1e-10)


@pytest.mark.parametrize("system", [tcmf.Plate(2), tcmf.Sphere(2, 5, 20)], ids=["flat", "curved"])
@pytest.mark.parametrize("split", [WHOLE, HALVED], ids=["quadrilaterals", "triangles"])
def test_the_matrix_products_equal_scikit_fems_own_loops(system, split):
    rng = np.random.default_rng(0)
    space = CellSpace(skewed_mesh(rng, split), degree=3)
    problem = Problem(system, z0=1)
    panels = graded_panels(problem, space.mesh.skfem)
    u = rng.random(space.shape)

    products = Assembly(problem, space, 4, lambda *_: panels)
    loops = Assembly(problem, space, 4, lambda *_: panels, chunk_type=LoopedChunk)

    same = partial(pytest.approx, rel=1e-10, abs=1e-12)
    assert products.residual(u) == same(loops.residual(u))
    assert products.jacobian(u).cell_matrices == same(loops.jacobian(u).cell_matrices)


@pytest.mark.parametrize("chart", [Chart(), Polar(radius=5)], ids=["flat", "curved"])
def test_the_triangles_table_equals_scikit_fems_chain_rule(chart):
    rng = np.random.default_rng(0)
    mapping = Charted(skewed_mesh(rng, HALVED).skfem, chart)
    points = rng.uniform(0, 0.5, (2, 6))
    element = Triangle(degree=5)

    for i in range(len(element.degrees)):
        (tabulated,) = element.gbasis(mapping, points, i)
        (expected,) = ElementH1.gbasis(element, mapping, points, i)
        assert np.asarray(tabulated) == pytest.approx(np.asarray(expected), abs=1e-12)
        assert tabulated.grad == pytest.approx(expected.grad, abs=1e-12)


# Changed forms


def with_twice_the_ions(p):
    public = {name: field for name, field in p.items() if not name.startswith("_")}
    return type(p)(public, kappa2=2 * p.kappa2)


def forms_with_twice_the_ions():
    energy = forms.energy.form
    residual = forms.residual.form
    jacobian = forms.jacobian.form
    return {
        "energy": Functional(lambda p: energy(with_twice_the_ions(p))),
        "residual": LinearForm(lambda w, p: residual(w, with_twice_the_ions(p))),
        "jacobian": BilinearForm(lambda du, w, p: jacobian(du, w, with_twice_the_ions(p))),
    }


def test_a_changed_form_changes_the_result_on_every_path(monkeypatch):
    before = tcmf.solve(1, 1, QUICK)
    for name, form in forms_with_twice_the_ions().items():
        monkeypatch.setattr(forms, name, form)

    adaptive = tcmf.solve(1, 1, QUICK)
    fixed = tcmf.solve(1, 1, QUICK, order=3, grading=2)

    assert adaptive.diagnostics.assembly == "skfem"
    assert adaptive.excess_free_energy < 1.2 * before.excess_free_energy < 0
    both_errors = adaptive.force_error + fixed.force_error
    assert abs(fixed.force - adaptive.force) < both_errors < QUICK


def test_a_form_that_is_replaced_before_any_solve_is_noticed():
    script = """
from tcmf_fem.fem import forms
forms.capped = lambda v: v
from tcmf_fem.fem import equation
assert equation.patched()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_forms_that_do_not_belong_together_are_refused(monkeypatch):
    changed = forms_with_twice_the_ions()
    monkeypatch.setattr(forms, "residual", changed["residual"])

    with pytest.raises(tcmf.InputError, match="residual is not the derivative of its energy"):
        tcmf.solve(1, 1)


def assert_force_is_slope_of_free_energy(xi, z0, term, step):
    """Compare with a central difference, and return that."""
    solve_at = partial(tcmf.solve, xi, tol=1e-4, term=term)
    rise = solve_at(z0 + step).excess_free_energy - solve_at(z0 - step).excess_free_energy
    slope = rise / (2 * step)
    assert slope == pytest.approx(solve_at(z0).excess_force, rel=2e-3)
    return slope


def test_the_example_of_a_users_own_term_finds_debye_and_hueckel(capsys):
    example = runpy.run_path(str(EXAMPLE), run_name="__main__")

    assert "dF = -0.0250; Debye and Hueckel have -0.0250" in capsys.readouterr().out
    assert_force_is_slope_of_free_energy(xi=0.1, z0=1, term=example["salt"], step=0.02)


def test_the_force_follows_a_term_with_gradients():
    def half_the_permittivity_behind(p):
        return np.where(p.z < 0, -0.5, 0) * p.r

    def field(p):
        return grad(p.u) + grad(p.c)

    term = tcmf.Term(
        Functional(lambda p: half_the_permittivity_behind(p) * dot(field(p), field(p)) / 2),
        LinearForm(lambda w, p: half_the_permittivity_behind(p) * dot(field(p), grad(w))),
        BilinearForm(lambda du, w, p: half_the_permittivity_behind(p) * dot(grad(du), grad(w))),
    )

    slope = assert_force_is_slope_of_free_energy(xi=1, z0=0.5, term=term, step=0.01)
    assert slope < -0.1
