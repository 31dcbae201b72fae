"""scikit-fem's path: any cells, the same results as the kernel, and forms that can be changed."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfc
from skfem import Basis, BilinearForm, Functional, LinearForm
from skfem.helpers import dot, grad

import tcmf_fem as tcmf
from tcmf_fem.fem import forms
from tcmf_fem.fem.space import CellSpace
from tcmf_fem.meshing.cells import joined

EXAMPLE = Path(__file__).parents[2] / "scripts/examples/own_term.py"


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
    ours, theirs = (tcmf.solve(xi, z0, assembly=how, **choices) for how in ("tensor", "skfem"))
    assert (ours.diagnostics.assembly, theirs.diagnostics.assembly) == ("tensor", "skfem")
    assert theirs.excess_force == pytest.approx(ours.excess_force, rel=1e-9, abs=0)
    assert theirs.excess_free_energy == pytest.approx(ours.excess_free_energy, rel=1e-9, abs=0)
    assert np.abs(theirs.coefficients - ours.coefficients).max() < 1e-8 * ours.coefficients.max()


def test_who_takes_what_by_default():
    assert tcmf.solve(1, 1, 1e-3).diagnostics.assembly == "tensor"
    assert tcmf.solve(1, 1, order=1).diagnostics.assembly == "skfem"
    triangles = tcmf.solve(1, 1, 1e-3, cells="triangles", assembly="tensor")
    assert (triangles.diagnostics.assembly, triangles.diagnostics.shape) == ("skfem", "triangles")
    with pytest.raises(tcmf.InputError, match="assembly must be one of skfem, tensor"):
        tcmf.solve(1, 1, assembly="fast")


@pytest.mark.parametrize("choices", [{}, {"assembly": "skfem"}, {"cells": "triangles"}])
def test_the_basis_and_the_coefficients_are_u(choices):
    s = tcmf.solve(10, 2, 1e-3, **choices)
    basis, a = s.basis, s.cloud_width
    r, z = np.asarray(basis.global_coordinates())
    u = np.asarray(basis.interpolate(s.coefficients))
    c = 10 * erfc(np.hypot(r, z - 2) / a) / np.hypot(r, z - 2)
    assert u + c + 2 * np.log1p(z.clip(0)) == pytest.approx(s.potential(r, z), abs=1e-8)
    mass = BilinearForm(lambda u, w, _: u * w).assemble(basis)
    assert isinstance(basis, Basis) and mass.diagonal().min() > 0


@pytest.mark.parametrize("order", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("shape", [[[0, 1, 2, 3]], [[0, 1, 2], [0, 2, 3]]], ids=["quad", "tri"])
def test_patch_on_skewed_cells_that_point_any_way(order, shape):
    rng = np.random.default_rng(order)
    nodes = np.stack(np.meshgrid(np.arange(4.0), np.arange(4.0), indexing="ij"), -1)
    nodes[1:-1, 1:-1] += rng.uniform(-0.25, 0.25, (2, 2, 2))
    shuffle = rng.permutation(16)
    k = np.argsort(shuffle).reshape(4, 4)
    quads = np.stack([k[:-1, :-1], k[1:, :-1], k[1:, 1:], k[:-1, 1:]], -1).reshape(-1, 4)
    table = [np.roll(x, rng.integers(4)) for x in quads[:, shape].reshape(-1, len(shape[0]))]
    space = CellSpace(joined(nodes.reshape(-1, 2)[shuffle], np.array(table)), order)

    def exact(x):
        return (0.2 * x[0] - 0.3 * x[1] + 0.4) ** order

    u = Basis(space.mesh.skfem, space.element(), intorder=2 * order + 2).project(exact)
    x = rng.uniform(0, 3, (2, 50))
    assert space.at(u, *x) == pytest.approx(exact(x), abs=1e-10)


def scaled_ions(factor):
    """The three forms, with ``factor`` times as many ions."""

    def more(p):
        return type(p)({k: x for k, x in p.items() if k[0] != "_"} | {"kappa2": factor * p.kappa2})

    energy, residual, jacobian = forms.energy.form, forms.residual.form, forms.jacobian.form
    return {
        "energy": Functional(lambda p: energy(more(p))),
        "residual": LinearForm(lambda w, p: residual(w, more(p))),
        "jacobian": BilinearForm(lambda du, w, p: jacobian(du, w, more(p))),
    }


def test_a_changed_form_changes_the_result_on_every_path(monkeypatch):
    before = tcmf.solve(1, 1, 1e-3)
    for name, form in scaled_ions(2).items():
        monkeypatch.setattr(forms, name, form)
    adaptive, fixed = tcmf.solve(1, 1, 1e-3), tcmf.solve(1, 1, 1e-3, order=3, grading=2)
    assert adaptive.diagnostics.assembly == "skfem"
    assert adaptive.excess_free_energy < 1.2 * before.excess_free_energy < 0
    assert abs(fixed.force - adaptive.force) < adaptive.force_error + fixed.force_error < 1e-3


def test_forms_that_do_not_belong_together_are_refused(monkeypatch):
    monkeypatch.setattr(forms, "residual", scaled_ions(2)["residual"])
    with pytest.raises(tcmf.InputError, match="residual is not the derivative of its energy"):
        tcmf.solve(1, 1)


def test_the_example_of_a_users_own_term(capsys):
    salt = runpy.run_path(str(EXAMPLE), run_name="__main__")["salt"]
    assert "dF = -0.0250; Debye and Hueckel have -0.0250" in capsys.readouterr().out
    ahead, here, behind = (tcmf.solve(0.1, z, 1e-4, term=salt) for z in (1.02, 1, 0.98))
    slope = (ahead.excess_free_energy - behind.excess_free_energy) / 0.04
    assert slope == pytest.approx(here.excess_force, rel=2e-3)


def test_the_force_follows_a_term_with_gradients():
    def behind(p):
        return -0.5 * (p.z < 0) * p.r

    def field(p):
        return grad(p.u) + grad(p.c)

    term = tcmf.Term(
        Functional(lambda p: behind(p) * dot(field(p), field(p)) / 2),
        LinearForm(lambda w, p: behind(p) * dot(field(p), grad(w))),
        BilinearForm(lambda du, w, p: behind(p) * dot(grad(du), grad(w))),
    )
    ahead, here, lower = (tcmf.solve(1, z, 1e-4, term=term) for z in (0.51, 0.5, 0.49))
    slope = (ahead.excess_free_energy - lower.excess_free_energy) / 0.02
    assert slope == pytest.approx(here.excess_force, rel=2e-3) and slope < -0.1


def test_the_history_and_its_printing(run):
    s = tcmf.solve(100, 3, 1e-5, cells="triangles")
    meshes = [step for step in s.history if step.kind == "mesh"]
    assert len(meshes) == s.diagnostics.refinements + 1 and meshes[-1].error == s.reached
    assert len(s.history) - len(meshes) == s.diagnostics.newton_steps
    out = run("solve", "--xi", 100, "--z0", 3, "--verbose")[1]
    assert "Newton: error" in out and "mesh 0: " in out and "skfem assembly" in out


@pytest.mark.slow
def test_a_profile_through_the_forms(profile_at):
    p = tcmf.density_profile(10, 1e-3, assembly="skfem")
    assert p.diagnostics.assembly == "skfem"
    assert p.log_c0 == pytest.approx(profile_at(10, 1e-3).log_c0, rel=1e-9)
