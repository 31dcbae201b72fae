import contextlib

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcmf_fem as tcmf


def test_dna_by_hand():
    dna = tcmf.physical_system("0.01 e/Å^2", 4)
    assert dna.xi == pytest.approx(2 * 3.14159265 * 4**3 * 7**2 * 0.01)
    assert dna.gouy_chapman_nm == pytest.approx(0.1 / (2 * 3.14159265 * 4 * 7 * 0.01))
    # n integrates to 1, so the ions over one nm² carry the plate's one charge.
    ions_per_nm2 = dna.density_mol_per_l * 0.602214076 * dna.gouy_chapman_nm
    assert 4 * ions_per_nm2 == pytest.approx(1)


@pytest.mark.parametrize(
    "sigma",
    [
        "0.01 e/Å^2",
        "0.01 e/\N{ANGSTROM SIGN}²",
        "0.01e/A\N{COMBINING RING ABOVE}2",
        "-1e-2 e/angstrom**2",
        "\N{MINUS SIGN}1 e/nm²",
        " +1 e nm-2 ",
        "1e/nm^2",
        "0.1602176634 C/m²",
        "16.02176634 µC/cm^2",
        pint.UnitRegistry().Quantity(-1, "e/nm^2"),
    ],
)
def test_spellings_of_one_charge_density(sigma):
    assert tcmf.physical_system(sigma).sigma_e_per_nm2 == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("temperature", [298.15, "298.15", "298.15 K", "25 degC", "25 °C"])
def test_the_bjerrum_length_of_water(temperature):
    water = tcmf.physical_system("1 e/nm^2", temperature=temperature, permittivity=78.4)
    assert water.bjerrum_nm == pytest.approx(0.71487, rel=1e-4)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"sigma": 0.01}, "needs a unit"),
        ({"sigma": "1e-2"}, "needs a unit"),
        ({"sigma": "0.01 e/A^2"}, "ampere"),
        ({"sigma": "0,01 e/nm^2"}, "a number and a unit"),
        ({"sigma": "1 nm"}, "a number and a unit"),
        ({"sigma": "nan C/m^2"}, "a number and a unit"),
        ({"sigma": "0 C/m^2"}, "sigma must"),
        ({"valence": 0}, "valence must"),
        ({"bjerrum": 7}, "needs a unit"),
        ({"bjerrum": "-7 Å"}, "bjerrum must"),
        ({"temperature": 300}, "give both"),
        ({"temperature": 25, "permittivity": 80}, "degC"),
        ({"temperature": 300, "permittivity": 80, "bjerrum": "7 Å"}, "not both"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.physical_system(**{"sigma": "1 e/nm^2"} | arguments)


@given(st.text("eCnmÅ/^*²()-. 12", max_size=9))
def test_any_text_is_read_or_refused(unit):
    with contextlib.suppress(tcmf.InputError):
        assert tcmf.physical_system(f"1 {unit}").xi > 0
