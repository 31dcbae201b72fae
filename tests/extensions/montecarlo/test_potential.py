import math

import numpy as np
import pytest
from scipy.special import k0

from tcmf_fem.extensions.montecarlo import periodic

chain = pytest.importorskip("tcmf_fem.extensions.montecarlo.chain")


def lekner(x, y, z):
    """The same sum as rows of charges along x, which shares nothing with Ewald's."""
    n, m = np.arange(1, 400)[:, None], np.arange(-12, 13)
    rows = 4 * np.sum(np.cos(2 * np.pi * n * x) * k0(2 * np.pi * n * np.hypot(y + m, z)))
    return rows - math.log(2 * (math.cosh(2 * np.pi * z) - math.cos(2 * np.pi * y)))


def test_the_pair_potential_and_its_force_against_lekners_sum():
    rng = np.random.default_rng(0)
    points = np.c_[rng.uniform(-1, 1, (300, 2)), rng.uniform(-1.6, 1.6, 300) ** 3]
    for x, y, z in [*points, (0.5, 0.5, 0), (0, 0.5, 1e-3), (0, 0, 2.999), (0, 0, 3.001)]:
        if math.hypot(y - round(y), z) > 0.02:  # Lekner's sum is slow next to a row
            potential, slope = (
                chain.in_plane(periodic.plane_table(), x, y, z, 1.0, s) for s in (False, True)
            )
            assert potential == pytest.approx(lekner(x, y, z), abs=1e-6)
            difference = (lekner(x, y, abs(z) + 1e-6) - lekner(x, y, abs(z) - 1e-6)) / 2e-6
            assert slope == pytest.approx(difference, abs=1e-4)


@pytest.mark.parametrize("columns, rows", [(5, 6), (7, 8)])
def test_the_energy_of_the_triangular_lattice(columns, rows):
    aspect = rows * math.sqrt(3) / 2 / columns
    sites = [
        ((i + j / 2) / columns, j * aspect / rows) for i in range(columns) for j in range(rows)
    ]
    others = sum(
        chain.in_plane(periodic.plane_table(aspect), x, y, 0.0, aspect, False) for x, y in sites[1:]
    )
    own = periodic.copies_in_plane(*np.zeros((3, 1)), aspect)[0]
    wigner_seitz = math.sqrt(aspect / len(sites) / math.pi)
    assert (others + own) / 2 * wigner_seitz == pytest.approx(-1.106103, abs=1e-6)


def test_a_line_of_copies_and_its_force_against_the_sum_of_bessel_functions():
    def bessel_sum(x, s):
        n = np.arange(1, 400)
        waves = 4 * np.sum(np.cos(2 * np.pi * n * x) * k0(2 * np.pi * n * s))
        return waves - 2 * (math.log(s / 2) + np.euler_gamma)

    rng = np.random.default_rng(0)
    points = np.c_[rng.uniform(-1, 1, 100), 0.02 * 300 ** rng.random(100)]
    for x, s in [*points, (0.5, 0.02), (0, 2.999), (0, 3.001)]:
        potential, slope = (chain.in_line(periodic.line_table(), x, s, d) for d in (False, True))
        assert potential == pytest.approx(bessel_sum(x, s), abs=1e-6)
        difference = (bessel_sum(x, s + 1e-6) - bessel_sum(x, s - 1e-6)) / 2e-6
        assert slope == pytest.approx(difference, abs=1e-4)
