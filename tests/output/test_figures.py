"""Every result prints as a table, and draws itself for pyplot or on a given axes."""

from pathlib import Path

import pytest
from matplotlib import pyplot as plt

import tcmf_fem as tcmf

FORMAT1 = Path(__file__).parents[1] / "data/format1"

RESULTS = {
    "profile": (lambda: tcmf.load(FORMAT1 / "profile.json"), "contact_density"),
    "solution": (lambda: tcmf.solve(10, 1, 1e-3), "kT/mu"),
    "comparison": (lambda: tcmf.compare(tcmf.density_profile(0), {"z": [1], "n": [0.2]}), "rms"),
    "simulation": (lambda: tcmf.load(FORMAT1 / "simulation.json"), "one standard deviation"),
    "sweep": (lambda: tcmf.load(FORMAT1 / "sweep"), "2 ok"),
    "study": (lambda: tcmf.converge(1, 1, order=1, levels=3), "reference"),
    "macroion": (lambda: tcmf.macroion(0.1, 10, 1e-3), "potential_of_mean_force"),
    "pressure": (lambda: tcmf.pressure(0, [1, 2]), "contact route"),
}


@pytest.mark.parametrize("make, word", RESULTS.values(), ids=RESULTS)
def test_it_prints_and_draws(make, word):
    result = make()
    assert word in repr(result) and word in result._repr_html_()
    figure, (ours, theirs) = plt.subplots(2)
    assert result.plot(ax=theirs) is figure and theirs.has_data() and not ours.has_data()
    assert plt.get_fignums() == [figure.number]
    assert result.plot().number in plt.get_fignums()


def test_axes_in_a_subfigure_save_the_whole_figure(tmp_path):
    figure = plt.figure()
    ax = figure.subfigures(1, 2)[0].subplots()
    assert tcmf.density_profile(0).plot(tmp_path / "p.png", ax=ax) is figure
    assert (tmp_path / "p.png").exists()
    plt.close(figure)


def test_physical_input_gives_physical_axes(tmp_path):
    density = tcmf.load(FORMAT1 / "profile.json").plot(tmp_path / "p.png").axes[0]
    assert "nm" in density.get_xlabel() and "mol/L" in density.get_ylabel()


def test_a_sweeps_curves_are_named_by_what_was_swept(tmp_path):
    plan = {
        "sigma": ["1 e/nm^2", "2 e/nm^2"],
        "valence": [1, 2],
        "z0_over_sqrt_xi": [0, 0.5, 1],
        "tol": 1e-3,
    }
    axes = tcmf.sweep(plan, tmp_path, jobs=1).plot(tmp_path / "a.png").axes[0]
    assert "sqrt" in axes.get_xlabel() and len(axes.lines) == 4
    assert all(
        "valence" in x.get_label() and list(x.get_xdata()) == [0, 0.5, 1] for x in axes.lines
    )
