"""Each source of error is refined by itself, and a failure loses as little as it can."""

import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.base import memory
from tcmf_fem.closures.interface import ProfileRequest
from tcmf_fem.extensions.hnc import averaging, refinement, resolution
from tcmf_fem.extensions.hnc.closure import HypernettedChain
from tcmf_fem.extensions.hnc.resolution import Resolution
from tcmf_fem.solving.adaptive import RefinementStrategy

SLIT = tcmf.Slit(36.3, 6)
#: That of an independent code, in tests/data/hnc.csv.
PRESSURE = -0.203307


def finest_levels(system, tol):
    return refinement.refine(
        ProfileRequest(system, tol, RefinementStrategy())
    ).solved.equations.resolution


def test_only_what_is_in_error_is_refined(monkeypatch):
    usual = finest_levels(SLIT, 1e-4)
    assert usual.lateral == 0 < usual.heights
    monkeypatch.setattr(resolution, "STEP", 0.6)
    coarse = finest_levels(SLIT, 1e-4)
    assert coarse.lateral > 0 and coarse.heights == usual.heights


def test_the_error_of_the_lateral_grid_is_in_the_error_bar(monkeypatch):
    monkeypatch.setattr(resolution, "BEYOND_SYSTEM", 4)
    monkeypatch.setattr(refinement, "FINEST", Resolution(heights=3, lateral=1))
    (attempt,) = HypernettedChain().attempt_each([ProfileRequest(SLIT, 1e-4, RefinementStrategy())])
    pressure, error = HypernettedChain().density(SLIT, attempt.record).pressure()
    assert 1e-4 < abs(pressure - PRESSURE) < error
    assert attempt.failure.reached > 1e-4


def test_the_advice_after_a_missed_tolerance_works(monkeypatch):
    monkeypatch.setattr(refinement, "FINEST", Resolution(heights=2, lateral=2))
    with pytest.raises(tcmf.ConvergenceError, match="Try tol = ") as caught:
        tcmf.density_profile(SLIT, 1e-5, closure="hnc")
    advised = float(str(caught.value).split("Try tol = ")[1])
    p = tcmf.density_profile(SLIT, advised, closure="hnc")
    assert abs(p.pressure - PRESSURE) < p.pressure_error


def test_no_looser_tolerance_is_advised_at_the_loosest(monkeypatch):
    monkeypatch.setattr(resolution, "FEWEST_NODES", 1)
    monkeypatch.setattr(refinement, "FINEST", Resolution(heights=1, lateral=1))
    with pytest.raises(tcmf.ConvergenceError, match="reached only") as caught:
        tcmf.density_profile(SLIT, 1e-2, closure="hnc")
    assert "Try tol" not in str(caught.value)


def test_a_row_goes_on_when_the_memory_runs_out(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1.2e7)
    slits = [tcmf.Slit(36.3, d) for d in (1000, 6, 0.5)]
    closure = HypernettedChain()
    absent, rough, good = closure.attempt_each(
        ProfileRequest(x, 1e-4, RefinementStrategy()) for x in slits
    )
    assert absent.record is None and "GB of memory" in str(absent.failure)
    pressure, error = closure.density(SLIT, rough.record).pressure()
    assert abs(pressure - PRESSURE) < error and rough.failure.reached > 1e-4
    assert good.record and good.failure is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "sigma, valence, separation, ions",
    [
        (4.8, 2, "1.2 nm", {"concentration": "20 mM", "salt": "100 mM", "diameter": "0.4 nm"}),
        (4.8, 2, "0.277 nm", {"concentration": "20 mM", "salt": "100 mM", "diameter": "0.4 nm"}),
        (2, 1, "0.085 nm", {"salt": "0.01 mM", "diameter": "0.425 nm"}),
        (2, 1, "0.213 nm", {"salt": "0.01 mM", "diameter": "0.425 nm"}),
        (2, 1, "300 nm", {"salt": "0.01 mM", "diameter": "0.425 nm"}),
        (1, 3, None, {"concentration": "5 mM", "salt": "100 mM", "diameter": "0.6 nm"}),
    ],
    ids=["cement", "crowded cement", "one layer", "half a diameter", "dilute", "lanthanum"],
)
def test_hard_cases_meet_the_default_tolerance(sigma, valence, separation, ions):
    surface = tcmf.physical_system(f"{sigma} e/nm^2", valence)
    system = tcmf.Slit(surface, separation, **ions) if separation else tcmf.Plate(surface, **ions)
    p = tcmf.density_profile(system)
    errors = p.contact_density_error + (p.pressure_error if separation else 0)
    assert np.abs(p.contact_residual) <= errors < 3e-3 * max(p.contact_density, 1)


@pytest.mark.slow
def test_the_strongest_coupling_has_a_solution_on_the_coarsest_panels():
    p = tcmf.density_profile(tcmf.Plate(1e4, 0.025, 50), 1e-2, closure="hnc")
    # That of a run with finer first panels, whose own error is about 1e-3.
    assert p.contact_density == pytest.approx(0.5553, abs=1e-3 + p.contact_density_error)


@pytest.mark.slow
def test_a_pressure_that_stands_still_by_chance_keeps_an_honest_error():
    """Here two levels of the heights agree to 9e-10, though both are off by over 3e-9."""
    slit = tcmf.Slit(670, 384.44632241858085)
    p, better = (tcmf.density_profile(slit, tol, closure="hnc") for tol in (2.73e-4, 5e-5))
    assert abs(p.pressure - better.pressure) < p.pressure_error


def test_dense_salt_gets_the_finer_grid_in_r_that_it_needs():
    surface = tcmf.physical_system("0.239 e/nm^2", 2)
    plate = tcmf.Plate(surface, concentration="1.72 M", diameter="0.387 nm")
    assert finest_levels(plate, 1e-3).lateral > 0


def test_collisions_of_ions_on_top_of_each_other_count_in_full(monkeypatch):
    """A fine table has pairs whose cores overlap by less than the first radius of the grid."""
    surface = tcmf.physical_system("0.2 e/nm^2")
    slit = tcmf.Slit(surface, "0.927 nm", salt="14 mM", diameter="0.531 nm")
    usual = tcmf.density_profile(slit, 1e-4)
    monkeypatch.setattr(averaging, "NODES_PER_STEP", 6)
    finer = tcmf.density_profile(slit, 1e-4)
    assert abs(finer.pressure - usual.pressure) < usual.pressure_error < 1e-4
    assert abs(usual.contact_residual) < 1e-4
