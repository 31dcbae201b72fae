"""A slit's profile mirrors the lower half of a term, and warns if that discards anything."""

import warnings

import pytest
from skfem import BilinearForm, Functional, LinearForm

import tcmf_fem as tcmf


def screening(strength):
    """A term of linear screening, whose κ² is a function of the height."""
    return tcmf.Term(
        Functional(lambda p: strength(p.z) * p.v**2 / 2 * p.r),
        LinearForm(lambda w, p: strength(p.z) * p.v * w * p.r),
        BilinearForm(lambda du, w, p: strength(p.z) * du * w * p.r),
        jumps=[1, 3],
    )


@pytest.mark.parametrize(
    "strength, is_replaced",
    [
        pytest.param(lambda z: 0.1 * (z > 3), True, id="upper half only"),
        pytest.param(lambda z: 0.1 * (z < 1) + 0.2 * (z > 3), True, id="unequal halves"),
        pytest.param(lambda z: 0.1 * (z < 1), False, id="lower half only"),
        pytest.param(lambda z: 0.1 * (abs(z - 2) > 1), False, id="symmetric"),
    ],
)
def test_it_warns_just_when_a_part_is_replaced(strength, is_replaced):
    """The warning comes before the solves, so they are cut short."""
    slit, term = tcmf.Slit(1, 4), screening(strength)
    with warnings.catch_warnings(record=True) as caught, pytest.raises(tcmf.ConvergenceError):
        warnings.simplefilter("always")
        tcmf.density_profile(slit, closure="paper", term=term, max_unknowns=100)
    about_mirror = [each for each in caught if "mirrors" in str(each.message)]
    assert [each.category for each in about_mirror] == [tcmf.ModelWarning] * is_replaced
