"""Every result of one system has the same two names for it."""

from pathlib import Path

import pytest

import tcmf_fem as tcmf

STORED = Path(__file__).parents[1] / "data/format4"
SURFACE = tcmf.physical_system("0.01 e/nm^2")
PLATE = tcmf.Plate(SURFACE)
TOL = 1e-3


@pytest.mark.parametrize(
    "compute",
    [
        lambda: tcmf.solve(PLATE, 1, TOL),
        lambda: tcmf.macroion(PLATE, 1, TOL),
        pytest.param(lambda: tcmf.converge(PLATE, 1, levels=3), marks=pytest.mark.slow),
    ],
    ids=["solution", "macroion", "study"],
)
def test_a_result_has_its_model_and_its_physical_system(compute):
    result = compute()

    assert result.model == PLATE
    assert result.physical_system == SURFACE


@pytest.mark.parametrize("name", ["profile_salt", "pressure_salt", "simulation", "solution"])
def test_the_older_name_holds_the_physical_system(name):
    result = tcmf.load(STORED / f"{name}.json")

    assert isinstance(result.model, tcmf.Plate)
    assert result.system == result.physical_system == result.model.physical
