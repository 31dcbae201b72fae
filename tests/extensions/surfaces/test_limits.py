"""One table of limits, over every combination of geometry, wall, ions, electrolyte and closure.

The combinations come from ``inputs/support.py``, as the manual's table does.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.inputs import support
from tcmf_fem.physics.catalogue import build
from tcmf_fem.profiles.compute import checked

pytestmark = pytest.mark.filterwarnings("ignore::tcmf_fem.ModelWarning")

SIGMA = "-0.1 e/nm^2"
SITES = {"sites": "1 nm^-2", "pk": 6, "ph": 5.5, "stern": "2.9 F/m^2"}
#: The keywords of each way to charge the walls, and the extra traits that it gives a system.
CHARGES = {
    "sigma": ({"sigma": SIGMA}, ()),
    "potential": ({"potential": "-25 mV"}, ("law",)),
    "sites": (SITES, ("law",)),
    "regulated": ({"sigma": SIGMA, "regulation": 0.5}, ("regulation",)),
    "unequal": ({"sigma": SIGMA, "other_sigma": "0.03 e/nm^2"}, ("unequal",)),
    "two laws": (
        SITES | {"other_potential": "10 mV", "other_regulation": 0.5},
        ("law", "regulation", "unequal"),
    ),
}
TOLS = {"pb": None, "hnc": 1e-2, "self-consistent": 1e-3, "paper": 1e-3}


class Combination(NamedTuple):
    geometry: str
    wall: str
    ions: str
    electrolyte: str
    charge: str
    closure: str

    @property
    def works(self):
        traits = set(self[:4])
        extras = CHARGES[self.charge][1]
        has_needs = all(support.EXTRAS[extra][1] <= traits for extra in extras)
        return has_needs and not support.obstacle(self.closure, {*traits, *extras})

    def keywords(self, charge=None):
        given = {"geometry": self.geometry, **(charge or CHARGES[self.charge][0])}
        if self.geometry == "slit":
            given.setdefault("separation", "1 nm")
            if "potential" in given:
                given.setdefault("regulation", 0)
        if self.geometry in ("sphere", "cylinder"):
            given["radius"] = "3 nm"
            if self.electrolyte == "counterions":
                given["outer_radius"] = "9 nm"
        if self.wall == "dielectric":
            given |= {"permittivity_ratio": 0.05, "gap": "0.3 nm"}
        if self.ions == "hard spheres":
            given["diameter"] = "0.425 nm"
        if self.electrolyte == "reservoir":
            given["salt"] = "50 mM"
        return given

    def profile(self, charge=None):
        """Solve this combination, perhaps with other keywords for the charge."""
        return solved(self.closure, tuple(sorted(self.keywords(charge).items())))


@functools.cache
def solved(closure, keywords):
    return tcmf.density_profile(build(dict(keywords)), TOLS[closure], closure=closure)


ALL = [Combination(*each) for each in itertools.product(*support.TRAITS.values(), CHARGES, TOLS)]


def those(condition, *, self_consistent=False):
    """Run a test for each combination that works and meets the condition. Only PB is quick.

    The self-consistent closure shares the search with HNC and takes far longer, so it is asked for.
    """
    closures = ["pb", "hnc", "self-consistent"] if self_consistent else ["pb", "hnc"]
    chosen = []
    for case in ALL:
        if case.works and case.closure in closures and condition(case):
            marks = () if case.closure == "pb" else pytest.mark.slow
            chosen.append(pytest.param(case, id=", ".join(case), marks=marks))
    return pytest.mark.parametrize("case", chosen)


def assert_agree(first, name, second, second_name=None, sign=1):
    """Assert that two profiles have the same result, within their error bars."""
    second_name = second_name or name
    error = getattr(first, f"{name}_error") + getattr(second, f"{second_name}_error")
    expected = sign * getattr(second, second_name)
    assert getattr(first, name) == pytest.approx(expected, abs=error, rel=1e-9)


def molar(profile, nanometres):
    """Return the counterions' concentration and its error at heights in nm."""
    table = profile.table([f"{z} nm" for z in nanometres])
    return table["density_mol_per_l"], table["density_error_mol_per_l"]


def assert_same_densities(first, heights, second, second_heights):
    density, error = molar(first, heights)
    expected, expected_error = molar(second, second_heights)
    assert np.all(np.abs(density - expected) <= error + expected_error + 1e-9 * expected)


def test_every_other_combination_is_refused_before_any_work():
    for case in ALL:
        try:
            checked(build(case.keywords()), case.closure)
        except tcmf.InputError:
            assert not case.works, case
        else:
            assert case.works, case


@those(lambda case: case.charge == "regulated")
def test_a_regulation_of_one_is_a_fixed_charge(case):
    fixed = case.profile({"sigma": SIGMA})

    assert case.profile({"sigma": SIGMA, "regulation": 1}).pressure == fixed.pressure
    assert_agree(case.profile({"sigma": SIGMA, "regulation": 1 - 1e-11}), "pressure", fixed)


def is_alone_in_salt(case):
    return case.geometry != "slit" and case.electrolyte == "reservoir"


@those(lambda case: is_alone_in_salt(case) and case.charge == "sigma", self_consistent=True)
def test_a_surface_that_is_given_its_own_potential_returns_its_charge(case):
    fixed = case.profile()

    found = case.profile({"potential": f"{fixed.wall_potential_mv!r} mV"})

    assert_agree(found, "surface_charge_e_per_nm2", fixed)
    assert found.surface_charge_e_per_nm2_error < 1e-3


@those(lambda case: case.charge == "unequal")
def test_equal_plates_are_the_symmetric_slit(case):
    equal = case.profile({"sigma": SIGMA, "other_sigma": SIGMA})
    symmetric = case.profile({"sigma": SIGMA})

    assert_agree(equal, "pressure", symmetric)
    assert_same_densities(equal, [0, 0.3, 0.9, 1], symmetric, [0, 0.3, 0.9, 1])


@those(lambda case: case.charge == "unequal")
def test_swapping_the_plates_mirrors_the_profile(case):
    one_way = case.profile({"sigma": SIGMA, "other_sigma": "-0.3 e/nm^2"})
    swapped = case.profile({"sigma": "-0.3 e/nm^2", "other_sigma": SIGMA})

    assert_same_densities(one_way, [0, 0.2, 0.5, 1], swapped, [1, 0.8, 0.5, 0])
    in_pascals = [each.pressure * each.system.pressure_pa for each in (one_way, swapped)]
    error = sum(each.pressure_error * each.system.pressure_pa for each in (one_way, swapped))
    assert in_pascals[0] == pytest.approx(in_pascals[1], abs=error)


@those(lambda case: case.charge in ("unequal", "two laws") and case.wall == "plain")
def test_both_contact_theorems_give_the_pressure(case):
    profile = case.profile()

    assert_agree(profile, "contact_pressure", profile, "pressure")
    assert_agree(profile, "other_contact_pressure", profile, "pressure")


@those(lambda case: case.geometry == "slit" and case.electrolyte == "reservoir")
def test_a_wide_slit_is_two_single_walls(case):
    given = CHARGES[case.charge][0]
    first = {name: x for name, x in given.items() if "other_" not in name and name != "regulation"}
    second = {
        name: given[f"other_{name}"] for name in ("sigma", "potential") if f"other_{name}" in given
    }
    alone = case._replace(geometry="plate")

    slit = case.profile(given | {"separation": "40 nm"})

    for name in ("surface_charge_e_per_nm2", "wall_potential_mv"):
        assert_agree(slit, name, alone.profile(first))
        if second:
            assert_agree(slit, f"other_{name}", alone.profile(second), name)


def reversed_signs(given):
    """Turn every charge and potential round. A base as far above its pK mirrors an acid."""
    turned = dict(given)
    for name in {"sigma", "potential", "other_sigma", "other_potential"} & set(given):
        turned[name] = f"-{given[name]}".removeprefix("--")
    if "sites" in given:
        turned |= {"site_kind": "base", "ph": 2 * given["pk"] - given["ph"]}
    return turned


@those(lambda case: case.charge != "sigma" or case.closure == "pb")
def test_reversing_all_signs_changes_only_signs(case):
    profile = case.profile()

    turned = case.profile(reversed_signs(CHARGES[case.charge][0]))

    for name in profile._result_names:
        is_signed = "surface_charge" in name or "wall_potential" in name
        expected = -getattr(profile, name) if is_signed else getattr(profile, name)
        assert getattr(turned, name) == pytest.approx(expected, rel=1e-6, abs=1e-8), name


@those(
    lambda case: (
        case.electrolyte == "reservoir"
        and (case.closure != "self-consistent" or case.charge == "sigma")
    ),
    self_consistent=True,
)
def test_the_excesses_add_up_to_the_charge(case):
    profile = case.profile()
    names = ["surface_charge_e_per_nm2", "other_surface_charge_e_per_nm2"]
    charges = np.array([getattr(profile, name, 0) for name in names])

    cancelled = profile.excess_counterions - profile.excess_coions

    assert cancelled == pytest.approx(-charges.sum() / np.abs(charges).sum(), abs=1e-6)
