"""Reading the keywords of a system: none is ignored, and a refusal speaks of what was typed."""

import copy
import dataclasses
import inspect
import math
import pickle
import warnings

import numpy as np
import pytest
from scipy.special import k0, k1

import tcmf_fem as tcmf
from tcmf_fem.inputs import keywords, support
from tcmf_fem.physics.catalogue import build, keyword_number, restore_system
from tcmf_fem.physics.deprecated import FORWARDED
from tcmf_fem.physics.systems import Keywords, as_system, plate_of, slit_of

pytestmark = pytest.mark.filterwarnings("error::tcmf_fem.ModelWarning")

MONOVALENT = tcmf.physical_system("0.5 e/nm^2")
TRIVALENT = tcmf.physical_system("0.5 e/nm^2", 3)
SIZE = {"diameter": "0.36 nm"}


def test_every_system_takes_the_keywords_of_the_table():
    assert set(Keywords.__annotations__) == {*keywords.WALL_AND_IONS, *keywords.LAW}
    for kind in (tcmf.Plate, tcmf.Slit, tcmf.Sphere, tcmf.Cylinder):
        assert set(Keywords.__annotations__) <= set(inspect.signature(kind).parameters)
        assert set(keywords.WALL_AND_IONS) <= {field.name for field in dataclasses.fields(kind)}
    with pytest.raises(TypeError, match="diametre"):
        tcmf.Slit(10, 4, diametre=1)


# No keyword is ignored

STARTS = [
    {"xi": 10},
    {"sigma": "1 e/nm^2", "temperature": 290, "permittivity": 70},
    {"sigma": "1 e/nm^2", "permittivity_ratio": 0.1, "gap": "1 Å"},
    {"sigma": "1 e/nm^2", "salt": "10 mM"},
    {"sigma": "1 e/nm^2", **SIZE},
    {"sigma": "1 e/nm^2", "salt": "10 mM", **SIZE},
    {"sigma": "1 e/nm^2", "concentration": "10 mM", **SIZE},
    {"sigma": "1 e/nm^2", "concentration": "10 mM", "salt": "5 mM", **SIZE},
    {"sigma": "1 e/nm^2", "valence": 2, "concentration": "10 mM", **SIZE, "separation": "2 nm"},
    {"charge": 60, "radius": "2 nm", "volume_fraction": 0.1},
    {"charge": 60, "radius": "2 nm", "salt": "10 mM", **SIZE},
    {"line_charge": "5.9 e/nm", "radius": "1.2 nm", "outer_radius": "6 nm"},
    {"line_charge": "5.9 e/nm", "radius": "1.2 nm", "salt": "10 mM", **SIZE},
    {"xi": 10, "period": 8, "amplitude": 1},
    {"sigma": "1 e/nm^2", "depth": "0.2 nm"},
    {"potential": "-40 mV", "salt": "10 mM"},
    {"potential": "-40 mV", "salt": "10 mM", "separation": "2 nm", "regulation": 0},
    {"sites": "8 nm^-2", "pk": 7.5, "ph": 7, "salt": "10 mM", "separation": "2 nm"},
]
CHANGES = {
    "potential": "-30 mV",
    "shear_plane": "0.3 nm",
    "sites": "5 nm^-2",
    "pk": 6,
    "ph": 8,
    "site_kind": "base",
    "stern": "1 F/m^2",
    "regulation": 0.5,
    "other_sigma": "0.2 e/nm^2",
    "other_potential": "20 mV",
    "other_sites": "2 nm^-2",
    "other_pk": 5,
    "other_site_kind": "base",
    "other_stern": "2 F/m^2",
    "other_regulation": 0.7,
    "xi": 20,
    "sigma": "0.7 e/nm^2",
    "valence": 3,
    "bjerrum": "1 nm",
    "temperature": 310,
    "permittivity": 60,
    "charge": 90,
    "line_charge": "3 e/nm",
    "permittivity_ratio": 0.5,
    "gap": "0.4 nm",
    "concentration": "2 mM",
    "salt": "3 mM",
    "diameter": "0.5 nm",
    "coion_diameter": "0.6 nm",
    "salt_diameter": "0.7 nm",
    "coion_valence": 2,
    "geometry": "slit",
    "separation": "3 nm",
    "radius": "3 nm",
    "outer_radius": "9 nm",
    "volume_fraction": 0.01,
    "period": 6,
    "amplitude": 0.5,
    "depth": "0.3 nm",
}


def physics_of(given):
    """Return all that a solver is told of a system."""
    system = as_system(build(given))
    wall = system.wall.contrast and system.wall
    pattern = system.name == "pattern" and system.parameters()
    return system.xi, system.geometry, system.electrolyte, wall, pattern, system.surfaces


@pytest.mark.parametrize("name", keywords.SYSTEM)
def test_a_keyword_changes_the_physics_or_the_user_is_told(name):
    changed_some = False
    for start in STARTS:
        if name == "geometry" and "separation" in start:
            continue  # it is a slit already
        before = physics_of(start)
        try:
            after = physics_of(start | {name: CHANGES[name]})
        except (tcmf.InputError, tcmf.ModelWarning):
            continue
        assert after != before, start
        changed_some = True
    assert changed_some or name == "geometry"


def test_the_salts_cations_are_the_counterions_where_salt_stands_alone():
    plate = tcmf.Plate(MONOVALENT, salt="100 mM", salt_diameter="0.76 nm", **SIZE)
    assert 2 * plate.electrolyte.radii * MONOVALENT.gouy_chapman_nm == pytest.approx([0.76, 0.36])
    profile = tcmf.density_profile(plate, 1e-2)
    assert profile.mean_potential_mv(0) == pytest.approx(-77.745, abs=0.3)


def test_a_stored_salt_diameter_that_was_not_used_is_left_out():
    solved = tcmf.Plate(MONOVALENT, salt="100 mM", **SIZE)
    stored = solved.parameters() | {"salt_diameter": 3.3}
    assert restore_system(solved.xi, MONOVALENT.to_dict(), stored) == solved


def test_a_gap_without_a_dielectric_is_warned_of():
    with pytest.warns(tcmf.ModelWarning, match="gap changes nothing"):
        tcmf.Plate(10, gap=1)
    assert tcmf.Plate(10, permittivity_ratio=1, gap=1).is_the_papers


# Zero concentrations and bare sizes


@pytest.mark.parametrize("zero", [0, 0.0, "0", "0 mM", "0.0 mol/L"])
def test_ions_of_zero_concentration_are_absent(zero):
    for surface in (MONOVALENT, TRIVALENT):
        alone = tcmf.Plate(surface, **SIZE)
        assert tcmf.Plate(surface, salt=zero, **SIZE) == alone
        coions = {"coion_diameter": "1 nm", "coion_valence": 2}
        assert tcmf.Plate(surface, concentration=zero, salt=zero, **SIZE, **coions) == alone
        unsalted = tcmf.Plate(
            surface, concentration="1 mM", salt=zero, salt_diameter="1 nm", **SIZE
        )
        assert unsalted == tcmf.Plate(surface, concentration="1 mM", **SIZE)
    assert tcmf.Sphere(10, 10, 40, salt=zero) == tcmf.Sphere(10, 10, 40)

    only_salt = tcmf.Plate(MONOVALENT, salt="10 mM")
    assert tcmf.Plate(MONOVALENT, concentration=zero, salt="10 mM") == only_salt
    with pytest.warns(tcmf.ModelWarning, match="no ions of valence 3"):
        assert tcmf.Plate(TRIVALENT, concentration=zero, salt="10 mM") == only_salt


@pytest.mark.parametrize(
    "name", ["diameter", "coion_diameter", "salt_diameter", "radius", "outer_radius"]
)
def test_a_bare_size_keeps_its_meaning_and_warns_in_nanometres(name):
    given = {"radius": "2 nm", "concentration": "1 mM", "salt": "1 mM", **SIZE}
    if name == "outer_radius":
        given = {"radius": "2 nm"}
    with pytest.warns(tcmf.ModelWarning, match=f"^{name} 20 has no unit.* 9.09 nm") as caught:
        sphere = tcmf.Sphere(MONOVALENT, **given | {name: 20})
    assert getattr(sphere, name) == 20 and caught[0].filename == __file__


def test_copies_of_a_system_are_equal_and_silent():
    plate = tcmf.Plate(TRIVALENT, 0.1, concentration="1 mM", salt="2 mM", coion_valence=2, **SIZE)
    rod = tcmf.Cylinder(TRIVALENT, "1.2 nm", volume_fraction="4%")
    for system in (plate, slit_of(plate, 30), rod):
        assert restore_system(system.xi, TRIVALENT.to_dict(), system.parameters()) == system
        assert dataclasses.replace(system) == pickle.loads(pickle.dumps(system)) == system
        assert hash(copy.deepcopy(system)) == hash(system)
        with pytest.raises(dataclasses.FrozenInstanceError):
            system.xi = 1
    assert plate_of(slit_of(plate, 30)) == plate
    assert rod.outer_radius == pytest.approx(5 * rod.radius)


# Refusals


@pytest.mark.parametrize(
    "given, message",
    [
        ({"sigma": "1e-6 mC/m^2"}, "^sigma must .* got 1e-6 mC/m"),
        ({"sigma": "90 C/m^2", "valence": 20}, "^sigma must .* got 90 C/m"),
        ({"charge": "-1 e", "radius": "900 nm", "salt": "1 mM"}, "^charge must .* got -1 e"),
        ({"charge": 0, "radius": "9 nm", "salt": "1 mM"}, "^charge must .* got 0"),
        ({"charge": 9, "radius": "-2 Å"}, "^radius must .* got -2 Å"),
        ({"line_charge": "1 e/mm", "radius": "1 nm"}, "^line_charge must .* got 1 e/mm"),
        ({"line_charge": "0.1 e/nm", "radius": "1 nm"}, "^line_charge must be from 0.7143 to"),
        ({"line_charge": 5.9, "radius": "1 nm"}, "^line_charge needs a unit"),
        ({"line_charge": "5.9 e/nm"}, "cylinder needs its radius"),
        ({"sigma": "1 e/nm^2", "salt": "9000 mM"}, "^salt must .* got 9000 mM"),
        (
            {"sigma": "1 e/nm^2", "concentration": "1 mM", "salt_diameter": "1 nm", **SIZE},
            "salt too",
        ),
        ({"xi": 10, "radius": 9, "volume_fraction": "99%"}, "^volume_fraction must .* got '99%'"),
        ({"xi": 10, "geometry": "cone"}, "^geometry must be one of"),
        ({"xi": 10, "geometry": "plate", "radius": 3}, "plate with radius"),
        ({"charge": 60, "geometry": "cylinder", "radius": "1 nm"}, "cylinder with charge"),
        ({"xi": 2000, "geometry": "cylinder", "radius": 9, "outer_radius": 90}, "^xi must"),
        (
            {"line_charge": "5.9 e/nm", "radius": "1.2 nm", "outer_radius": "6 nm", "valence": 8},
            "cylinder's charge is 1.23 times the most",
        ),
    ],
)
def test_a_refusal_speaks_of_what_was_typed(given, message):
    with pytest.raises(tcmf.InputError, match=message):
        build(given)


def test_a_physical_system_out_of_range_is_refused_by_its_sigma():
    with pytest.raises(tcmf.InputError, match=r"^sigma must .* got 1e-09 e/nm²"):
        tcmf.solve(tcmf.physical_system("1e-9 e/nm^2"), 1)


@pytest.mark.parametrize(
    "name, typed, number",
    [
        ("volume_fraction", "1%", 0.01),
        ("valence", "2+", 2),
        ("charge", "-100 e", -100),
        ("line_charge", "-1 e per 2 Å", -5),
        ("salt", 0, 0),
        ("salt", "0.1 M", 100),
        ("permittivity_ratio", "metal", math.inf),
        ("temperature", "25 degC", 298.15),
    ],
)
def test_a_keyword_as_a_number_in_its_unit(name, typed, number):
    assert keyword_number(name, typed) == pytest.approx(number)


# The cylinder


def test_a_line_charge_gives_mannings_parameter():
    given = {"line_charge": "-5.9 e/nm", "radius": "1.2 nm", "outer_radius": "6 nm", "valence": 3}
    dna = build(given)
    assert isinstance(dna, tcmf.Cylinder) and dna.radius == pytest.approx(3 * 0.7 * 5.9)
    assert build({"xi": 20, "geometry": "cylinder", "radius": 8, "outer_radius": 40}).top == 32


@pytest.mark.parametrize("radius, outer", [(8.4, 42), (0.5, 500), (1000, 1200)])
def test_the_contact_theorem_in_a_cylindrical_cell(radius, outer):
    cell = tcmf.Cylinder(20, radius, outer)
    contact, edge = np.exp(cell.poisson_boltzmann.log_density(np.array([0, cell.top])))
    assert contact - (outer / radius) ** 2 * edge == pytest.approx(1 - 2 / radius, rel=1e-9)


def test_a_weakly_charged_cylinder_in_salt_has_the_potential_of_debye_and_hueckel():
    rod = tcmf.Cylinder(tcmf.physical_system("0.001 e/nm^2"), "3 nm", salt="10 mM", **SIZE)
    kappa = 1 / rod.electrolyte.debye_length
    z = np.array([0, 1, 3]) / kappa
    linear = -2 * k0(kappa * (rod.radius + z)) / (kappa * k1(kappa * rod.radius))
    assert rod.poisson_boltzmann.potential(z) == pytest.approx(linear, rel=1e-4)


def test_what_a_cylinder_supports():
    cell = tcmf.Cylinder(20, 8.4, 42)
    works = [method for method in support.METHODS if not support.obstacle(method, cell.traits)]
    assert works == ["solve", "paper", "self-consistent", "pb", "simulate"]


# Doubts about the model


def doubts_of(system):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        system.warn_of_validity()
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("body, least", [(tcmf.Sphere, 1.6), (tcmf.Cylinder, 0.8)])
def test_a_body_below_four_ion_diameters_is_warned_of(body, least):
    ions = {"salt": "10 mM", "diameter": "0.3 nm", "coion_diameter": "0.4 nm"}
    assert not doubts_of(body(MONOVALENT, f"{least} nm", **ions))
    assert "3.6 ion diameters" in doubts_of(body(MONOVALENT, f"{0.9 * least} nm", **ions))


def test_the_doubts_about_point_ions():
    assert "charge inversion" in doubts_of(tcmf.Sphere(TRIVALENT, "9 nm", concentration="1 mM"))
    assert not doubts_of(tcmf.Sphere(MONOVALENT, "9 nm", salt="200 mM"))
    assert not doubts_of(tcmf.Plate(TRIVALENT, concentration="20 mM", salt="200 mM"))
    assert "200 mM of 1:1 salt" in doubts_of(tcmf.Plate(MONOVALENT, salt="300 mM"))
    assert "20 mM of counterions" in doubts_of(tcmf.Plate(TRIVALENT, concentration="30 mM"))


# What a system shows


def test_tab_completion_shows_only_what_describes_the_system():
    shared = {"xi", "physical", "name", "parameters", "reservoir", *keywords.WALL_AND_IONS}
    assert set(dir(tcmf.Plate(10))) == shared
    assert set(dir(tcmf.Sphere(10, 10, 40))) == shared | {"radius", "outer_radius", "ions"}
    assert not set(FORWARDED) & set(dir(tcmf.Slit))
    with pytest.raises(AttributeError, match="'Plate' object has no attribute 'radius'"):
        _ = tcmf.Plate(10).radius


def test_attributes_of_an_earlier_release_keep_their_meaning():
    plate, slit, z = tcmf.Plate(10, 0.5), tcmf.Slit(8, 2), np.array([-1, 1.5])
    with pytest.warns(DeprecationWarning) as caught:
        assert slit.bare_potential(z) == pytest.approx([4, 2])
        assert (slit.closed, slit.end, slit.mirror, slit.plates) == (None, 1, 1, (0, 2))
        assert np.array_equal(slit.fold(z), [[-1, 0.5], [1, -1]])
        assert list(slit.holds_ions(z)) == [False, True]
        assert slit.rim(1) == pytest.approx(math.sqrt(5))
        assert slit.results == ("pressure", "contact_pressure", "midplane_density")
        assert plate.doubts() == []
        assert plate.jump == (0.5, 0)
        assert (plate.grain, plate.nearest) == pytest.approx((1 / 36, 1e-3 / 3))
        assert tcmf.Plate(10, 80, 0.5).wall_permittivity(z, 9) == pytest.approx([10, 1])
    assert len(caught) == len(FORWARDED) and caught[0].filename == __file__
