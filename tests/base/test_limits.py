"""A percentage is read where a fraction is meant, and nowhere else."""

import pytest

import tcmf_fem as tcmf


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("xi", lambda: tcmf.solve("100%", 3)),
        ("z0", lambda: tcmf.solve(1, "300%")),
        ("order", lambda: tcmf.solve(1, 3, order="200%")),
        ("separation", lambda: tcmf.Slit(1, "400%")),
        ("valence", lambda: tcmf.physical_system("1 e/nm^2", "200%")),
    ],
)
def test_a_percentage_of_nothing_is_refused(name, call):
    with pytest.raises(tcmf.InputError, match=name):
        call()


def test_a_tolerance_may_be_a_percentage():
    as_percentage = tcmf.solve(1, 3, tol="0.1%")
    assert as_percentage.force == tcmf.solve(1, 3, tol=1e-3).force
