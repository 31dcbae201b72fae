"""Profiles over a pattern: their values, errors, files and pictures."""

import pickle
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest
import survey_patterns

import tcmf_fem as tcmf

STRIPES = tcmf.PatternedPlate(10, 15.85331, amplitude=1)
SITES = tcmf.PatternedPlate(10, 5.604991, depth=1)
STRONG_STRIPES = tcmf.PatternedPlate(100, 50.13257, amplitude=0.5)
STRONG_SITES = tcmf.PatternedPlate(100, 14.47203, depth=2.5)
REFERENCE = pd.read_csv(Path(__file__).parents[2] / "data" / "pattern.csv")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def reference(plate, closure):
    return REFERENCE[(REFERENCE.period == plate.period) & (REFERENCE.closure == closure)]


@pytest.mark.parametrize("plate", [STRIPES, SITES, STRONG_STRIPES, slow(STRONG_SITES)], ids=repr)
def test_a_test_charge_has_the_reference_free_energy(plate):
    for row in reference(plate, "solve").itertuples():
        x0, y0 = row.x_over_period * plate.period, row.y_over_period * plate.period

        solution = tcmf.solve(plate, row.z, x0=x0, y0=y0, assembly="tensor")

        assert solution.excess_free_energy == pytest.approx(row.value, rel=1e-4)


@pytest.mark.parametrize(
    "plate, closure",
    [
        *((plate, name) for plate in (STRIPES, SITES) for name in ("pb", "paper")),
        (STRIPES, "self-consistent"),
        slow(SITES, "self-consistent"),
        *(slow(STRONG_STRIPES, name) for name in ("pb", "paper", "self-consistent")),
        *(slow(STRONG_SITES, name) for name in ("paper", "self-consistent")),
    ],
    ids=str,
)
def test_the_density_is_the_reference_one(profile_at, plate, closure):
    profile = profile_at(plate, closure=closure)
    for row in reference(plate, closure).itertuples():
        if row.quantity == "mean_density":
            value, error = profile.density(row.z), profile.density_error(row.z)
        else:
            point = row.x_over_period * plate.period, row.y_over_period * plate.period, row.z
            value, error = profile.local_density(*point), profile.local_density_error(*point)

        assert error <= 0.01 * value
        assert abs(value - row.value) < error + row.spread + 1e-4 * value  # it has five digits


@pytest.mark.parametrize(
    "xi, pattern, closure",
    [
        slow(10, {"amplitude": 0}, "self-consistent"),
        (10, {"depth": 50}, "paper"),
        (0.01, {"amplitude": 0}, "paper"),
    ],
    ids=str,
)
def test_a_pattern_that_vanishes_has_the_plain_profile(profile_at, xi, pattern, closure):
    profile = tcmf.density_profile(tcmf.PatternedPlate(xi, 5, **pattern), closure=closure)
    plain = profile_at(xi, 1e-5, closure=closure)
    z = np.array([0, 0.003, 0.03, 0.3, 1, 3, 10, 100, 1e4, 1e7])

    assert (abs(profile.density(z) - plain.density(z)) < profile.density_error(z)).all()
    assert (abs(profile.force(z) - plain.force(z)) < profile.force_error(z)).all()
    assert abs(profile.contact_residual - plain.self_force) < profile.contact_residual_error


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 7, 12])
def test_the_error_bars_hold_on_random_patterns(seed):
    rng = np.random.default_rng(seed)
    closure = ("paper", "self-consistent")[seed % 2]
    profile = tcmf.density_profile(survey_patterns.random_plate(rng), closure=closure)

    ratios = survey_patterns.error_ratios(profile, rng)

    assert max(ratios.values()) < 1


def test_the_local_density_averages_to_the_mean(profile_at):
    profile = profile_at(SITES, closure="paper")
    x = np.linspace(0, SITES.period, 40, endpoint=False)

    local = profile.local_density(x[:, None], x + 3 * SITES.period, 0.2)

    assert local.mean() == pytest.approx(profile.density(0.2), rel=1e-6)
    assert local.argmax() == 0


def test_a_solve_in_the_profile_gives_back_its_density(profile_at):
    profile = profile_at(STRIPES, closure="self-consistent")
    pb = profile_at(STRIPES, closure="pb")

    solution = profile.solve(0.4, x0=3, assembly="tensor")

    ratio = profile.local_density(3, 0, 0.4) / pb.local_density(3, 0, 0.4)
    assert abs(solution.excess_free_energy + np.log(ratio)) < solution.free_energy_error < 0.01


@pytest.mark.parametrize("closure", ["pb", "paper", "self-consistent"])
def test_a_saved_profile_is_loaded_whole(profile_at, tmp_path, closure):
    profile = profile_at(STRIPES, closure=closure)
    profile.save(tmp_path / "profile.json")

    loaded = tcmf.load(tmp_path / "profile.json")

    assert loaded.model == STRIPES
    assert loaded.to_dict() == profile.to_dict()
    assert loaded.local_density(2, 0, 0.3) == profile.local_density(2, 0, 0.3)
    assert loaded.local_density_error(2, 0, 0.3) == profile.local_density_error(2, 0, 0.3)
    assert ("averaged over rings" in repr(loaded)) == (closure != "pb")


def test_a_profile_can_go_to_another_process_and_to_infinity(profile_at):
    profile = profile_at(STRIPES, closure="paper")
    densities = profile.density([1, np.inf])

    copy = pickle.loads(pickle.dumps(profile))

    assert copy.density([1, np.inf]).tolist() == [densities[0], 0]


def test_the_vtu_file_holds_the_local_density(profile_at, tmp_path):
    profile = profile_at(SITES, closure="paper")
    profile.save_vtu(tmp_path / "sites.vtu", periods=2)

    mesh = meshio.read(tmp_path / "sites.vtu")

    some = slice(None, None, 97)
    assert [block.type for block in mesh.cells] == ["hexahedron"]
    assert mesh.points[:, :2].max() == pytest.approx(2 * SITES.period)
    assert mesh.point_data["density"][some] == pytest.approx(
        profile.local_density(*mesh.points[some].T)
    )


def test_the_plot_has_the_map_and_three_mean_profiles(profile_at):
    near, _, in_x_and_z, _ = profile_at(STRIPES, closure="paper").plot().axes

    labels = [line.get_label() for line in near.lines]
    assert labels == ["pattern, paper", "plain plate, paper", "pattern, PB"]
    assert in_x_and_z.get_xlim() == pytest.approx((-STRIPES.period, STRIPES.period))


def test_progress_counts_every_test_charge():
    calls = []

    tcmf.density_profile(STRIPES, 0.1, closure="paper", progress=lambda *pair: calls.append(pair))

    assert [done for done, _ in calls] == list(range(1, len(calls) + 1))
    assert calls[-1] == (len(calls), len(calls))


@pytest.mark.slow
def test_the_command_takes_lab_units_and_writes_for_paraview(run):
    sites = ["--sigma", "1 e/nm^2", "--depth", "0.3 nm", "--closure", "paper"]

    status, printed, _ = run("profile", *sites, "--vtu", "sites.vtu", "--physical-units")

    assert status == 0
    assert "period = 1 nm" in printed
    assert meshio.read("sites.vtu").points[:, 0].max() == pytest.approx(3)
