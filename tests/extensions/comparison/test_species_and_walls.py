"""Which ions a table is of, where its heights count from, and reading our own tables back."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import tcmf_fem as tcmf

TABLES = Path(__file__).parents[2] / "data/tables"
RUNS = Path(__file__).parents[3] / "results/simulation"
SURFACE = tcmf.physical_system("0.1 e/nm^2")
DIVALENT = tcmf.physical_system("0.3 e/nm^2", 2)


@pytest.fixture(scope="module")
def in_salt():
    return tcmf.density_profile(tcmf.Plate(SURFACE, salt="10 mM", diameter="0.425 nm"), 1e-2)


@pytest.fixture(scope="module")
def three_species():
    sizes = {"diameter": "0.6 nm", "coion_diameter": "0.4 nm"}
    plate = tcmf.Plate(DIVALENT, concentration="20 mM", salt="50 mM", **sizes)
    return tcmf.density_profile(plate, 1e-2)


def quietly(profile, data, **how):
    with warnings.catch_warnings():
        warnings.simplefilter("error", tcmf.DataWarning)
        return tcmf.compare(profile, data, **how)


@pytest.mark.parametrize(
    "name",
    ["from_wall", "wall_distance", "coions", "capitals_molar", "ion_in_brackets", "blank_error"],
)
def test_a_users_table(in_salt, name):
    assert abs(quietly(in_salt, TABLES / f"{name}.csv").deviations["tcmf"].largest) < 1e-3


@pytest.mark.parametrize("name", ["Distance to the surface", "z_wall", "height above electrode"])
def test_a_distance_from_the_wall_starts_one_radius_behind_closest_approach(in_salt, name):
    z = np.array([0, 0.1, 1])
    data = {f"{name} (nm)": z * SURFACE.gouy_chapman_nm + 0.2125, "n (reduced)": in_salt.density(z)}
    assert quietly(in_salt, data).data.z == pytest.approx(z, abs=1e-12)


def test_empty_rows_and_then_a_jump_point_to_the_option_wall(in_salt, tmp_path):
    text = (TABLES / "from_wall.csv").read_text().replace("distance from wall", "z")
    (tmp_path / "d.csv").write_text(text)
    with pytest.warns(tcmf.DataWarning, match="--wall"):
        tcmf.compare(in_salt, tmp_path / "d.csv")
    assert quietly(in_salt, tmp_path / "d.csv", wall=0.2125).deviations["tcmf"].rms < 1e-3


@pytest.mark.parametrize("name", ["Co-ion concentration", "c (coions)", "density of co-ions"])
def test_coions_by_other_names(in_salt, name):
    z = np.array([0, 0.1, 1])
    data = {"z (mu)": z, f"{name} (M)": in_salt.coions(z) * SURFACE.density_mol_per_l}
    assert quietly(in_salt, data).deviations["tcmf"].rms < 1e-12


def test_coions_that_are_not_named_so_are_warned_of(in_salt):
    z = np.linspace(0, 2, 5)
    with pytest.warns(tcmf.DataWarning, match='name the column "coions"'):
        tcmf.compare(in_salt, {"z": z, "Cl": in_salt.coions(z)})


def test_coions_need_a_reservoir(profile_at):
    with pytest.raises(tcmf.InputError, match="'coions_mol_per_l' holds co-ions"):
        tcmf.compare(profile_at(SURFACE, 1e-3), TABLES / "coions.csv")


@pytest.mark.parametrize("height", ["z", "z_nm", "wall_distance", "wall_distance_nm"])
@pytest.mark.parametrize("suffix", ["", "_mol_per_l"])
@pytest.mark.parametrize("ions", ["density", "coions", "cations"])
def test_any_of_our_own_columns_read_back(three_species, height, ions, suffix):
    table = three_species.table(np.linspace(0, 3, 7))
    names = [height, ions + suffix, f"{ions}_error{suffix}"]
    found = quietly(three_species, {name: table[name] for name in names})
    assert found.deviations["tcmf"].rms < 1e-12
    assert found.data.density_error == pytest.approx(table[f"{ions}_error"])


@pytest.mark.parametrize("columns", [None, "z,coions", "wall_distance_nm,cations_mol_per_l"])
def test_a_whole_table_of_ours_and_that_of_its_comparison(three_species, tmp_path, columns):
    three_species.to_csv(tmp_path / "profile.csv")
    found = quietly(three_species, tmp_path / "profile.csv", columns=columns)
    found.to_csv(tmp_path / "comparison.csv")
    again = quietly(three_species, tmp_path / "comparison.csv")
    assert again.data.species == found.data.species
    assert max(found.deviations["tcmf"].rms, again.deviations["tcmf"].rms) < 1e-12


@pytest.mark.parametrize("system", [tcmf.Plate(1, 0.025), tcmf.Slit(10, 4), 1e4], ids=str)
def test_our_tables_with_infinite_forces_or_vanishing_densities(system, profile_at, tmp_path):
    profile = profile_at(system, 1e-3)
    profile.to_csv(tmp_path / "profile.csv")
    for data in (tmp_path / "profile.csv", profile.table()):
        found = quietly(profile, data)
        assert max(found.deviations["tcmf"].rms, found.force_deviations["tcmf"].rms) < 1e-12


@pytest.mark.parametrize("suffix", [".json", ".csv"])
@pytest.mark.parametrize(
    "name, system, differences",
    [
        ("slit_xi10_d4", tcmf.Slit(10, 4, permittivity_ratio=0.1, gap=0.5), "ratio = 1, no gap"),
        ("slit_xi10_d4", tcmf.Slit(10, 4, diameter=0.5), "no diameter .* diameter = 0.5"),
        ("slit_xi10_d4", tcmf.Plate(10), "geometry = slit .* geometry = plate"),
        ("image_xi10_ratio0.025", tcmf.Plate(10), "permittivity_ratio = 0.025"),
        ("image_xi10_ratio20", tcmf.Plate(10, 20, 2), "gap = 1 .* gap = 2"),
    ],
)
def test_a_simulation_of_another_system_is_refused(name, system, differences, suffix):
    from tcmf_fem.extensions.comparison.compare import measured

    with pytest.raises(tcmf.InputError, match=differences):
        measured(RUNS / f"{name}{suffix}", system, None, None, None)


def test_a_simulation_without_the_profiles_salt_is_refused(in_salt):
    table = tcmf.load(RUNS / "xi1_ions64.json").table()
    table.attrs = table.attrs | {"xi": in_salt.xi}
    with pytest.raises(tcmf.InputError, match="no concentration, no diameter"):
        tcmf.compare(in_salt, table)


@pytest.mark.parametrize(
    "ion, column", [("Ca2+", "density"), ("Mg++", "density"), ("Na+", "cations"), ("Cl-", "coions")]
)
def test_the_valence_tells_counterions_from_the_salts_cations(three_species, ion, column):
    table = three_species.table(np.linspace(0, 3, 7))
    data = {"z (mu)": table["z"], f"{ion} (M)": table[f"{column}_mol_per_l"]}

    assert quietly(three_species, data).deviations["tcmf"].rms < 1e-12


def test_the_printed_rows_name_the_closure_that_ran():
    profile = tcmf.density_profile(tcmf.Plate(10), closure="pb")
    data = {"z": [0.0, 1.0], "density": [1.0, 0.25], "force": [2.0, 1.0]}

    found = tcmf.compare(profile, data)

    assert "force: pb closure" in str(found)
    assert "tcmf" not in str(found)
    assert "tcmf" in found.deviations


@pytest.mark.slow
def test_a_stretched_period_is_refused_with_advice_that_works():
    plate = tcmf.PatternedPlate(10, 11, amplitude=1)
    with pytest.warns(tcmf.ModelWarning, match="period"):
        simulation = tcmf.simulate(plate, sweeps=1000, seed=1)

    with pytest.raises(tcmf.InputError, match=r"make the profile from simulation\.model"):
        tcmf.compare(tcmf.density_profile(plate, closure="pb"), simulation)

    found = tcmf.compare(tcmf.density_profile(simulation.model, closure="pb"), simulation)
    assert np.isfinite(found.deviations["tcmf"].rms)
