import math

import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.theory import modified_mean_field


@pytest.mark.parametrize("b", [-4.5, 1, 1e3, 1e150])
def test_alpha_zero_is_poisson_boltzmann(b):
    m = modified_mean_field(10, 0, 5, (5 + b) ** -2)
    z = np.geomspace(5, 1e200, 300)
    assert m.b == pytest.approx(b, rel=1e-9)
    assert m.log_density(z) == pytest.approx(-2 * np.log(z + b), abs=1e-8)


@pytest.mark.parametrize("xi, alpha, z, log_n", [(1, 0.75, 1.5, -2), (100, 0.25, 15, -10)])
def test_the_equation_holds_and_b_is_its_asymptote(xi, alpha, z, log_n):
    m = modified_mean_field(xi, alpha, z, log_density=log_n)
    assert m.log_density(z) == pytest.approx(log_n, abs=1e-9)
    for x in z * np.array([1.1, 5, 100]):
        curvature = np.dot([1, -2, 1], m.log_density(x * np.array([0.999, 1, 1.001]))) * 1e6 / x**2
        assert curvature == pytest.approx(2 * m.density(x) + 2 * alpha * xi / x**3, rel=1e-4, abs=0)
    far = 1e6 * (abs(m.b) + xi)
    offset = m.density(far) ** -0.5 - far + alpha * xi / 2 - alpha * xi / 3 * math.log(far / xi)
    assert offset == pytest.approx(m.b, rel=1e-4)


def test_b_does_not_depend_on_where_one_solution_is_matched():
    first = modified_mean_field(30, 0.75, 10, 1e-4)
    again = modified_mean_field(30, 0.75, 500, first.density(500))
    assert again.b == pytest.approx(first.b, rel=1e-8)


def test_lengths_beyond_the_largest_float():
    m = modified_mean_field(1e6, 0.75, 1e6, log_density=-5000)
    assert m.b == math.inf and m.log_b == pytest.approx((5000 + 0.75) / 2, abs=1e-8)
    assert m.log_density([1e300, math.inf]) == pytest.approx([-5000.75, -math.inf])


def test_bad_input():
    for arguments in [(1, -1, 1, 0.1), (1, 0.25, 0, 0.1), (1, 0.25, 1, 0), (1, 0.25, 1)]:
        with pytest.raises(tcmf.InputError):
            modified_mean_field(*arguments)
    with pytest.raises(tcmf.InputError, match="at least z_match"):
        modified_mean_field(1, 0.25, 2, 0.1).density(1)
