"""The error estimate on meshes so coarse that a higher degree gains little."""

import pytest

import tcmf_fem as tcmf

#: Each cell is this many times as large as its neighbour, the most that a user may ask for.
COARSEST_GRADING = 10


@pytest.mark.parametrize("xi, z0", [(100, 9), (10_000, 100), (1000, 300)])
def test_a_study_bounds_the_error_where_the_next_degree_leaves_half_of_it(xi, z0):
    study = tcmf.converge(
        xi, z0, "order", levels=4, order=1, grading=COARSEST_GRADING, assembly="tensor"
    )

    table = study.table()
    true_errors = table["free_energy_observed_error"]
    left_by_the_next_degree = true_errors[1:] / true_errors[:-1]
    assert left_by_the_next_degree.max() > 1 / 2  # or the case would not try the estimate
    assert (table["free_energy_error"] >= true_errors).all()
