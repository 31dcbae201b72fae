"""The benchmark's NGSolve solver is an independent check of our values."""

import pytest

import tcmf_fem as tcmf
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate


@pytest.mark.slow
@pytest.mark.parametrize("xi, z0", [(0.01, 2), (3, 0), (30, 500), (3e3, 40), (1e5, 1e3)])
def test_ngsolve_agrees(xi, z0):
    pytest.importorskip("ngsolve")
    from benchmarks import peer, speed

    problem, s = Problem(Plate(xi), z0), tcmf.solve(xi, z0, 1e-8)
    theirs = speed.bare(peer.solve, problem, speed.Setting(8, 22, 1e-9, 0.7, 2), 1e-9)
    assert speed.error(problem, theirs, (s.excess_force, s.excess_free_energy)) < 2e-8
