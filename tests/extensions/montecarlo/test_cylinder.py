"""Simulations of a cylinder, against an independent code and against exact results."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from paper import checks
from paper.runs import DNA, FOLDER, dna

import tcmf_fem as tcmf
from tcmf_fem.extensions.comparison.compare import bin_average

REFERENCE = pd.read_csv(Path(__file__).parents[2] / "data/cylinder.csv")
SIMULATED = REFERENCE[REFERENCE.method == "simulation"]


def mean_density(run, low, high):
    """Count the ions between two heights, which need not be edges of bins, and divide by volume."""
    table, radius = run.table(), run.model.radius

    def volume(z):
        return z + z * z / (2 * radius)

    edges = np.r_[0, table["z_high"]]
    below = np.r_[0, np.cumsum(table["density"] * np.diff(volume(edges)))]
    ions = np.interp(np.log1p([low, high]), np.log1p(edges), below)
    return np.diff(ions).item() / (volume(high) - volume(low))


@pytest.mark.parametrize(
    "xi, ions, sweeps, within",
    [
        (20, 48, 3000, 0.06),
        pytest.param(2.5, 96, 4000, 0.03, marks=pytest.mark.slow),
        pytest.param(67, 48, 30_000, 0.06, marks=pytest.mark.slow),
    ],
)
def test_a_fresh_run_against_an_independent_simulation(xi, ions, sweeps, within):
    pytest.importorskip("numba")
    rows = SIMULATED[SIMULATED.xi == xi]
    cylinder = tcmf.Cylinder(xi, rows.radius.iloc[0], rows.outer_radius.iloc[0])
    run = tcmf.simulate(cylinder, ions, sweeps, seed=1)
    found = [mean_density(run, row.z, row.to_z) for row in rows.itertuples()]
    assert found == pytest.approx(list(rows.value), rel=within)


@pytest.mark.parametrize("valence, xi", [(1, 2.5), (2, 20), (3, 67)])
def test_the_committed_runs_against_the_independent_simulation(valence, xi):
    """Its Ξ and R are rounded, by up to 4%, which changes the thin far density the most."""
    run = tcmf.load(FOLDER / f"dna_valence{valence}.json")
    rows = SIMULATED[(SIMULATED.xi == xi) & (SIMULATED.to_z <= 8)]
    found = [mean_density(run, row.z, row.to_z) for row in rows.itertuples()]
    assert found == pytest.approx(list(rows.value), rel=0.03)


@pytest.mark.parametrize("valence", DNA)
def test_in_the_committed_runs_the_force_is_the_slope_of_the_density(valence):
    run = tcmf.load(FOLDER / f"dna_valence{valence}.json")
    assert run.model == dna(valence) and run.decorrelated and run.trusted_height == run.model.top
    assert 0.4 < checks.force_against_slope(run) < 1.8


def test_ions_far_apart_each_feel_the_bare_rod():
    """Then n is exactly in proportion to (1 + z/R)^(-2R), and f = 2R/(R + z)."""
    pytest.importorskip("numba")
    radius, outer = 2, 6
    run = tcmf.simulate(tcmf.Cylinder(1000, radius, outer), 16, 10_000, seed=1)
    contact = (2 - 2 / radius) / (1 - (radius / outer) ** (2 * radius - 2))
    table = run.table()
    low, high = table["z_low"], table["z_high"]
    ions = bin_average(lambda z: contact * (1 + z / radius) ** (1 - 2 * radius), low, high)
    exact = ions / (1 + table["z"] / radius)
    assert np.mean(((table["density"] - exact) / table["density_error"]) ** 2) < 2
    assert abs(run.contact_density - contact) < 3 * run.contact_density_error < 0.1 * contact
    assert table["force"] == pytest.approx(2 * radius / (radius + table["z"]), rel=2e-3)


def test_the_period_must_hold_the_ions_holes():
    pytest.importorskip("numba")
    with pytest.raises(tcmf.InputError, match="ions at this cylinder must be a number from 318"):
        tcmf.simulate(tcmf.Cylinder(10, 100, 200), 64)
    with pytest.raises(tcmf.InputError, match="simulate a plate"):
        tcmf.simulate(tcmf.Cylinder(0.1, 1000, 2000))
    wide = tcmf.simulate(tcmf.Cylinder(4, 2, 200), 16, 2000, seed=1)
    assert wide.trusted_height == 16 and "use more ions" in repr(wide)
