"""What a patterned plate takes, and what it refuses."""

import math

import pytest

import tcmf_fem as tcmf
from tcmf_fem.extensions.pattern.plate import FULL_DECAY, MOST_COSINES
from tcmf_fem.inputs.keywords import WALL_AND_IONS

SURFACE = tcmf.physical_system("4 e/nm^2", valence=2)


def test_each_site_holds_one_elementary_charge_by_default():
    plate = tcmf.PatternedPlate(SURFACE, depth="2 Å")

    assert plate.period * SURFACE.gouy_chapman_nm == pytest.approx(0.5)
    assert plate.depth * SURFACE.gouy_chapman_nm == pytest.approx(0.2)


@pytest.mark.parametrize("name", [*WALL_AND_IONS, "separation", "radius"])
def test_the_keywords_of_other_systems_are_refused_by_name(name):
    with pytest.raises(tcmf.InputError, match=f"a pattern with {name} is not supported"):
        tcmf.PatternedPlate(SURFACE, depth="2 Å", **{name: 2})


@pytest.mark.parametrize(
    "given, message",
    [
        ({"period": 5}, "either an amplitude"),
        ({"period": 5, "amplitude": 1, "depth": 1}, "either an amplitude"),
        ({"amplitude": 1}, "stripes need their period"),
        ({"depth": 1}, "give sigma"),
        ({"period": 5, "amplitude": -1}, "amplitude must be"),
        ({"period": 5, "depth": 0}, "depth must be a number from 0.33.* 48 cosines"),
        ({"period": 500, "amplitude": 1}, "from 0 to 0.92 .* 48 cosines"),
        ({"period": math.nan, "depth": 1}, "period must be"),
    ],
)
def test_a_bad_pattern_is_refused_with_the_range_that_works(given, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.PatternedPlate(10, **given)


@pytest.mark.parametrize(
    "given",
    [
        {"period": 15, "depth": 1},
        {"period": 1000, "amplitude": 0.91},
        {"period": 100, "amplitude": 2.46},
    ],
)
def test_the_sharpest_patterns_that_are_taken_are_near_the_limit_of_cosines(given):
    cosines, _ = tcmf.PatternedPlate(10, **given).cosines_for(FULL_DECAY).shape

    assert MOST_COSINES - 3 <= cosines <= MOST_COSINES


@pytest.mark.parametrize(
    "options, message",
    [
        ({"closure": "hnc"}, '"hnc" is not supported with a pattern'),
        ({"cells": "triangles"}, "pattern with triangles"),
        ({"tol": 1e-6}, "tol must be .* pattern"),
    ],
)
def test_a_profile_refuses_by_name_what_it_lacks(options, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.density_profile(tcmf.PatternedPlate(10, 5, amplitude=1), **options)


def test_a_place_needs_a_pattern():
    with pytest.raises(tcmf.InputError, match="x0 and y0 need a pattern"):
        tcmf.solve(10, 1, x0=1)


def test_the_command_refuses_a_slit_with_a_pattern(run):
    status, _, error = run("profile", "--xi", 10, "--period", 5, "--depth", 1, "--separation", 4)

    assert status != 0
    assert "a pattern with separation is not supported" in error
