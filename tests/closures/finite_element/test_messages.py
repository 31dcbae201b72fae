"""What a profile says of a term's force, and what it advises when it fails."""

import numpy as np
import pytest
from skfem import BilinearForm, Functional, LinearForm

import tcmf_fem as tcmf
from tcmf_fem.closures.finite_element import fixed_point
from tcmf_fem.closures.finite_element.closures import EquationTraits
from tcmf_fem.fem.method import AssemblyMethod

IN_SALT = {"concentration": "1 mM"}
TRIVALENT = tcmf.physical_system("0.5 e/nm^2", 3)


def screening(kappa2, jumps=()):
    """Ions that answer linearly, with κ² a function of the height."""
    return tcmf.Term(
        Functional(lambda p: kappa2(p.z) * p.v**2 / 2 * p.r),
        LinearForm(lambda w, p: kappa2(p.z) * p.v * w * p.r),
        BilinearForm(lambda du, w, p: kappa2(p.z) * du * w * p.r),
        jumps,
    )


SMOOTH = screening(lambda z: (z > 0) * z**2 / (1 + z**2))


@pytest.mark.parametrize(
    "term, finite_at",
    [
        (SMOOTH, {0}),
        (screening(lambda z: 1.0 * (z > 0)), set()),
        (screening(lambda z: 1.0 * (z > 1), jumps=[1]), {0}),
        (screening(lambda z: np.clip(z - 1, 0, 1), jumps=[1, 2]), {0, 1, 2}),
    ],
    ids=["smooth", "step at the surface", "step above it", "kinks"],
)
def test_the_force_diverges_only_where_the_screening_jumps(term, finite_at):
    equation = EquationTraits.of(AssemblyMethod(term=term), tcmf.Plate(0.001))
    assert set(equation.finite_at) == finite_at


@pytest.mark.slow
def test_a_smooth_term_has_a_force_at_contact(tmp_path):
    tcmf.density_profile(0.001, 1e-3, term=SMOOTH).save(tmp_path / "profile.json")
    profile = tcmf.load(tmp_path / "profile.json")

    single = tcmf.solve(0.001, 0, 1e-4, term=SMOOTH)
    assert "diverges" not in str(profile)
    assert abs(profile.force(0) - single.force) < profile.force_error(0) < 1e-5


def advice(monkeypatch, system, tol, **options):
    """Make the self-consistent closure fail, and return what it suggests."""
    with monkeypatch.context() as patch, pytest.raises(tcmf.ConvergenceError) as caught:
        patch.setattr(fixed_point.FixedPoint, "curve", fail)
        tcmf.density_profile(system, tol, **options)
    return str(caught.value).partition(". Try ")[2]


def fail(*_):
    raise tcmf.ConvergenceError("no fixed point")


def test_a_looser_tol_is_advised_only_if_there_is_one(monkeypatch):
    assert "a looser tol" in advice(monkeypatch, tcmf.Plate(10), 1e-4)
    assert advice(monkeypatch, tcmf.Plate(10), 1e-3) == 'the closure "hnc"'
    assert advice(monkeypatch, tcmf.Sphere(10, 10, 40), 1e-3) == ""


def test_the_advice_in_a_reservoir_can_be_followed(monkeypatch):
    said = advice(monkeypatch, tcmf.Plate(TRIVALENT, **IN_SALT), 1e-3)
    assert said == 'a lower concentration, or the closure "hnc" with a diameter for the ions'
    sized = tcmf.Plate(TRIVALENT, **IN_SALT, diameter="0.7 nm")
    assert tcmf.density_profile(sized, 1e-2, closure="hnc").contact_density > 0


@pytest.mark.parametrize("options", [{"term": SMOOTH}, {"cells": "triangles"}])
def test_hnc_is_not_advised_with_what_it_refuses(options, monkeypatch):
    assert "hnc" not in advice(monkeypatch, tcmf.Plate(TRIVALENT, **IN_SALT), 1e-3, **options)
