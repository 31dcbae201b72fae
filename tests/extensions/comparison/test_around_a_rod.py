"""Tables from simulations around a rod in salt. The densities in them are our own."""

from pathlib import Path

import numpy as np
import pytest

import tcmf_fem as tcmf

TABLES = Path(__file__).parents[2] / "data/tables"
SURFACE = tcmf.physical_system("0.78 e/nm^2")
RADIUS_NM = 1.2
MOLAR = 0.15
#: A table that is read rightly deviates by less than this.
AGREEMENT = 1e-3

HEIGHTS = np.array([0.1, 1, 3, 6])
RADII_NM = RADIUS_NM + HEIGHTS * SURFACE.gouy_chapman_nm

pytestmark = pytest.mark.filterwarnings("error::tcmf_fem.DataWarning")


@pytest.fixture(scope="module")
def rod():
    sizes = {"radius": f"{RADIUS_NM} nm", "diameter": "0.425 nm"}
    return tcmf.density_profile(tcmf.Cylinder(SURFACE, salt=f"{MOLAR} M", **sizes), tol=1e-2)


def molarity(profile, species):
    density = profile.density if species == "counterions" else profile.coions
    return density(HEIGHTS) * SURFACE.density_mol_per_l


def deviation(comparison):
    return abs(comparison.deviations["tcmf"].largest)


@pytest.mark.parametrize(
    "name, units, species",
    [
        ("helical_axis.csv", None, "counterions"),
        ("bin_cylinder.dat", "Å,Å^-3", "counterions"),
        ("rdf.csv", None, "counterions"),
        ("chloride.csv", None, "coions"),
    ],
)
def test_a_users_table(rod, name, units, species):
    found = tcmf.compare(rod, TABLES / name, units=units)

    assert found.data.species == species
    assert deviation(found) < AGREEMENT


@pytest.mark.parametrize(
    "name",
    ["r", "Radial distance", "distance to the DNA axis", "dist_from_center", "r_COM", "r_center"],
)
def test_a_radius_by_other_names(rod, name):
    data = {f"{name} (nm)": RADII_NM, "c (M)": molarity(rod, "counterions")}

    assert tcmf.compare(rod, data).data.z == pytest.approx(HEIGHTS)


@pytest.mark.parametrize("name", ["distance", "x", "bin centre"])
def test_a_column_that_could_be_a_height_or_a_radius_needs_the_wall(rod, name):
    data = {f"{name} (nm)": RADII_NM, "c (M)": molarity(rod, "counterions")}

    with pytest.raises(tcmf.InputError, match=r"a height or a radius.*wall"):
        tcmf.compare(rod, data)
    assert tcmf.compare(rod, data, wall=RADIUS_NM).data.z == pytest.approx(HEIGHTS)


@pytest.mark.parametrize("name", ["distance", "z_center"])
def test_a_distance_that_starts_at_the_surface_is_a_height(rod, name):
    data = {f"{name} (nm)": RADII_NM - RADIUS_NM, "c (M)": molarity(rod, "counterions")}

    assert tcmf.compare(rod, data).data.z == pytest.approx(HEIGHTS)


@pytest.mark.parametrize("name", ["r", "distance from the axis"])
def test_ions_in_the_grooves_do_not_make_a_radius_a_height(rod, name):
    data = {f"{name} (Å)": [8, 13, 20], "c (M)": [1, 2, 0.3]}

    with pytest.raises(tcmf.InputError, match="wall"):
        tcmf.compare(rod, data)


def test_a_distance_from_the_centre_of_a_slit_is_no_height(profile_at):
    data = {"distance from centre (mu)": [0, 1], "n": [0.1, 0.2]}

    with pytest.raises(tcmf.InputError, match="counts from a centre"):
        tcmf.compare(profile_at(tcmf.Slit(0, 4)), data)


@pytest.mark.parametrize(
    "name, species, surface",
    [
        ("[Cl-] (M)", "coions", "negative"),
        ("c(Cl⁻)/M", "coions", "negative"),
        ("anions (M)", "coions", "negative"),
        ("K+ (mol L-1)", "counterions", "negative"),
        ("Cl- (M)", "counterions", "positive"),
        ("Na+ (M)", "coions", "positive"),
    ],
)
def test_an_ion_that_is_named_by_its_charge(rod, name, species, surface):
    found = tcmf.compare(rod, {"r (nm)": RADII_NM, name: molarity(rod, species)})

    assert found.data.species == species
    assert deviation(found) < AGREEMENT
    assert f"surface is taken as {surface}" in found.data.reading


@pytest.mark.parametrize(
    "name, units, species",
    [
        ("RDF", None, "counterions"),
        ("c/c_bulk", None, "counterions"),
        ("g(r) Cl-", None, "coions"),
        ("g", "nm,reduced", "counterions"),
        ("c/c0", "nm,bulk", "counterions"),
    ],
)
def test_a_density_over_the_reservoirs(rod, name, units, species):
    ratio = molarity(rod, species) / MOLAR
    data = {"r (nm)": RADII_NM, name: ratio, "error": ratio / 10}

    found = tcmf.compare(rod, data, units=units)

    assert deviation(found) < AGREEMENT
    assert found.data.density_error == pytest.approx(found.data.density / 10)


@pytest.mark.parametrize(
    "height, density, cause",
    [
        ("r", "g(r)", "states no unit"),
        ("r (nm)", "c/c0", "nm,bulk"),
        ("r (nm)", "G (kT)", "convert it"),
    ],
)
def test_a_ratio_in_doubt_is_refused(rod, height, density, cause):
    with pytest.raises(tcmf.InputError, match=cause):
        tcmf.compare(rod, {height: RADII_NM, density: [9, 4, 2, 1]})
