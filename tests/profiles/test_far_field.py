import math

import pytest

import tcmf_fem as tcmf
from tcmf_fem.closures.density import Density
from tcmf_fem.closures.poisson_boltzmann import NoCorrelations
from tcmf_fem.profiles.decay import decay_rate
from tcmf_fem.profiles.far_field import decay_length


@pytest.mark.parametrize(
    "valence, ions",
    [
        (2, {"concentration": "10 mM"}),
        pytest.param(3, {"concentration": "2 mM"}, marks=pytest.mark.slow),
        pytest.param(2, {"concentration": "5 mM", "salt": "10 mM"}, marks=pytest.mark.slow),
    ],
)
def test_the_decay_rate_is_that_of_a_solved_profile(valence, ions):
    """The profile comes from finite elements, and knows nothing of the linear response."""
    plate = tcmf.Plate(tcmf.physical_system("0.1 e/nm^2", valence), **ions)
    p = tcmf.density_profile(plate, 1e-4)
    debye = p.debye_length
    solved_rate = math.log(p.mean_potential(6 * debye) / p.mean_potential(7 * debye))
    assert solved_rate - 1 > 0.005
    assert decay_rate(plate) * debye - 1 == pytest.approx(solved_rate - 1, rel=0.05)


def length_in(millimolar):
    """The decay length depends on the reservoir alone, so the layer need not be solved."""
    surface = tcmf.physical_system("1 e/nm^2", 3)
    sphere = tcmf.Sphere(surface, "3 nm", concentration=f"{millimolar} mM")
    length = decay_length(Density(sphere, NoCorrelations(sphere), sphere.reference))
    return length, sphere.electrolyte.debye_length


@pytest.mark.parametrize("millimolar", [9, 12, 20])
def test_a_stand_in_for_the_decay_length_covers_the_last_true_one(millimolar):
    last, last_debye = length_in(7.5)
    assert last.error < 1e-3 * last.value and last.value < 0.9 * last_debye
    stand_in, debye = length_in(millimolar)
    assert stand_in.value == debye
    assert abs(last.value / last_debye - 1) < stand_in.error / debye
