"""A user's term gives a right number, or says why it cannot."""

import warnings

import meshio
import numpy as np
import pytest
from pytest import approx
from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import dot, grad

import tcmf_fem as tcmf
from tcmf_fem.fem import equation, forms
from tcmf_fem.fem.method import AssemblyMethod

TOL = 1e-3


def term_of(energy, charge, slope, jumps=()):
    """Make a term from an energy per volume, and its first two derivatives with respect to v."""
    return tcmf.Term(
        Functional(lambda p: energy(p) * p.r),
        LinearForm(lambda w, p: charge(p) * w * p.r),
        BilinearForm(lambda du, w, p: slope(p) * du * w * p.r),
        jumps,
    )


def screening(strength, jumps=()):
    return term_of(lambda p: strength(p) * p.v**2 / 2, lambda p: strength(p) * p.v, strength, jumps)


def permittivity(change):
    return tcmf.Term(
        Functional(lambda p: change(p) * dot(grad(p.v), grad(p.v)) / 2 * p.r),
        LinearForm(lambda w, p: change(p) * dot(grad(p.v), grad(w)) * p.r),
        BilinearForm(lambda du, w, p: change(p) * dot(grad(du), grad(w)) * p.r),
    )


def crowding(kappa2=lambda p: p.kappa2, packing=0.5, log1p=np.log1p):
    """Put the ions on a lattice, of which they fill the fraction ``packing`` where n = 1."""

    def filled(p):
        return packing * kappa2(p) / 2

    def sites(p):
        return 1 + filled(p) * np.expm1(-p.v)

    return term_of(
        lambda p: 2 / packing * log1p(filled(p) * np.expm1(-p.v)) - kappa2(p) * np.expm1(-p.v),
        lambda p: kappa2(p) * np.exp(-p.v) * (1 - 1 / sites(p)),
        lambda p: kappa2(p) * np.exp(-p.v) * ((1 - filled(p)) / sites(p) ** 2 - 1),
    )


def in_the_solvent(p):
    return 1.0 * (p.height > 0)


def fading(p):
    return np.exp(-p.height.clip(0)) * (p.height > 0)


def below_the_charge(p):
    return 1.0 * (p.height > 0) * (p.height < 0.5) * (p.d < 0)


def in_a_thin_ring(p):
    return 1.0 * (p.height > 1) * (p.height < 1.1) * (p.r < 1)


@pytest.fixture(scope="module")
def crowded():
    return tcmf.solve(10, 1, TOL, term=crowding())


# Digests


@pytest.mark.parametrize(
    "where",
    [
        below_the_charge,
        in_a_thin_ring,
        lambda p: 1.0 * (p.z - p.d > 2) * (p.z - p.d < 3),
        lambda p: 1.0 * (p.z < 0) * (p.height > 0),
        lambda p: 1.0 * (p.kappa2 > 1.5),
    ],
    ids=["below the charge", "in a ring", "for some z0", "beside a sphere", "among dense ions"],
)
def test_the_digest_sees_a_change_wherever_the_term_acts(where):
    weak = screening(where)
    strong = screening(lambda p: 4 * where(p))

    assert equation.fingerprint(weak) != equation.fingerprint(strong)


def test_the_digest_does_not_depend_on_how_a_term_is_written():
    rewritten = screening(lambda p: np.where(p.height > 0, 1.0, 0.0))

    assert equation.fingerprint(rewritten) == equation.fingerprint(screening(in_the_solvent))


# Forms that are refused


@pytest.mark.parametrize("where", [below_the_charge, in_a_thin_ring])
def test_an_energy_without_its_half_is_refused(where):
    term = term_of(lambda p: where(p) * p.v**2, lambda p: where(p) * p.v, where)

    with pytest.raises(tcmf.InputError, match="residual is not the derivative of its energy"):
        tcmf.solve(10, 1, TOL, term=term)


def test_a_jacobian_that_is_slightly_wrong_is_refused():
    term = term_of(lambda p: p.v**2 / 2, lambda p: p.v, lambda p: 1.001)

    with pytest.raises(tcmf.InputError, match="jacobian is not the derivative of its residual"):
        tcmf.solve(10, 1, TOL, term=term)


def test_an_energy_that_does_not_vanish_with_v_is_refused():
    term = term_of(lambda p: fading(p) * (p.u / 2 + p.c) * p.u, lambda p: fading(p) * p.v, fading)

    with pytest.raises(tcmf.InputError, match="energy does not vanish"):
        tcmf.solve(10, 3, TOL, term=term)


def test_an_edited_energy_that_does_not_vanish_with_v_is_refused(monkeypatch):
    monkeypatch.setattr(forms, "ion_energy", lambda v: np.exp(-v) + v)

    with pytest.raises(tcmf.InputError, match="energy does not vanish"):
        tcmf.solve(10, 3, TOL)


def test_a_charge_that_is_there_without_the_test_charge_is_refused():
    term = term_of(lambda p: fading(p) * p.v, fading, lambda p: 0)

    with pytest.raises(tcmf.InputError, match="residual does not vanish"):
        tcmf.solve(10, 3, TOL, term=term)


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_term_that_is_undefined_behind_the_plate_is_refused():
    with pytest.raises(tcmf.InputError, match="not finite at the height"):
        tcmf.solve(10, 3, TOL, term=screening(lambda p: np.sqrt(p.height)))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:invalid value", "ignore:overflow")
def test_a_term_that_overflows_far_behind_the_plate_is_refused_only_if_the_mesh_goes_there():
    overflowing = screening(lambda p: (p.height > 0) * np.exp(-p.height))
    clipped = screening(lambda p: (p.height > 0) * np.exp(-p.height.clip(0)))
    small_domain = {"cell": 200, "order": 2, "grading": 4, "closed": True}

    with pytest.raises(tcmf.InputError, match=r"not finite at the height -\d\d\d.*np.clip"):
        tcmf.solve(10, 3, 1e-6, term=overflowing)
    solution = tcmf.solve(10, 3, term=overflowing, **small_domain)
    assert solution.force == tcmf.solve(10, 3, term=clipped, **small_domain).force


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mesh.msh", "mesh.vtu"])
def test_a_saved_mesh_asks_for_its_term(name, tmp_path):
    term = screening(fading)
    path = tmp_path / name
    solution = tcmf.solve(10, 1, term=term, cell=100, order=2, grading=4)
    solution.save_mesh(path)

    with pytest.warns(tcmf.ModelWarning, match="term=..."):
        tcmf.solve(mesh=path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", tcmf.ModelWarning)
        again = tcmf.solve(mesh=path, term=term)
    assert abs(again.force - solution.force) <= solution.force_error


def test_a_term_that_depends_on_the_analytic_part_is_refused():
    with pytest.raises(tcmf.InputError, match="how v is split"):
        tcmf.solve(10, 3, TOL, term=screening(lambda p: p.c))


@pytest.mark.parametrize(
    "change, z0",
    [
        (lambda p: -0.5 * fading(p) ** 2, 3),
        (lambda p: 1e-8 * in_the_solvent(p), 3),
        (lambda p: -0.5 * (p.height < 0), 0),
    ],
    ids=["0.1%", "tiny", "touching"],
)
def test_a_change_of_the_permittivity_at_the_charge_is_refused(change, z0):
    with pytest.raises(tcmf.InputError, match="permittivity at the test charge"):
        tcmf.solve(10, z0, TOL, term=permittivity(change))


@pytest.mark.parametrize("z0", [0, 0.5])
def test_a_charge_on_a_jump_of_the_screening_is_refused(z0):
    term = screening(lambda p: (p.height > 0) * (p.height < 0.5), jumps=[0.5])

    with pytest.raises(tcmf.InputError, match="force there is infinite"):
        tcmf.solve(1, z0, TOL, term=term)


@pytest.mark.parametrize("term", [crowding(), screening(lambda p: p.height.clip(0))])
def test_the_force_is_finite_at_a_kink_and_where_only_the_ions_jump(term):
    assert not AssemblyMethod(term=term).force_diverges_at(tcmf.Plate(1), 0)


@pytest.mark.parametrize("packing", [0.5, 0.001])
def test_round_off_is_no_reason_to_refuse_a_term(packing):
    term = crowding(packing=packing, log1p=lambda x: np.log(1 + x))

    assert not AssemblyMethod(term=term).standard


# Terms without an effect


@pytest.mark.parametrize("bulk", [0, 1])
def test_a_term_on_the_surface_is_said_to_do_nothing(bulk):
    term = screening(lambda p: 5.0 * (p.z == 0) + bulk * in_the_solvent(p))

    with pytest.warns(tcmf.ModelWarning, match="on the surface alone"):
        AssemblyMethod(term=term)


def test_a_term_that_is_zero_is_said_to_do_nothing():
    with pytest.warns(tcmf.ModelWarning, match="no effect"):
        AssemblyMethod(term=screening(lambda p: 1.0 * (p.z == 2)))


def test_a_term_is_said_to_do_nothing_without_coupling():
    with pytest.warns(tcmf.ModelWarning, match="xi = 0.*no effect"):
        solution = tcmf.solve(0, 1, term=screening(in_the_solvent))

    assert solution.force == 1


def test_a_profile_says_so_too():
    with pytest.warns(tcmf.ModelWarning, match="xi = 0.*no effect"):
        tcmf.density_profile(0, term=screening(in_the_solvent))


# The density


def test_the_density_of_crowded_ions_follows_their_equation(crowded):
    assert crowded.density(3, 0.05) == approx(0.4676, rel=TOL)
    assert crowded.density(0, 1) == approx(0, abs=1e-12)
    assert crowded.density(3, -1) == 0


def test_a_vtu_file_holds_the_density_of_crowded_ions(crowded, tmp_path):
    crowded.save_vtu(tmp_path / "hole.vtu")

    file = meshio.read(tmp_path / "hole.vtu")
    r, z, _ = file.points.T
    above = z > 0
    assert file.point_data["density"][above] == approx(crowded.density(r, z)[above], abs=1e-8)


def test_a_loaded_solution_does_not_pass_off_boltzmanns_law_as_the_density(crowded, tmp_path):
    crowded.save(tmp_path / "solution.json")

    loaded = tcmf.load(tmp_path / "solution.json")

    assert loaded.potential(3, 1) == crowded.potential(3, 1)
    with pytest.raises(tcmf.InputError, match="a file cannot hold the term"):
        loaded.density(3, 1)


def test_linear_screening_leaves_the_counterions_to_boltzmanns_law():
    solution = tcmf.solve(1, 1, TOL, term=screening(lambda p: p.kappa2))

    assert solution.density(1, 1) == approx(np.exp(-solution.potential(1, 1)))


def test_a_charge_of_unknown_ions_is_not_called_the_density(tmp_path):
    term = crowding(kappa2=lambda p: 2 * (p.height > 0) / (1 + p.height.clip(0)) ** 2)
    solution = tcmf.solve(1, 1, TOL, term=term)

    solution.save_vtu(tmp_path / "hole.vtu")

    names = set(meshio.read(tmp_path / "hole.vtu").point_data)
    assert names == {"boltzmann_factor", "psi", "potential", "electric_field"}
    with pytest.raises(tcmf.InputError, match="density cannot be told"):
        solution.density(3, 1)
