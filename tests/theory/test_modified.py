"""The modified mean field equation (ln n)'' = 2n + 2αΞ/z³, matched to a density at one height."""

import math

import numpy as np
import pytest
from pytest import approx

import tcmf_fem as tcmf
from tcmf_fem.theory import modified_mean_field

#: α at weak and at strong coupling.
WEAK, STRONG = 0.75, 0.25
#: The accuracy of the matching, of the whole solution, and of a finite difference or an asymptote.
MATCHED, SOLVED, APPROXIMATE = 1e-9, 1e-8, 1e-4

each_case = pytest.mark.parametrize(
    "xi, alpha, z_match, log_n", [(1, WEAK, 1.5, -2), (100, STRONG, 15, -10)]
)


@pytest.mark.parametrize("b", [-4.5, 1, 1e3, 1e150])
def test_alpha_zero_is_poisson_boltzmann(b):
    z = np.geomspace(5, 1e200, 300)

    layer = modified_mean_field(10, 0, 5, (5 + b) ** -2)

    assert layer.b == approx(b, rel=MATCHED)
    assert layer.log_density(z) == approx(-2 * np.log(z + b), abs=SOLVED)


@each_case
def test_the_density_is_matched(xi, alpha, z_match, log_n):
    layer = modified_mean_field(xi, alpha, z_match, log_density=log_n)

    assert layer.log_density(z_match) == approx(log_n, abs=MATCHED)


@each_case
@pytest.mark.parametrize("times_higher", [1.1, 5, 100])
def test_the_equation_holds(xi, alpha, z_match, log_n, times_higher):
    z = times_higher * z_match
    step = z / 1000

    layer = modified_mean_field(xi, alpha, z_match, log_density=log_n)

    curvature = np.dot([1, -2, 1], layer.log_density([z - step, z, z + step])) / step**2
    source = 2 * layer.density(z) + 2 * alpha * xi / z**3
    assert curvature == approx(source, rel=APPROXIMATE, abs=0)


@each_case
def test_b_is_the_offset_of_the_asymptote(xi, alpha, z_match, log_n):
    layer = modified_mean_field(xi, alpha, z_match, log_density=log_n)

    far = 10**6 * (abs(layer.b) + xi)
    asymptote = far - alpha * xi / 2 + alpha * xi / 3 * math.log(far / xi)
    assert layer.density(far) ** -0.5 - asymptote == approx(layer.b, rel=APPROXIMATE)


def test_b_does_not_depend_on_where_one_solution_is_matched():
    first = modified_mean_field(30, WEAK, 10, density=1e-4)

    again = modified_mean_field(30, WEAK, 500, density=first.density(500))

    assert again.b == approx(first.b, rel=SOLVED)


def test_b_may_be_beyond_the_largest_float():
    xi = 10**6

    layer = modified_mean_field(xi, WEAK, z_match=xi, log_density=-5000)

    assert layer.b == math.inf
    assert layer.log_b == approx((5000 + WEAK) / 2, abs=SOLVED)
    assert layer.log_density([1e300, math.inf]) == approx([-5000 - WEAK, -math.inf])


@pytest.mark.parametrize(
    "arguments",
    [(1, -1, 1, 0.1), (1, STRONG, 0, 0.1), (1, STRONG, 1, 0), (1, STRONG, 1)],
    ids=["negative alpha", "matched at the plate", "zero density", "no density"],
)
def test_bad_input_is_refused(arguments):
    with pytest.raises(tcmf.InputError):
        modified_mean_field(*arguments)


def test_there_is_no_density_below_the_matching_height():
    layer = modified_mean_field(1, STRONG, z_match=2, density=0.1)

    with pytest.raises(tcmf.InputError, match="at least z_match"):
        layer.density(1)
