"""Both finite-element closures beside a cylinder, against the values in data/cylinder.csv."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from skfem import BilinearForm, Functional, LinearForm

import tcmf_fem as tcmf
from tcmf_fem.fem import forms

ROWS = pd.read_csv(Path(__file__).parents[2] / "data/cylinder.csv")
MONOVALENT_DNA = tcmf.Cylinder(2.5, 4.2, 21)


@pytest.mark.parametrize(
    "xi, closure",
    [
        (2.5, "self-consistent"),
        pytest.param(20, "paper", marks=pytest.mark.slow),
        pytest.param(67, "paper", marks=pytest.mark.slow),
        pytest.param(67, "self-consistent", marks=pytest.mark.slow),
    ],
)
def test_reference_densities(profile_at, xi, closure):
    rows = ROWS[(ROWS.xi == xi) & (ROWS.method == closure)]
    first = rows.iloc[0]
    p = profile_at(tcmf.Cylinder(xi, first.radius, first.outer_radius), closure=closure)
    z = rows.z.to_numpy()
    assert (np.abs(p.density(z) - rows.value) <= 2 * rows.spread + 1e-5).all()
    assert (np.abs(p.density(z) - rows.value) <= p.density_error(z)).all()
    assert p.tol == 1e-3 and p.edge_density == pytest.approx(p.density(z[-1]))


def test_it_is_neutral_and_is_stored_with_the_tools_that_ran(profile_at, tmp_path):
    p = profile_at(MONOVALENT_DNA, closure="self-consistent")
    total, _ = quad(lambda z: p.density(z) * (1 + z / 4.2), 0, 16.8)
    assert total == pytest.approx(1, abs=1e-7)
    tools = p.diagnostics.mesher, p.diagnostics.assembly, p.diagnostics.shape
    assert tools == ("direct", "product", "hexahedra")
    p.save(tmp_path / "p.json")
    np.testing.assert_equal(tcmf.load(tmp_path / "p.json").table(), p.table())


def test_a_solve_between_its_heights_has_its_force(profile_at):
    p = profile_at(MONOVALENT_DNA, closure="self-consistent")
    s = p.solve(z0=2)
    assert abs(s.force - p.force(2)) <= s.force_error < 0.01


def test_zero_coupling_obeys_the_contact_theorem_of_a_cylinder():
    p = tcmf.density_profile(tcmf.Cylinder(0, 4.2, 21))
    assert p.contact_density - 5**2 * p.edge_density == pytest.approx(1 - 2 / 4.2, abs=1e-9)


NOTHING = tcmf.Term(
    Functional(lambda p: 0 * p.r),
    LinearForm(lambda w, p: 0 * w),
    BilinearForm(lambda du, w, p: 0 * w),
)


@pytest.mark.parametrize(
    "options, named",
    [
        ({"cells": "triangles"}, "triangles"),
        ({"term": NOTHING}, "a term"),
        ({"assembly": "skfem"}, "skfem"),
        ({"tol": 1e-5}, "0.0001 to 0.001 on a cylinder"),
    ],
)
def test_what_it_lacks_is_refused_by_name(options, named):
    with pytest.raises(tcmf.InputError, match=named):
        tcmf.density_profile(MONOVALENT_DNA, **options)


def test_an_edited_form_is_refused(monkeypatch):
    released = forms.ion_energy
    monkeypatch.setattr(
        forms, "ion_energy", lambda v: 1 * released(v)
    )  # another function, so an edit
    with pytest.raises(tcmf.InputError, match="edited forms"):
        tcmf.density_profile(MONOVALENT_DNA)
