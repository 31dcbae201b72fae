"""Fresh short runs, and the committed long ones, against exact results."""

import functools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from paper import checks
from paper.runs import COUPLINGS, RUNS

import tcmf_fem as tcmf
from tcmf_fem.extensions.montecarlo.blocks import BLOCKS, Blocks


@functools.cache
def simulation(source, xi, ions=64):
    if source == "committed":
        return tcmf.load(next(run for run in RUNS if run[:2] == (xi, ions)).path)
    pytest.importorskip("numba")
    return tcmf.simulate(xi, 64, 12_000, seed=int(10 * xi))


EVERY = [("fresh", xi) for xi in (0.1, 10, 1e4)] + [("committed", *run[:2]) for run in RUNS]


@pytest.mark.parametrize("which", EVERY, ids=str)
def test_the_contact_theorem(which):
    m = simulation(*which)
    assert abs(m.contact_density - 1) < 3 * m.contact_density_error < 0.06 and m.decorrelated


@pytest.mark.parametrize("which", EVERY, ids=str)
def test_the_force_is_the_slope_of_the_density(which):
    assert 0.4 < checks.force_against_slope(simulation(*which)) < 1.8


@pytest.mark.parametrize("ions", [64, 256])
def test_the_one_loop_correction(ions):
    """The next order is about Ξ ln(1/Ξ) of it, from close pairs."""
    fit, far = (checks.one_loop_in_density(simulation("committed", xi, ions)) for xi in (0.1, 1))
    assert far.value + 3 * fit.error < fit.value < 1 + 3 * fit.error
    assert fit.value == pytest.approx(1, abs=0.1 * np.log(10) + fit.error)


@pytest.mark.parametrize("ions", [64, 256])
def test_the_wigner_profile(ions):
    fit = checks.wigner_in_density(simulation("committed", 1e4, ions))
    assert abs(fit.value - 1) < 3 * fit.error < fit.value


def test_what_the_wigner_force_leaves_out_falls_as_the_next_order():
    weaker, stronger = (checks.wigner_in_force(simulation("fresh", xi)).value for xi in (1e4, 4e4))
    assert 1 < stronger < weaker < 1.05
    assert 2 * stronger - weaker == pytest.approx(1, abs=0.015)  # extrapolated in 1/√Ξ


@pytest.mark.parametrize("xi", COUPLINGS)
def test_fewer_ions_agree_up_to_their_trusted_height(xi):
    few, many = simulation("committed", xi, 64), simulation("committed", xi, 256)
    assert abs(checks.finite_size(few, many)).max() < 0.05


@pytest.mark.parametrize("xi", [0.1, 10, 1e4])
def test_the_committed_runs_are_what_the_code_gives_today(xi):
    new, old = (simulation(source, xi).table() for source in ("fresh", "committed"))
    for name in ("density", "force"):
        error = np.hypot(new[f"{name}_error"][:35], old[f"{name}_error"][:35])
        assert np.mean(((new[name][:35] - old[name][:35]) / error) ** 2) < 3


@pytest.mark.slow
@pytest.mark.parametrize("xi", [1, 100])
def test_the_error_bars_match_the_scatter_between_seeds(xi):
    pytest.importorskip("numba")
    runs = [tcmf.simulate(xi, 32, 4000, seed) for seed in range(60)]
    for name in ("density", "force"):
        values, errors = (
            np.array([m.table()[x][:35] for m in runs]) for x in (name, f"{name}_error")
        )
        assert 0.8 < np.mean(values.std(axis=0, ddof=1) / errors.mean(axis=0)) < 1.1
    pulls = [(m.contact_density - 1) / m.contact_density_error for m in runs]
    assert abs(np.mean(pulls)) < 0.6 and 0.7 < np.std(pulls) < 1.3


def test_correlated_blocks_are_noticed():
    rng, blocks = np.random.default_rng(0), Blocks(system=tcmf.Plate(1), samples=10**6)
    for k in range(BLOCKS):
        z = rng.exponential(1 + 0.2 * np.sin(k / 10), 10**4)
        blocks.add(k, z, z)
    assert blocks.error_growth() > 2


def test_the_command_its_files_and_its_seed(run):
    pytest.importorskip("numba")
    status, out, err = run("simulate", "--xi", 10, "--ions", 8, "--sweeps", 2000, "--json")
    printed = json.loads(out)
    assert status == 0 and printed == tcmf.load("simulation.json").to_dict(), err
    same, other = (tcmf.simulate(10, 8, 2000, printed["seed"] + k).to_dict() for k in (0, 1))
    assert same["density"] == printed["density"] != other["density"]
    assert Path("simulation.png").exists() and Path("simulation.csv").exists()


def test_format_1_opens():
    m = tcmf.load(Path(__file__).parents[2] / "data/format1/simulation.json")
    assert (m.ions, m.seed, m.system.valence) == (8, 1, 2) and m.table()["z_nm"][0] > 0


@pytest.mark.parametrize(
    "line", ["--xi 0", "--xi 1 --ions 1", "--xi 1 --sweeps 5", "--xi 1 --seed -1"]
)
def test_bad_input(run, line):
    status, _, err = run("simulate", *line.split())
    assert status == 2 and "must be a number from" in err


def test_the_solver_does_not_import_it_and_numba_is_optional(tmp_path):
    script = """import sys; sys.modules["numba"] = None
import tcmf_fem as tcmf; from tcmf_fem.cli import main
tcmf.density_profile(1, 1e-3); assert not [m for m in sys.modules if "montecarlo" in m]
sys.exit(main(["simulate", "--xi", "1"]))"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "[simulate]" in done.stderr
