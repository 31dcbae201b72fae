"""Pressures in salt against Monte Carlo; tests/data/README.md has the simulations' method."""

from pathlib import Path

import pandas as pd
import pytest

import tcmf_fem as tcmf

TABLE = pd.read_csv(Path(__file__).parents[2] / "data/simulated_salt.csv")
SLITS = TABLE[TABLE.geometry == "slit"]


def cases():
    for row in SLITS.itertuples():
        marks = [pytest.mark.slow] if row.separation_nm > 0.8 else []
        yield pytest.param(row, id=f"{row.valence}:1 at {row.separation_nm} nm", marks=marks)


@pytest.mark.parametrize("row", list(cases()))
def test_the_pressure_is_close_to_the_simulated_one(row):
    surface = tcmf.physical_system(f"{row.sigma_e_per_nm2} e/nm^2", row.valence, bjerrum="0.714 nm")
    slit = tcmf.Slit(
        surface,
        f"{row.separation_nm} nm",
        concentration=f"{row.concentration_mM} mM",
        diameter=f"{row.diameter_nm} nm",
    )
    p = tcmf.density_profile(slit)
    simulated, noise = (x * 1e6 / surface.pressure_pa for x in (row.value, row.error))
    gap = abs(p.pressure - simulated)
    # HNC is an approximation. An independent HNC code lies within 0.013 of these simulations in
    # reduced units, and up to 5% short of the strongest attractions.
    assert gap < 0.013 + 2 * noise + p.pressure_error
    if simulated < -0.1:
        assert 0.93 < p.pressure / simulated < 1
