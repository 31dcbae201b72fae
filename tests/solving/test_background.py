"""A test charge in a layer whose density the user gives."""

import math

import meshio
import numpy as np
import pytest
from pytest import approx

import tcmf_fem as tcmf

TOL = 1e-4


def thin_layer(z):
    """The Gouy-Chapman layer of a plate with twice the charge."""
    return 1 / (0.5 + z) ** 2


def slab(z):
    return np.where(z < 0.5, 2.0, 0.0)


def assert_agree(ours, theirs):
    force_error = ours.force_error + theirs.force_error
    energy_error = ours.free_energy_error + theirs.free_energy_error
    assert ours.force == approx(theirs.force, abs=force_error)
    assert ours.excess_free_energy == approx(theirs.excess_free_energy, abs=energy_error)


@pytest.fixture(scope="module")
def in_slab():
    return tcmf.solve(10, 1, TOL, background=slab)


@pytest.mark.parametrize("b, xi, z0", [(0.5, 10, 2), (0.01, 1000, 0), (100, 10, 2)])
def test_a_rescaled_layer_gives_the_rescaled_plate(b, xi, z0):
    plain = tcmf.solve(xi, z0, tol=1e-8)

    scaled = tcmf.solve(b * xi, b * z0, background=lambda z: 1 / (b + z) ** 2)

    assert scaled.excess_free_energy == approx(
        plain.excess_free_energy, abs=scaled.free_energy_error
    )
    assert scaled.force == approx(plain.force / b, abs=scaled.force_error)
    field_error = scaled.potential_error(40 * b, b) + plain.potential_error(40, 1)
    assert scaled.density(40 * b, b) == approx(plain.density(40, 1) / b**2, rel=field_error)


def test_a_uniform_layer_screens_as_in_debye_hueckel_theory():
    xi = 0.001
    kappa = math.sqrt(2)

    with pytest.warns(tcmf.ModelWarning, match="infinite charge"):
        solution = tcmf.solve(xi, 20, TOL, background=np.ones_like)

    assert solution.excess_free_energy == approx(-xi * kappa / 2, rel=0.01)
    assert solution.force == solution.excess_force


@pytest.mark.slow
def test_a_profile_as_the_background_gives_that_profiles_solve():
    profile = tcmf.density_profile(1, closure="self-consistent")
    theirs = profile.solve(1)

    ours = tcmf.solve(1, 1, TOL, background=profile.density)

    assert ours.force == approx(theirs.force, abs=ours.force_error + theirs.force_error)


def test_the_excess_force_is_the_slope_of_the_free_energy(in_slab):
    step = 0.01
    above = tcmf.solve(10, 1 + step, background=slab).excess_free_energy
    below = tcmf.solve(10, 1 - step, background=slab).excess_free_energy

    assert in_slab.excess_force == approx((above - below) / (2 * step), rel=TOL)


@pytest.mark.parametrize(
    "layer",
    [
        slab,
        lambda z: np.maximum(0.5 - z, 0),
        lambda z: thin_layer(z) + 100 * np.exp(-(((z - 2) / 0.002) ** 2)),
        lambda z: 1e4 * (z > 5) * (z < 6),
    ],
    ids=["a jump at the charge", "a kink at the charge", "a spike", "a dense sheet"],
)
def test_the_error_bars_hold_in_a_rough_layer(layer):
    loose = tcmf.solve(1, 0.5, tol=1e-3, background=layer)
    tight = tcmf.solve(1, 0.5, tol=1e-6, background=layer)

    assert_agree(loose, tight)


@pytest.mark.slow
@pytest.mark.parametrize(
    "xi, z0, tol, layer",
    [
        (1.1635, 95.427, 1e-4, lambda z: 0.37994 * np.maximum(1 - z / 15.858, 0)),
        (140.61, 0.51795, 1e-3, lambda z: 1 / (0.032701 + z) ** 2),
        (
            5.9504,
            1.1405,
            1e-4,
            lambda z: (1 + z) ** -2 + 675.92 * np.exp(-(((z - 0.33633) / 0.31049) ** 2)),
        ),
    ],
    ids=["far above a sloping edge", "a rim at an unusual place", "beside a dense peak"],
)
def test_the_error_bars_hold_where_one_estimate_alone_is_too_small(xi, z0, tol, layer):
    loose = tcmf.solve(xi, z0, tol, background=layer)
    tight = tcmf.solve(xi, z0, tol / 100, background=layer)

    assert_agree(loose, tight)


@pytest.mark.parametrize("options", [{"cells": "triangles"}, {"assembly": "skfem"}, {"order": 3}])
def test_every_discretisation_takes_a_background(in_slab, options):
    solution = tcmf.solve(
        10, 1, background=slab, tol=None if "order" in options else 1e-3, **options
    )

    assert solution.diagnostics.assembly == "skfem"
    assert_agree(solution, in_slab)


def test_images_scale_with_the_layer():
    plain = tcmf.solve(tcmf.Plate(10, permittivity_ratio=0.1, gap=1), 2, TOL)
    halved = tcmf.Plate(5, permittivity_ratio=0.1, gap=0.5)

    scaled = tcmf.solve(halved, 1, TOL, background=thin_layer)

    assert scaled.force == approx(2 * plain.force, abs=scaled.force_error + 2 * plain.force_error)


def test_without_coupling_only_the_mean_field_is_left():
    solution = tcmf.solve(0, 1, background=lambda z: np.exp(-z))

    assert solution.force == approx(2 / math.e)
    assert solution.density(1, 2) == approx(math.exp(-2))


def test_a_saved_solution_keeps_its_background(in_slab, tmp_path):
    in_slab.save(tmp_path / "solution.json")

    loaded = tcmf.load(tmp_path / "solution.json")

    assert loaded.to_dict() == in_slab.to_dict()
    assert loaded.density(5, 0.25) == in_slab.density(5, 0.25)
    assert "given background" in repr(loaded)


def test_a_vtu_file_holds_the_given_density(in_slab, tmp_path):
    in_slab.save_vtu(tmp_path / "hole.vtu")

    file = meshio.read(tmp_path / "hole.vtu")
    r, z, _ = file.points.T
    density = file.point_data["density"]
    off_the_jumps = (z != 0) & (z != 0.5)
    assert density[off_the_jumps] == approx(in_slab.density(r, z)[off_the_jumps], abs=1e-8)
    assert np.isfinite(file.point_data["log10_density"]).all()


def test_a_saved_mesh_asks_for_its_background(in_slab, tmp_path):
    path = tmp_path / "mesh.msh"
    in_slab.save_mesh(path)

    assert_agree(tcmf.solve(mesh=path, background=slab, assembly="tensor"), in_slab)
    with pytest.warns(tcmf.ModelWarning, match="background=..."):
        tcmf.solve(mesh=path, assembly="tensor")


@pytest.mark.parametrize(
    "layer, cause",
    [
        (lambda z: 1 - z, "negative"),
        (lambda z: 1 / z, "not finite"),
        (lambda z: np.sqrt(5 - z), "not finite"),
        (np.zeros_like, "zero everywhere"),
        (lambda z: np.floor(z.clip(max=1) * 250) % 2, "cannot resolve"),
        (lambda z: math.exp(-z), "take an array"),
        (lambda z: np.exp(-1j * z), "real number"),
        ([1, 2, 3], "must be a function"),
    ],
)
def test_what_is_no_density_is_refused(layer, cause):
    with pytest.raises(tcmf.InputError, match=cause):
        tcmf.solve(10, 1, background=layer)


def test_a_profile_as_the_background_is_told_to_give_its_density():
    profile = tcmf.density_profile(10, closure="pb")

    with pytest.raises(tcmf.InputError, match=r"got the type Profile\. Give its \.density$"):
        tcmf.solve(10, 1, background=profile)


@pytest.mark.parametrize(
    "system, cause",
    [
        (tcmf.Slit(10, 4), "slit"),
        (tcmf.Sphere(10, 10, 40), "sphere"),
        (tcmf.Cylinder(10, 10, 40), "cylinder"),
        (tcmf.Plate(tcmf.physical_system("0.1 e/nm^2"), concentration="1 mM"), "counterions alone"),
    ],
)
def test_other_systems_are_refused(system, cause):
    with pytest.raises(tcmf.InputError, match=f"background is not supported.*{cause}"):
        tcmf.solve(system, 1, background=slab)


def test_the_papers_closed_cell_is_refused():
    with pytest.raises(tcmf.InputError, match="no other background"):
        tcmf.solve(10, 1, background=slab, closed=True, cell=100)
