"""Refusals of a system, and advice that is tested by following it."""

import re

import pytest

import tcmf_fem as tcmf
from tcmf_fem.extensions.hnc import solver
from tcmf_fem.physics.catalogue import build, restore_system

SURFACE = tcmf.physical_system("0.5 e/nm^2", 2)


@pytest.mark.parametrize(
    "kind, sizes",
    [(tcmf.Plate, ()), (tcmf.Slit, (3,)), (tcmf.Sphere, (20, 60)), (tcmf.Cylinder, (5, 20))],
)
def test_a_coupling_that_is_not_the_physical_systems_is_refused(kind, sizes):
    with pytest.raises(tcmf.InputError, match=r"has the coupling 12.315"):
        kind(20, *sizes, physical=SURFACE)

    assert kind(SURFACE.xi, *sizes, physical=SURFACE) == kind(SURFACE, *sizes)
    assert kind(0, *sizes, physical=SURFACE).xi == 0


def test_a_stored_system_with_another_coupling_still_opens():
    stored = tcmf.Slit(20, 3).parameters()

    slit = restore_system(20, SURFACE.to_dict(), stored)

    assert (slit.xi, slit.physical, slit.separation) == (20, SURFACE, 3)


@pytest.mark.parametrize(
    "name, too_much, unit, body",
    [
        ("line_charge", 5900, "e/nm", {"radius": "1.2 nm"}),
        ("sigma", 780, "e/nm^2", {}),
        ("charge", 50000, "e", {"radius": "2 nm"}),
    ],
)
def test_too_high_a_charge_is_blamed_and_not_the_diameter(name, too_much, unit, body):
    given = {"diameter": "0.425 nm", "salt": "10 mM", **body}
    with pytest.raises(tcmf.InputError, match=f"^{name} must be") as refusal:
        build(given | {name: f"{too_much} {unit}"})
    most = float(re.search(r"to (\S+)", str(refusal.value))[1])

    system = build(given | {name: f"{0.999 * most} {unit}"})

    assert system.diameter == pytest.approx(200, rel=2e-3)


def test_a_constructor_blames_the_charge_too_but_not_for_an_ion_of_no_real_size():
    with pytest.raises(tcmf.InputError, match=r"^sigma must be at most 106.9 "):
        tcmf.Plate(tcmf.physical_system("780 e/nm^2"), diameter="0.425 nm")
    assert tcmf.Plate(tcmf.physical_system("106.9 e/nm^2"), diameter="0.425 nm")
    with pytest.raises(tcmf.InputError, match=r"^diameter must be"):
        tcmf.Plate(SURFACE, diameter="425 nm")


def test_neighbours_without_coupling_are_refused_with_advice_that_works():
    with pytest.raises(tcmf.InputError, match='"hnc" and a coupling above 0'):
        tcmf.density_profile(tcmf.Plate(0, diameter=1)).solve(1)

    around = tcmf.density_profile(tcmf.Plate(1, diameter=1), 1e-2, closure="hnc").solve(1)

    assert around.density(0, 1) == 0


@pytest.mark.parametrize("system", [tcmf.Plate(1), tcmf.Slit(1, 2)])
def test_hnc_advises_the_self_consistent_closure_where_that_works(system):
    assert '"self-consistent"' in solver._advice(system)

    assert tcmf.density_profile(system, 1e-3, closure="self-consistent").contact_density > 0.9


def test_hnc_advises_smaller_ions_if_they_are_crowded():
    with pytest.raises(tcmf.ConvergenceError, match="smaller diameter"):
        tcmf.density_profile(tcmf.Slit(1, 0.1, diameter=3), 1e-2)

    assert tcmf.density_profile(tcmf.Slit(1, 0.1, diameter=0.3), 1e-2).pressure > 0


def test_a_slit_in_a_salt_of_points_is_refused_with_advice_that_works():
    slit = tcmf.Slit(SURFACE, "1 nm", concentration="5 mM")
    with pytest.raises(tcmf.InputError, match='or use closure "pb"'):
        tcmf.density_profile(slit)

    assert tcmf.density_profile(slit, closure="pb").pressure > 0


def test_the_papers_problem_recommends_no_other_closure(profile_at):
    assert "hnc" not in repr(profile_at(10, 1e-3))


def test_a_neutral_first_plate_is_told_to_swap():
    slit = {"separation": "2 nm", "salt": "10 mM"}
    with pytest.raises(tcmf.InputError, match="swap the plates"):
        build({"sigma": "0 e/nm^2", "other_sigma": "0.1 e/nm^2", **slit})

    swapped = build({"sigma": "0.1 e/nm^2", "other_sigma": "0 e/nm^2", **slit})
    assert tcmf.density_profile(swapped, closure="pb").pressure > 0


@pytest.mark.parametrize("body", [tcmf.Sphere, tcmf.Cylinder])
@pytest.mark.parametrize("ignored", [{"diameter": 1}, {"permittivity_ratio": 0.1}])
def test_pb_theory_in_a_cell_says_what_it_ignores(body, ignored):
    plain = tcmf.density_profile(body(10, 5, 20), closure="pb")
    with pytest.warns(tcmf.ModelWarning, match="ignores"):
        profile = tcmf.density_profile(body(10, 5, 20, **ignored), closure="pb")

    assert profile.contact_density == plain.contact_density
