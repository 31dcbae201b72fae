"""Force curves in Poisson-Boltzmann theory, and with regulated walls and unequal plates."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tcmf_fem as tcmf
from tcmf_fem.physics.catalogue import build

pytestmark = pytest.mark.filterwarnings('ignore:the closure "pb" ignores')

FORCE, FORCE_ERROR = "force_over_radius_mn_per_m", "force_over_radius_error_mn_per_m"
CHARGE = "surface_charge_e_per_nm2"
SEPARATIONS = ["0.5 nm", "2 nm", "7 nm"]
SILICA = {"sites": "8 nm^-2", "pk": 7.5, "ph": 7, "stern": "2.9 F/m^2"}

REFERENCE = pd.read_csv(Path(__file__).parents[2] / "data/surfaces.csv")
#: As the reference states it, relatively.
REFERENCE_ACCURACY = 2e-4
PRESSURES = REFERENCE[REFERENCE.quantity == "pressure_MPa"]
#: The keyword and the unit of each column of the reference.
COLUMNS = {
    "concentration_mM": ("concentration", "mM"),
    "diameter_nm": ("diameter", "nm"),
    "sigma": ("sigma", "e/nm^2"),
    "other_sigma": ("other_sigma", "e/nm^2"),
    "sites": ("sites", "nm^-2"),
    "stern": ("stern", "F/m^2"),
}


def pb_curve(separations=SEPARATIONS, **keywords):
    """A curve of PB theory in 10 mM of 1:1 salt."""
    return tcmf.pressure(build({"salt": "10 mM", **keywords}), separations, closure="pb")


def assert_same_forces(curve, other):
    ours, theirs = curve.table(), other.table()
    assert ours["pressure_pa"] == pytest.approx(theirs["pressure_pa"], rel=1e-6)
    assert (abs(ours[FORCE] - theirs[FORCE]) <= ours[FORCE_ERROR] + theirs[FORCE_ERROR]).all()


def reference_curve(row, tol=None):
    given = row.dropna()
    keywords = {"valence": int(row.valence), "bjerrum": "0.714 nm"}
    for column, (keyword, unit) in COLUMNS.items():
        if column in given:
            keywords[keyword] = f"{given[column]} {unit}"
    keywords |= {name: given[name] for name in ("pk", "ph", "regulation") if name in given}
    return tcmf.pressure(build(keywords), f"{row.separation_nm} nm", tol, closure=row.closure)


@pytest.fixture(scope="module")
def fixed_charge():
    return pb_curve(sigma="-0.1 e/nm^2")


@pytest.fixture(scope="module")
def opposite_plates():
    return pb_curve(sigma="-0.1 e/nm^2", other_sigma="0.03 e/nm^2", regulation=0.5)


def test_pb_theory_of_counterions_does_not_depend_on_the_coupling():
    table = tcmf.pressure(100, closure="pb").table()
    assert table["pressure"] == pytest.approx(tcmf.theory.pressure_pb(table["separation"]))
    assert (abs(table["free_energy"] - table["pb_free_energy"]) <= table["free_energy_error"]).all()


@pytest.mark.parametrize("regulation", [0, 0.4, 1])
def test_weak_unequal_plates_follow_the_linear_theory_of_regulation(regulation):
    """W = εκ [2ψ₁ψ₂ x + g (ψ₁² + ψ₂²) x²]/(1 - g²x²), with x = exp(-κd) and g = 2p - 1."""
    walls = {"potential": "-0.5 mV", "other_potential": "0.2 mV", "regulation": regulation}
    table = pb_curve(**walls, bjerrum="0.714 nm").table()

    kt_mv = 25.6926
    kappa = math.sqrt(8 * math.pi * 0.714 * 0.01 * 0.602214)
    first, second = -0.5 / kt_mv, 0.2 / kt_mv
    x = np.exp(-kappa * table["separation_nm"])
    g = 2 * regulation - 1
    bracket = 2 * first * second * x + g * (first**2 + second**2) * x**2
    kt_per_nm2 = kappa / (4 * math.pi * 0.714) * bracket / (1 - g**2 * x**2)
    assert table[FORCE] == pytest.approx(2 * math.pi * 4.1164 * kt_per_nm2, rel=3e-3)


def test_full_regulation_and_an_equal_second_plate_are_fixed_charges(fixed_charge):
    assert_same_forces(pb_curve(sigma="-0.1 e/nm^2", regulation=1), fixed_charge)
    assert_same_forces(pb_curve(sigma="-0.1 e/nm^2", other_sigma="-0.1 e/nm^2"), fixed_charge)


def test_a_wall_given_its_own_potential_has_the_same_curve(fixed_charge):
    alone = tcmf.density_profile(build({"sigma": "-0.1 e/nm^2", "salt": "10 mM"}), closure="pb")
    curve = pb_curve(potential=f"{alone.wall_potential_mv} mV", regulation=1)
    assert_same_forces(curve, fixed_charge)
    assert curve.table()["separation_nm"] == pytest.approx([0.5, 2, 7])
    assert curve.table()[CHARGE] == pytest.approx(-0.1)


def test_swapping_the_plates_swaps_their_charges_and_keeps_the_force(opposite_plates):
    swapped = pb_curve(sigma="0.03 e/nm^2", other_sigma="-0.1 e/nm^2", regulation=0.5)
    assert_same_forces(swapped, opposite_plates)
    assert swapped.table()[f"other_{CHARGE}"] == pytest.approx(opposite_plates.table()[CHARGE])


def test_reversing_all_signs_changes_only_signs(opposite_plates):
    mirrored = pb_curve(sigma="0.1 e/nm^2", other_sigma="-0.03 e/nm^2", regulation=0.5)
    assert_same_forces(mirrored, opposite_plates)
    for name in (CHARGE, "wall_potential_mv", "other_wall_potential_mv"):
        assert mirrored.table()[name] == pytest.approx(-opposite_plates.table()[name])


def test_a_saved_curve_of_fixed_charges_keeps_their_sign(fixed_charge, tmp_path):
    fixed_charge.save(tmp_path / "curve.json")
    table = tcmf.load(tmp_path / "curve.json").table(["3 nm", "4 nm"])
    assert table[CHARGE] == pytest.approx(-0.1)
    assert (table["wall_potential_mv"] < 0).all()


@pytest.mark.slow
def test_the_figure_shows_the_barrier_outside_an_attraction_that_grows_to_contact():
    curve = pb_curve(None, potential="-40 mV", other_potential="-10 mV", regulation=0)
    low, high = curve.plot().axes[1].get_ylim()
    barrier = curve.to_dict()["barrier_height_mn_per_m"]
    assert -5 * barrier < low < 0 < barrier < high


def test_far_apart_each_wall_has_the_charge_that_it_has_alone(opposite_plates):
    far = opposite_plates.table("30 nm")
    assert far[CHARGE] == pytest.approx(-0.1, rel=1e-3)
    assert far[f"other_{CHARGE}"] == pytest.approx(0.03, rel=1e-3)


def test_both_contact_theorems_give_the_pressure(opposite_plates):
    table = opposite_plates.table()
    assert table["contact_pressure"] == pytest.approx(table["pressure"], abs=1e-7)
    assert table["other_contact_pressure"] == pytest.approx(table["pressure"], abs=1e-7)


def test_a_neutral_plate_is_the_midplane_of_a_slit_twice_as_wide():
    half = pb_curve(["1 nm", "4 nm"], sigma="-0.1 e/nm^2", other_sigma=0).table()
    whole = pb_curve(["2 nm", "8 nm"], sigma="-0.1 e/nm^2").table()
    assert half["pressure_pa"] == pytest.approx(whole["pressure_pa"], rel=1e-6)
    assert (abs(2 * half[FORCE] - whole[FORCE]) <= 2 * half[FORCE_ERROR] + whole[FORCE_ERROR]).all()


@pytest.mark.slow
def test_a_curve_starts_where_the_ions_that_cancel_the_charges_fit():
    sizes = {"diameter": "0.4 nm", "coion_diameter": "0.8 nm"}
    curve = pb_curve(None, sigma="-0.1 e/nm^2", other_sigma="0.2 e/nm^2", **sizes)
    table = curve.table()
    assert 0.4 < table["separation_nm"][0] < 0.6
    assert table["pressure"][0] > 0 > curve.strongest_attraction


@pytest.mark.slow
def test_the_command_saves_a_curve_of_acid_sites_that_loads_whole(run):
    silica = [f"--{name}={value}" for name, value in SILICA.items()]
    second = "--other-sigma", "0.05 e/nm^2"
    status, out, _ = run("pressure", *silica, *second, "--salt=10 mM", "--closure=pb", "--json")

    assert status == 0
    loaded = tcmf.load("pressure.json")
    assert loaded.to_dict() == json.loads(out)
    assert loaded.table("2 nm")[CHARGE] < 0
    assert "sigma (e/nm^2)" in repr(loaded)


@pytest.mark.parametrize(
    "keywords, separation, message",
    [
        ({"potential": "-40 mV", "salt": "10 mM"}, None, "needs regulation"),
        ({**SILICA, "salt": "10 mM"}, [2, 4], "each separation needs a unit"),
        ({"sigma": "1 e/nm^2", "other_sigma": 0}, None, "needs a reservoir"),
    ],
)
def test_what_has_no_curve_is_refused_by_name(keywords, separation, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.pressure(build(keywords), separation, closure="pb")


@pytest.mark.slow
@pytest.mark.parametrize("index", PRESSURES.index[PRESSURES.closure == "pb"])
def test_pb_curves_meet_the_reference(index):
    row = PRESSURES.loc[index]
    table = reference_curve(row).table()
    assert table["pressure_pa"] / 1e6 == pytest.approx(row.value, rel=REFERENCE_ACCURACY)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["sites == 8", "regulation == 0.3"])
def test_an_hnc_curve_meets_the_reference_and_has_pb_theory_beside_it(law):
    rows = PRESSURES.query(law).set_index("closure", drop=False)
    table = reference_curve(rows.loc["hnc"], tol=1e-2).table()
    pb_table = reference_curve(rows.loc["pb"]).table()

    assert abs(table["pressure_pa"] - 1e6 * rows.value["hnc"]) <= table["pressure_error_pa"]
    assert table["pb_pa"] / 1e6 == pytest.approx(rows.value["pb"], rel=REFERENCE_ACCURACY)
    assert abs(table[f"pb_{FORCE}"] - pb_table[FORCE]) <= pb_table[FORCE_ERROR]


@pytest.mark.slow
def test_close_plates_of_opposite_fixed_potentials_attract_as_a_capacitor():
    walls = {"potential": "-60 mV", "other_potential": "30 mV", "regulation": 0}
    plates = build({**walls, "salt": "10 mM", "diameter": "0.425 nm", "bjerrum": "0.714 nm"})
    curve = tcmf.pressure(plates, "0.1 nm", tol=1e-2)

    field = 90 / 25.6926 / 0.1  # in kT/e per nm
    maxwell_stress_pa = 4.1164e6 * field**2 / (8 * math.pi * 0.714)
    assert curve.table()["pressure_pa"] == pytest.approx(-maxwell_stress_pa, rel=3e-3)
    assert curve.strongest_attraction is None
