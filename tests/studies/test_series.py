"""Each frame of a series for ParaView is the solve that its options describe."""

import meshio
import pytest
from examples.own_term import salt

import tcmf_fem as tcmf


@pytest.mark.parametrize("closure", [None, pytest.param("paper", marks=pytest.mark.slow)])
def test_a_frame_solves_the_equation_with_the_term(closure, tmp_path):
    tcmf.save_series(1, tmp_path / "lift.pvd", z0=1, tol=1e-3, closure=closure, term=salt)

    (force,) = meshio.read(tmp_path / "lift_frames/000.vtu").field_data["force"]
    direct = tcmf.solve(1, z0=1, tol=1e-3, term=salt)
    assert force == pytest.approx(direct.force, abs=direct.force_error)
