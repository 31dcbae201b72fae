"""Simulations over a pattern of charge."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from paper.runs import OTHERS

import tcmf_fem as tcmf
from tcmf_fem.extensions.pattern.box import fitted_to_box, ions_for_whole_periods

REFERENCE = pd.read_csv(Path(__file__).parents[2] / "data" / "pattern.csv")
SITES = tcmf.PatternedPlate(100, 14.47203, depth=2.5)  # each holds a third of an ion's charge


def test_the_default_box_holds_whole_periods():
    assert ions_for_whole_periods(SITES, near=64) == 75
    assert fitted_to_box(SITES, 75) == SITES


def test_a_number_of_ions_that_cannot_fit_is_refused_with_one_that_does():
    with pytest.raises(tcmf.InputError, match="give ions = 75"):
        tcmf.simulate(SITES, ions=60)


def test_a_period_that_nearly_fits_is_stretched_with_a_warning():
    with pytest.warns(tcmf.ModelWarning, match="period simulated is 15.85"):
        fitted = fitted_to_box(tcmf.PatternedPlate(10, 15.9, amplitude=1), 64)

    assert fitted.period == pytest.approx(15.85331)


@pytest.mark.parametrize(
    "run", [run for run in OTHERS if "pattern" in run.name], ids=lambda run: run.name
)
def test_the_committed_runs_agree_with_an_independent_simulation(run):
    """That one has a lid at z = 40, which raises the density near the plate by under 1%."""
    table = tcmf.load(run.path).table()
    rows = REFERENCE[(REFERENCE.period == run.system.period) & (REFERENCE.closure == "simulation")]
    ions = table["density"] * (table["z_high"] - table["z_low"])
    for quantity, parts in {"ions": ions, "ions_times_cos": ions * table["mean_cosine"]}.items():
        below_one = rows[(rows.quantity == quantity) & (rows.to_z <= 1)].value.sum()

        assert np.interp(1, table["z_high"], np.cumsum(parts)) == pytest.approx(below_one, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("pattern", [{"amplitude": 3}, {"depth": 0.2}], ids=str)
def test_a_weakly_coupled_simulation_is_poisson_boltzmann_theory(pattern, tmp_path):
    pytest.importorskip("numba")
    period = np.sqrt(2 * np.pi * 0.01 * 64)  # the box is one period wide
    plate = tcmf.PatternedPlate(0.01, period, **pattern)
    pb = tcmf.density_profile(plate, closure="pb")

    tcmf.simulate(plate, sweeps=8000, seed=1).save(tmp_path / "run.json")

    run = tcmf.load(tmp_path / "run.json")
    assert run.contact_density == pytest.approx(pb.contact_density, rel=0.02)
    assert run.contact_density > 1.1
    assert run.table()["mean_cosine"][0] > 0.1
