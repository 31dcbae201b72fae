"""A study's norms of ψ, its solutions and its picture are what the manual says."""

import re

import meshio
import numpy as np
import pandas as pd
import pytest
from skfem import MeshQuad

import tcmf_fem as tcmf

XI = 4
Z0 = 1
#: ℓ = 1 + z₀ + √Ξ, the length in the weight.
SIZE = 4

SPHERE = tcmf.Sphere(XI, radius=5, outer_radius=20)


@pytest.fixture(scope="module")
def study():
    return tcmf.converge(XI, Z0, levels=3, cells="triangles", cell=100, grading=2)


def norms_by_scikit_fem(solution, reference):
    """Integrate the manual's formulas with the solution's public basis."""
    basis = solution.basis
    r, z = np.asarray(basis.global_coordinates())
    weights = r * basis.dx / (1 + (r**2 + (z - Z0) ** 2) / SIZE**2) ** 2

    def error(r, z):
        return solution.psi(r, z) - reference.psi(r, z)

    step = 1e-6
    along_r = (error(r + step, z) - error(r, z)) / step
    along_z = (error(r, z + step) - error(r, z)) / step
    l2 = np.sqrt(np.average(error(r, z) ** 2, weights=weights))
    h1 = np.sqrt(np.average(along_r**2 + along_z**2, weights=weights))
    return l2, h1


def assert_first_norms_are_right(study):
    first_row = pd.DataFrame(study.table()).iloc[0]
    l2, h1 = norms_by_scikit_fem(study.solutions[0], study.reference)
    assert first_row.psi_l2_error == pytest.approx(l2, rel=0.01)
    assert first_row.psi_h1_error == pytest.approx(h1, rel=0.01)


def test_the_norms_on_triangles_are_the_manuals_integrals(study):
    assert_first_norms_are_right(study)


@pytest.mark.slow
@pytest.mark.parametrize("system", [XI, SPHERE], ids=["plate", "sphere"])
def test_the_norms_on_a_grid_are_the_manuals_integrals(system):
    assert_first_norms_are_right(tcmf.converge(system, Z0, levels=3))


def test_the_orders_are_slopes_against_the_mesh_size(study):
    table = study.table()

    slopes = np.diff(np.log(table["psi_h1_error"])) / np.diff(np.log(table["h"]))

    assert table["h"] == pytest.approx(table["h"][0] / table["subdivisions"])
    assert table["psi_h1_order"][1:] == pytest.approx(slopes)
    assert slopes[-1] == pytest.approx(2, rel=0.1)


def test_the_mesh_size_of_equal_squares_is_their_diagonal():
    squares = MeshQuad.init_tensor(np.arange(0, 9, 2), np.arange(-8, 9, 2))
    mesh = meshio.Mesh(squares.p.T, [("quad", squares.t.T)])

    study = tcmf.converge(XI, Z0, mesh=mesh, order=1, levels=3)

    assert study.table()["h"][0] == pytest.approx(np.hypot(2, 2))


def test_each_row_has_its_solution(study):
    rows = pd.DataFrame(study.table()).itertuples()

    for row, solution in zip(rows, study.solutions, strict=True):
        assert solution.diagnostics.unknowns == row.unknowns
        assert solution.excess_force == row.excess_force
        assert solution.force_error == pytest.approx(row.force_observed_error, rel=1e-3)


def test_a_levels_solution_is_saved_like_any_other(study, tmp_path):
    coarsest = study.solutions[0]

    coarsest.save(tmp_path / "level.json")

    assert tcmf.load(tmp_path / "level.json").psi(1, 1) == pytest.approx(coarsest.psi(1, 1))


def test_each_guide_has_the_slope_that_its_label_states(study):
    labelled_powers = []
    for axes in study.plot().axes:
        guide = axes.lines[-1]
        (power,) = re.findall(r"h\^\{(\d+)\}", guide.get_label())
        slope, _ = np.polyfit(np.log(guide.get_xdata()), np.log(guide.get_ydata()), deg=1)
        assert slope == pytest.approx(int(power))
        labelled_powers.append(int(power))

    assert labelled_powers == [4, 4, 3, 2]


def test_each_axis_has_several_ticks_and_no_title_gives_a_verdict(study):
    for axes in study.plot().axes:
        assert "asymptotic" not in axes.get_title()
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            shown = [tick for tick in axis.get_ticklocs() if low <= tick <= high]
            assert len(shown) >= 3
